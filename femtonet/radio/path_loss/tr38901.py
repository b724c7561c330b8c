"""TR 38.901: urban macro and micro, indoor office and factory, with LOS probability and building entry loss.

Line of sight is a random field, so a moving mobile keeps its state for a while. The formulas are also
used outside their stated distance ranges.
"""

import math
from typing import Annotated, ClassVar, Literal, NamedTuple

import numpy as np
from pydantic import Field

from femtonet.arrays import Bools, Floats
from femtonet.compiled import kernel
from femtonet.files.schema import NonNegative, Number, Positive, Schema
from femtonet.radio.paths import ENTRY_LOSSES, EntryLoss, Paths, entries, walls_between


class _Spread(NamedTuple):
    sigma_db: float
    decorrelation_m: float


_THROUGH_WALL = _Spread(7.0, 7.0)


class Tr38901(Schema):
    los: Literal["random", "always", "never"] = Field(
        "random", description="Line of sight: `random` (by its probability), `always` or `never`."
    )
    entry_loss: EntryLoss = Field(
        "low", description="Outer walls: `low` or `high` loss, or the `legacy` 20 dB. A mobile may have its own."
    )

    _LOS: ClassVar[_Spread]
    _NLOS: ClassVar[_Spread]
    _STATE_DECORRELATION_M: ClassVar[float]

    def loss_db(self, paths: Paths) -> Floats:
        los_db, nlos_db = self._losses_db(paths, np.log10(paths.distance_m), math.log10(paths.carrier_hz / 1e9))
        enters = paths.outer_walls > walls_between(paths)
        any_enters = enters.any()
        outdoor_m = paths.distance_2d_m - enters * paths.indoor_m if any_enters else paths.distance_2d_m
        is_los = self._line_of_sight(paths, outdoor_m)
        loss_db, sigma_db, decorrelation_m = _by_state(is_los, los_db, nlos_db, self._LOS, self._nlos_spread())
        if any_enters:
            loss_db += enters * 0.5 * paths.indoor_m + self._wall_loss_db(paths)
            sigma_db[enters], decorrelation_m[enters] = _THROUGH_WALL
        return loss_db + paths.shadowing_db(sigma_db, decorrelation_m)

    def line_of_sight(self, paths: Paths) -> Bools:
        """For Rician fading. No direct ray passes an outer wall."""
        return np.asarray(self._line_of_sight(paths, paths.distance_2d_m) & (paths.outer_walls == 0))

    def _line_of_sight(self, paths: Paths, outdoor_m: Floats) -> Bools:
        if self.los != "random":
            return np.full(outdoor_m.size, self.los == "always")
        draw = paths.uniform("line of sight", self._STATE_DECORRELATION_M)
        return np.asarray((draw <= self._los_probability_of(paths, outdoor_m)) & (walls_between(paths) == 0))

    def _los_probability_of(self, paths: Paths, outdoor_m: Floats) -> Floats:
        return self.los_probability(outdoor_m, paths.mobile_height_m)

    def _nlos_spread(self) -> _Spread:
        return self._NLOS

    def _wall_loss_db(self, paths: Paths) -> Floats:
        """A wall's loss and its spread belong to whoever is behind it, so all their links share them."""
        carrier_ghz = paths.carrier_hz / 1e9
        glass, coated_glass, concrete = (
            10 ** (-loss_db / 10) for loss_db in (2 + 0.2 * carrier_ghz, 23 + 0.3 * carrier_ghz, 5 + 4 * carrier_ghz)
        )
        walls = {
            "low": (5 - 10 * math.log10(0.3 * glass + 0.7 * concrete), 4.4),
            "high": (5 - 10 * math.log10(0.7 * coated_glass + 0.3 * concrete), 6.5),
            "legacy": (20.0, 0.0),
        }
        wall_db, sigma_db = np.array([walls[kind] for kind in (*ENTRY_LOSSES, self.entry_loss)]).T
        loss_db = np.zeros(paths.distance_m.size)
        for is_crossed, kind, spread in entries(paths, _THROUGH_WALL.decorrelation_m):
            loss_db += is_crossed * (wall_db[kind] + sigma_db[kind] * spread)
        return loss_db

    def los_probability(self, distance_m: Floats, mobile_height_m: Floats) -> Floats:
        raise NotImplementedError

    def _losses_db(self, paths: Paths, lg_distance: Floats, lg_carrier: float) -> tuple[Floats, Floats]:
        """The LOS loss, and the NLOS formula before it is floored by the LOS loss."""
        raise NotImplementedError


class UrbanMacro(Tr38901):
    """UMa: base stations above the roofs."""

    _LOS = _Spread(4.0, 37.0)
    _NLOS = _Spread(6.0, 50.0)
    _STATE_DECORRELATION_M = 50.0

    def los_probability(self, distance_m: Floats, mobile_height_m: Floats) -> Floats:
        probability = street_los_probability(distance_m, 63)
        if mobile_height_m.max(initial=0) > 13:
            height_term = ((np.clip(mobile_height_m, 13, 23) - 13) / 10) ** 1.5
            probability *= 1 + 1.25 * height_term * (distance_m / 100) ** 3 * np.exp(-distance_m / 150)
        return probability

    def _losses_db(self, paths: Paths, lg_distance: Floats, lg_carrier: float) -> tuple[Floats, Floats]:
        los_db = (28 + 20 * lg_carrier) + 22 * lg_distance + 18 * _past_breakpoint(paths)
        return los_db, (13.54 + 20 * lg_carrier + 0.6 * 1.5) + 39.08 * lg_distance - 0.6 * paths.mobile_height_m


class UrbanMicro(Tr38901):
    """UMi: base stations in street canyons."""

    _LOS = _Spread(4.0, 10.0)
    _NLOS = _Spread(7.82, 13.0)
    _STATE_DECORRELATION_M = 50.0

    def los_probability(self, distance_m: Floats, mobile_height_m: Floats) -> Floats:
        return street_los_probability(distance_m, 36)

    def _losses_db(self, paths: Paths, lg_distance: Floats, lg_carrier: float) -> tuple[Floats, Floats]:
        los_db = (32.4 + 20 * lg_carrier) + 21 * lg_distance + 19 * _past_breakpoint(paths)
        return los_db, (22.4 + 21.3 * lg_carrier + 0.3 * 1.5) + 35.3 * lg_distance - 0.3 * paths.mobile_height_m


class IndoorOffice(Tr38901):
    """InH-Office: access points on the ceiling."""

    office: Literal["mixed", "open"] = Field("mixed", description="`mixed` or `open` plan.")

    _LOS = _Spread(3.0, 10.0)
    _NLOS = _Spread(8.03, 6.0)
    _STATE_DECORRELATION_M = 10.0

    def los_probability(self, distance_m: Floats, mobile_height_m: Floats) -> Floats:
        if self.office == "mixed":
            near = np.exp(-(distance_m - 1.2) / 4.7)
            far = 0.32 * np.exp(-(distance_m - 6.5) / 32.6)
            return np.where(distance_m < 6.5, np.minimum(near, 1), far)
        near = np.exp(-(distance_m - 5) / 70.8)
        far = 0.54 * np.exp(-(distance_m - 49) / 211.7)
        return np.where(distance_m <= 49, np.minimum(near, 1), far)

    def _losses_db(self, paths: Paths, lg_distance: Floats, lg_carrier: float) -> tuple[Floats, Floats]:
        return 32.4 + 20 * lg_carrier + 17.3 * lg_distance, 17.3 + 24.9 * lg_carrier + 38.3 * lg_distance


class _Factory(NamedTuple):
    """A case of table 7.4.1-1, whose NLOS loss is at_1_m + per_decade lg d + 20 lg f, and its usual clutter."""

    at_1_m_db: float
    per_decade_db: float
    sigma_db: float
    clutter_share: float
    clutter_size_m: float
    clutter_height_m: float


_FACTORIES = {
    "sl": _Factory(33.0, 25.5, 5.7, 0.2, 10, 2),
    "dl": _Factory(18.6, 35.7, 7.2, 0.6, 2, 6),
    "sh": _Factory(32.4, 23.0, 5.9, 0.2, 10, 2),
    "dh": _Factory(33.63, 21.9, 4.0, 0.6, 2, 6),
}


class IndoorFactory(Tr38901):
    """InF: a hall full of machines."""

    factory: Literal["sl", "dl", "sh", "dh", "hh"] = Field(
        "sh",
        description="Sparse or dense clutter, with cells low in it or high above it: `sl`, `dl`, `sh` or `dh`. "
        "In `hh` both ends are above it.",
    )
    clutter_share: Annotated[Number, Field(gt=0, lt=1)] | None = Field(
        None, description="Of the floor. Left out: 0.2 if sparse, 0.6 if dense (unverified)."
    )
    clutter_size_m: Positive | None = Field(
        None, description="Of a typical obstacle. Left out: 10 if sparse, 2 if dense (unverified)."
    )
    clutter_height_m: NonNegative | None = Field(
        None, description="For `sh` and `dh`. Left out: 2 if sparse, 6 if dense (unverified)."
    )

    _LOS = _Spread(4.3, 10.0)
    _STATE_DECORRELATION_M = 10.0

    @property
    def _case(self) -> _Factory:
        given = {key: value for key, value in self if key in _Factory._fields and value is not None}
        return _FACTORIES.get(self.factory, _FACTORIES["sh"])._replace(**given)

    def _nlos_spread(self) -> _Spread:
        return _Spread(self._case.sigma_db, 10.0)

    def _los_probability_of(self, paths: Paths, outdoor_m: Floats) -> Floats:
        """exp(-d / k), where k = -size / ln(1 - share). From a high cell, d is the part within the clutter."""
        if self.factory == "hh":
            return np.ones(outdoor_m.size)
        case = self._case
        if self.factory in ("sh", "dh"):
            rise_m = np.maximum(paths.cell_height_m - paths.mobile_height_m, 1e-9)
            outdoor_m = outdoor_m * np.clip((case.clutter_height_m - paths.mobile_height_m) / rise_m, 0, 1)
        return np.exp(outdoor_m * (math.log(1 - case.clutter_share) / case.clutter_size_m))

    def _losses_db(self, paths: Paths, lg_distance: Floats, lg_carrier: float) -> tuple[Floats, Floats]:
        cases = [self._case, _FACTORIES["sl"]] if self.factory == "dl" else [self._case]
        nlos_db = np.max([case.at_1_m_db + case.per_decade_db * lg_distance for case in cases], axis=0)
        return 31.84 + 19 * lg_carrier + 21.5 * lg_distance, nlos_db + 20 * lg_carrier


def street_los_probability(distance_m: Floats, scale_m: float) -> Floats:
    near = 18 / np.maximum(distance_m, 18)
    return np.asarray(near + (1 - near) * np.exp(distance_m * (-1 / scale_m)))


def _past_breakpoint(paths: Paths) -> Floats:
    """Decades of distance beyond the breakpoint, where the LOS exponent becomes 4."""
    squared = _squared_excess(paths.distance_m, paths.cell_height_m, paths.mobile_height_m, paths.carrier_hz)
    return np.asarray(np.log10(squared) / 2)  # NumPy's logarithm uses vector instructions, and Numba's does not


@kernel
def _squared_excess(distance_m: Floats, cell_m: Floats, mobile_m: Floats, carrier_hz: float) -> Floats:
    """The square of the distance over the breakpoint's, and at least 1."""
    squared = np.empty(distance_m.size)
    for path in range(squared.size):
        # The environment is 1 m high. An antenna at or below it is taken to be just above.
        breakpoint_m = max(cell_m[path] - 1, 0.1) * max(mobile_m[path] - 1, 0.1) * (4 * carrier_hz / 3e8)
        squared_ratio = distance_m[path] ** 2 / (breakpoint_m**2 + (cell_m[path] - mobile_m[path]) ** 2)
        squared[path] = max(squared_ratio, 1.0)
    return squared


@kernel
def _by_state(
    is_los: Bools, los_db: Floats, nlos_db: Floats, los: _Spread, nlos: _Spread
) -> tuple[Floats, Floats, Floats]:
    loss_db = np.empty(is_los.size)
    sigma_db = np.empty(is_los.size)
    decorrelation_m = np.empty(is_los.size)
    for path in range(is_los.size):
        worse_db = max(los_db[path], nlos_db[path])
        loss_db[path] = los_db[path] if is_los[path] else worse_db
        sigma_db[path], decorrelation_m[path] = los if is_los[path] else nlos
    return loss_db, sigma_db, decorrelation_m
