"""The geometry of a batch of cell-to-mobile paths, as a path-loss model sees it."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from femtonet import randomness
from femtonet.arrays import Bools, Floats, Ints, Keys, Singles
from femtonet.compiled import kernel
from femtonet.radio import shadowing, walls


class Ends(NamedTuple):
    """The cells, or the mobiles, at one end of the paths."""

    position_m: Floats
    places: Ints


class Sites(NamedTuple):
    ends: Ends
    keys: Keys
    is_macro: Bools


@dataclass
class Surroundings:
    """What all paths share, and the run's random fields."""

    seed: int
    carrier_hz: float
    boxes: Floats
    min_distance_m: float
    shadowing: bool
    macro_shadow_correlation: float
    _views: dict[str, tuple[Keys, Floats]] = field(default_factory=dict)

    @cached_property
    def field_map(self) -> Singles:
        return shadowing.draw_map(randomness.stream(self.seed, "shadowing"))

    @cached_property
    def uniform_map(self) -> Singles:
        return shadowing.to_uniform(self.field_map)

    def views(self, purpose: str, keys: Keys) -> Floats:
        """One for each site, and a last one that macro sites have in common."""
        if purpose not in self._views or self._views[purpose][0] is not keys:
            salt = np.uint64(randomness.key(self.seed, purpose))
            self._views[purpose] = keys, shadowing.draw_views(np.append(keys, np.uint64(0)), salt)
        return self._views[purpose][1]


class Paths:
    """What a path-loss model gets. Every array has one entry for each path.

    Attributes:
        carrier_hz: the carrier frequency.
        distance_m: the straight distance, at least the scenario's `min_distance_m`.
        distance_2d_m: the distance on the ground.
        cell_height_m, mobile_height_m: above the ground.
    """

    def __init__(self, surroundings: Surroundings, sites: Sites, users: Ends, cells: Ints, mobiles: Ints) -> None:
        self._surroundings, self._sites, self._users = surroundings, sites, users
        self._cells, self._mobiles = cells, mobiles
        lengths = _lengths(sites.ends.position_m, users.position_m, cells, mobiles, surroundings.min_distance_m)
        self.carrier_hz = surroundings.carrier_hz
        self.distance_m: Floats = lengths[0]
        self.distance_2d_m: Floats = lengths[1]
        self.cell_height_m: Floats = lengths[2]
        self.mobile_height_m: Floats = lengths[3]

    @property
    def is_macro(self) -> Bools:
        return self._sites.is_macro[self._cells]

    @property
    def outer_walls(self) -> Floats:
        """0, 1 or 2."""
        return np.asarray(self._crossings[0])

    @property
    def inner_walls(self) -> Floats:
        return np.asarray(self._crossings[1])

    @property
    def floors(self) -> Floats:
        """The difference in storeys. Outdoors is the ground floor."""
        return np.asarray(self._crossings[2])

    @property
    def indoor_m(self) -> Floats:
        """The part of `distance_2d_m` that lies in the buildings at the two ends."""
        return np.asarray(self._crossings[3])

    @cached_property
    def same_building(self) -> Bools:
        return np.asarray((self.outer_walls == 0) & (self._users.places[self._mobiles, walls.BUILDING] >= 0))

    def shadowing_db(
        self, sigma_db: float | Floats, decorrelation_m: float | Floats, purpose: str = "shadowing"
    ) -> Floats:
        """Log-normal shadowing, correlated in space; zeros if the scenario has it off."""
        if not self._surroundings.shadowing:
            return np.zeros(self._cells.size)
        surroundings, (x, y, views) = self._surroundings, self._on_map(purpose, decorrelation_m)
        common = np.where(self._sites.is_macro, float(surroundings.macro_shadow_correlation), 0.0)
        return shadowing.normal(surroundings.field_map, views, common, self._cells, x, y) * sigma_db

    def uniform(self, purpose: str, decorrelation_m: float | Floats) -> Floats:
        """A field of draws from 0 to 1 over the mobile's position: one for each site and purpose."""
        x, y, views = self._on_map(purpose, decorrelation_m)
        return shadowing.uniform(self._surroundings.uniform_map, views, self._cells, x, y)

    def _on_map(self, purpose: str, decorrelation_m: float | Floats) -> tuple[Floats, Floats, Floats]:
        distances_m = np.array(decorrelation_m, dtype=np.float64, ndmin=1)
        if distances_m.shape not in ((1,), self._cells.shape):
            raise ValueError("decorrelation_m must be one number, or one for each path")
        x, y = shadowing.to_map(self._users.position_m, self._users.places, self._mobiles, distances_m)
        return x, y, self._surroundings.views(purpose, self._sites.keys)

    @cached_property
    def _crossings(self) -> Floats:
        sites, users = self._sites.ends, self._users
        if self._surroundings.boxes.size == 0:
            return np.zeros((4, self._cells.size))
        return walls.crossings(
            self._surroundings.boxes,
            sites.position_m,
            sites.places,
            users.position_m,
            users.places,
            self._cells,
            self._mobiles,
        )


@kernel
def _lengths(cell_m: Floats, mobile_m: Floats, cells: Ints, mobiles: Ints, min_distance_m: float) -> Floats:
    lengths = np.empty((4, cells.size))
    for path in range(cells.size):
        cell, mobile = cells[path], mobiles[path]
        ground = (mobile_m[mobile, 0] - cell_m[cell, 0]) ** 2 + (mobile_m[mobile, 1] - cell_m[cell, 1]) ** 2
        lengths[0, path] = max(np.sqrt(ground + (mobile_m[mobile, 2] - cell_m[cell, 2]) ** 2), min_distance_m)
        lengths[1, path] = np.sqrt(ground)
        lengths[2, path], lengths[3, path] = cell_m[cell, 2], mobile_m[mobile, 2]
    return lengths
