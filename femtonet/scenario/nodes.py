"""Cells and mobiles, as topology files and events describe them."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from femtonet.deployment.mobility import Replay, Route
from femtonet.errors import InputError
from femtonet.files.schema import LossDb, Name, NonNegative, Number, Point, Schema, Whole, plausible
from femtonet.scenario.plugin_fields import MobilityField, TrafficField

PowerDbm = Annotated[Number, plausible(-60, 70, "dBm: 1 W is 30")]
GainDb = Annotated[Number, plausible(-50, 50, "decibels")]
Access = Literal["closed", "open", "hybrid"]
Xyz = tuple[float, float, float]

MOBILE_HEIGHT_M = 1.5
DEFAULT_MOBILE_POWER_DBM = 23.0


def _above_ground(point: Point) -> Point:
    if len(point) == 3 and point[2] < 0:
        raise ValueError("expected a height of at least 0")
    return point


Position = Annotated[Point, AfterValidator(_above_ground)]


def with_height(point: Point, height_m: float) -> Xyz:
    return point[0], point[1], (*point, height_m)[2]


class _Node(Schema):
    name: Name = Field(description="Unique among cells and mobiles.")
    join_s: NonNegative = Field(0, description="When it appears.")
    leave_s: NonNegative | None = Field(None, description="When it goes.")

    @model_validator(mode="after")
    def _leaves_after_joining(self) -> Self:
        if self.leave_s is not None and self.leave_s <= self.join_s:
            raise InputError(f"leave_s is {self.leave_s:g}; expected a time after join_s, {self.join_s:g}")
        return self


class _Transmitter(Schema):
    tx_power_dbm: PowerDbm = Field(20, description="Total power, spread evenly over the subchannels at most.")
    antenna_gain_dbi: GainDb = Field(5, description="Gain on boresight (unverified).")
    azimuth_deg: Annotated[Number, plausible(-360, 360, "degrees")] | None = Field(
        None, description="Boresight, anticlockwise from the x axis. Left out: omnidirectional."
    )
    beamwidth_deg: Annotated[Number, plausible(5, 360, "degrees")] = Field(70, description="Horizontal, at -3 dB.")
    front_to_back_db: LossDb = Field(20, description="The most that the antenna pattern takes away.")
    tilt_deg: Annotated[Number, plausible(-90, 90, "degrees")] | None = Field(
        None, description="Downtilt of a 10 degree vertical beam. Left out: no vertical pattern."
    )
    bias_db: GainDb = Field(0, description="Added to its signal in cell selection.")
    on: bool = Field(True, description="Whether it starts switched on.")


class FemtocellSettings(_Transmitter):
    access: Access = Field("closed", description="`closed`: members only. `hybrid`: some guests too. `open`: all.")
    allow: tuple[Name, ...] = Field((), description="Members, besides the mobiles whose `home` it is.")
    max_guests: Annotated[Whole, Field(ge=0, le=10**9)] = Field(2, description="For hybrid access.")


class MacrocellSettings(_Transmitter):
    tx_power_dbm: PowerDbm = Field(43, description="Total power of each sector.")
    antenna_gain_dbi: GainDb = Field(14, description="Gain on boresight, less cables (unverified).")
    sectors: Annotated[Whole, Field(ge=1, le=12)] = Field(
        1, description="More than 1 makes the cells NAME-1, NAME-2, ..., evenly turned from `azimuth_deg`."
    )


class Femtocell(FemtocellSettings, _Node):
    """A home or office access point."""

    position_m: Position = Field(description="[x, y, z]; z is 2 if left out.")

    HEIGHT_M: ClassVar[float] = 2.0


class Macrocell(MacrocellSettings, _Node):
    """A macro site, open to all."""

    position_m: Position = Field(description="[x, y, z]; z is 32 if left out.")

    HEIGHT_M: ClassVar[float] = 32.0

    def split(self) -> list["Macrocell"]:
        """One cell for each sector. Each keeps `sectors`, so that its site can be told from its name."""
        if self.sectors == 1:
            return [self]
        first_deg = 30.0 if self.azimuth_deg is None else self.azimuth_deg
        return [
            self.model_copy(
                update={
                    "name": f"{self.name}-{index + 1}",
                    "azimuth_deg": (first_deg + 360 * index / self.sectors) % 360,
                }
            )
            for index in range(self.sectors)
        ]


Cell = Femtocell | Macrocell


def site_of(cell: Cell) -> str:
    return cell.name.rpartition("-")[0] if isinstance(cell, Macrocell) and cell.sectors > 1 else cell.name


class MobileSettings(Schema):
    tx_power_dbm: PowerDbm = Field(DEFAULT_MOBILE_POWER_DBM, description="The limit on its total uplink power.")
    traffic: TrafficField | None = Field(None, description="A traffic model. Left out: it asks for nothing.")
    mobility: MobilityField | None = Field(None, description="A mobility model. Left out: it stays put.")


class Mobile(MobileSettings, _Node):
    position_m: Position | None = Field(
        None, description="[x, y, z]; z is 1.5 if left out. Traces and waypoints do not need it."
    )
    home: Name | None = Field(None, description="The femtocell of which it is a member.")

    @model_validator(mode="after")
    def _is_somewhere(self) -> Self:
        self.start_m()
        return self

    def start_m(self) -> Xyz:
        if self.position_m is not None:
            return with_height(self.position_m, MOBILE_HEIGHT_M)
        model = self.mobility.build() if self.mobility else None
        if isinstance(model, Route):
            return with_height(model.points_m[0], MOBILE_HEIGHT_M)
        if isinstance(model, Replay):
            return float(model.track[0, 1]), float(model.track[0, 2]), MOBILE_HEIGHT_M
        raise InputError("position_m is missing")
