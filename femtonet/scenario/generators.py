"""Topology generators. Every draw is keyed by a name, so a larger count keeps what a smaller one placed."""

import itertools
import math
from collections.abc import Iterator
from typing import Annotated, Self

import numpy as np
from pydantic import Field, PrivateAttr, ValidationInfo, model_validator

from femtonet import randomness
from femtonet.deployment.buildings import Building, Rooms, SizeM, point_in
from femtonet.deployment.mobility import Trace
from femtonet.errors import InputError
from femtonet.files import limits
from femtonet.files.schema import Area, Corner, Name, NonNegative, Point, Schema, Whole, validate
from femtonet.scenario.nodes import (
    MOBILE_HEIGHT_M,
    Cell,
    Femtocell,
    FemtocellSettings,
    Macrocell,
    MacrocellSettings,
    Mobile,
    MobileSettings,
)
from femtonet.scenario.plugin_fields import replay, trace_file
from femtonet.scenario.traces import TraceFile

Part = Building | Cell | Mobile
MobileCount = Annotated[Whole, Field(ge=0, le=limits.MOBILES)]
CellCount = Annotated[Whole, Field(ge=0, le=limits.CELLS)]

WALL_CLEARANCE_M = 0.5


class Generator(Schema):
    kind: str
    name: Name = Field(description="The start of every name that it makes.")
    seed: Annotated[Whole, Field(ge=0)] | None = Field(
        None, description="Fixes the layout. Left out: it follows the run's seed."
    )

    def size(self) -> tuple[int, int, int]:
        """How many buildings, cells and mobiles it will make."""
        raise NotImplementedError

    def generate(self, seed: int) -> Iterator[Part]:
        raise NotImplementedError


class Residents(MobileSettings):
    name: Name = Field(description="Each is named CELL-NAME, with a number if there are several.")
    count: MobileCount = Field(1, description="How many in each home.")


class _Homes(Generator):
    corner_m: Corner = Field((0, 0), description="[x, y] of the corner with the smallest coordinates.")
    repeat: tuple[Rooms, Rooms] = Field((1, 1), description="Copies of the block or lot along x and y.")
    floors: Rooms = Field(1, description="Storeys.")
    femtocells: CellCount = Field(description="How many homes, chosen at random, have a femtocell.")
    femtocell: FemtocellSettings = Field(FemtocellSettings(), description="Their settings.")
    mobiles: tuple[Residents, ...] = Field((), description="Who lives in each of those homes.")
    install_over_s: NonNegative = Field(0, description="If above 0, the homes join one by one over this time.")

    def _plot(self) -> tuple[tuple[float, float], list[Building]]:
        """The size of one block or lot, and its buildings as they stand at the origin."""
        raise NotImplementedError

    @model_validator(mode="after")
    def _has_enough_homes(self) -> Self:
        homes = math.prod(self.repeat) * sum(math.prod(b.rooms) * b.floors for b in self._plot()[1])
        if homes > 1_000_000:
            raise InputError(f"this makes {homes:,} homes; the limit is 1,000,000")
        if self.femtocells > homes:
            raise InputError(f"femtocells is {self.femtocells}; expected at most the number of homes, {homes}")
        return self

    def size(self) -> tuple[int, int, int]:
        residents = sum(group.count for group in self.mobiles)
        return math.prod(self.repeat) * len(self._plot()[1]), self.femtocells, self.femtocells * residents

    def generate(self, seed: int) -> Iterator[Part]:
        buildings = list(self._buildings())
        yield from buildings
        homes = [
            (building, floor, column, row)
            for building in buildings
            for floor in range(building.floors)
            for column, row in np.ndindex(building.rooms)
        ]
        homes.sort(key=lambda home: randomness.key(seed, "home", home[0].name, str(home[1:])))
        for index, (building, floor, column, row) in enumerate(homes[: self.femtocells]):
            name, join_s = f"{self.name}-{index + 1}", self.install_over_s * index / self.femtocells
            area_m, floor_m = building.room_area_m(column, row), floor * building.floor_height_m
            position_m = _place(seed, name, area_m, floor_m + Femtocell.HEIGHT_M)
            yield Femtocell(name=name, position_m=position_m, join_s=join_s, **dict(self.femtocell))
            for group in self.mobiles:
                for number in range(1, group.count + 1):
                    resident = f"{name}-{group.name}" + (f"-{number}" if group.count > 1 else "")
                    position_m = _place(seed, resident, area_m, floor_m + MOBILE_HEIGHT_M)
                    yield mobile_like(group, name=resident, position_m=position_m, home=name, join_s=join_s)

    def _buildings(self) -> Iterator[Building]:
        (width_m, depth_m), plot = self._plot()
        copies = itertools.product(range(self.repeat[0]), range(self.repeat[1]), plot)
        for number, (column, row, building) in enumerate(copies, 1):
            x_m = self.corner_m[0] + column * width_m + building.corner_m[0]
            y_m = self.corner_m[1] + row * depth_m + building.corner_m[1]
            yield building.model_copy(update={"name": f"{self.name}-building-{number}", "corner_m": (x_m, y_m)})


class DualStripe(_Homes):
    """Two rows of 2 x N flats of 10 x 10 m, with a 10 m street between them and a 10 m margin."""

    flats: Rooms = Field(10, description="N, the flats along a stripe.")

    def _plot(self) -> tuple[tuple[float, float], list[Building]]:
        stripes = [Building(name="_", corner_m=(10, y), rooms=(self.flats, 2), floors=self.floors) for y in (10, 40)]
        return (10 * self.flats + 20, 70), stripes


class Grid5x5(_Homes):
    """A building of 5 x 5 flats of 10 x 10 m, with a 10 m margin."""

    def _plot(self) -> tuple[tuple[float, float], list[Building]]:
        return (70, 70), [Building(name="_", corner_m=(10, 10), rooms=(5, 5), floors=self.floors)]


class Suburban(_Homes):
    """Detached houses, each in the middle of its lot. Use `repeat` for more than one."""

    house_m: SizeM = Field(12, description="The side of a house (unverified).")
    garden_m: NonNegative = Field(6, description="From a house to the edge of its lot (unverified).")

    def _plot(self) -> tuple[tuple[float, float], list[Building]]:
        corner_m, size_m, lot_m = (self.garden_m,) * 2, (self.house_m,) * 2, self.house_m + 2 * self.garden_m
        return (lot_m, lot_m), [Building(name="_", corner_m=corner_m, room_size_m=size_m, floors=self.floors)]


class Hexagonal(Generator):
    """Macro sites on a hexagonal grid."""

    centre_m: Corner = Field((0, 0), description="[x, y] of the middle site.")
    rings: Annotated[Whole, Field(ge=0, le=30)] = Field(1, description="0, 1 and 2 rings have 1, 7 and 19 sites.")
    spacing_m: SizeM = Field(500, description="Between neighbouring sites.")
    macrocell: MacrocellSettings = Field(MacrocellSettings(), description="Their settings.")

    def size(self) -> tuple[int, int, int]:
        return 0, (1 + 3 * self.rings * (self.rings + 1)) * self.macrocell.sectors, 0

    def generate(self, seed: int) -> Iterator[Part]:
        steps = range(-self.rings, self.rings + 1)
        sites = sorted((max(abs(a), abs(b), abs(a + b)), a, b) for a in steps for b in steps)
        for number, (_, a, b) in enumerate((site for site in sites if site[0] <= self.rings), 1):
            x_m = self.centre_m[0] + self.spacing_m * (a + b / 2)
            y_m = self.centre_m[1] + self.spacing_m * b * math.sqrt(3) / 2
            yield Macrocell(name=f"{self.name}-{number}", position_m=(x_m, y_m), **dict(self.macrocell))


class Scatter(MobileSettings, Generator):
    """Mobiles spread uniformly over an area, at street level."""

    count: MobileCount = Field(description="How many.")
    area_m: Area = Field(description="[[x_min, y_min], [x_max, y_max]].")

    def size(self) -> tuple[int, int, int]:
        return 0, 0, self.count

    def generate(self, seed: int) -> Iterator[Part]:
        for number in range(1, self.count + 1):
            name = f"{self.name}-{number}"
            yield mobile_like(self, name=name, position_m=_place(seed, name, self.area_m, MOBILE_HEIGHT_M))


class TraceGroup(MobileSettings, Generator):
    """One mobile, NAME-NODE, for each node of a trace. It joins and leaves with its track."""

    file: str = Field(description="The trace file.")
    offset_m: Point = Field((0, 0), description="Added to every position.")

    _file: TraceFile = PrivateAttr()

    @model_validator(mode="after")
    def _read(self, info: ValidationInfo) -> Self:
        if self.mobility is not None:
            raise InputError("mobility cannot be given: these mobiles follow the trace")
        self._file = trace_file(self.file, info)
        return self

    def size(self) -> tuple[int, int, int]:
        return 0, 0, len(self._file.tracks)

    def generate(self, seed: int) -> Iterator[Part]:
        for node, track in self._file.tracks.items():
            first_s, last_s = max(float(track[0, 0]), 0.0), float(track[-1, 0])
            mobility = replay(Trace(file=self.file, node=node, offset_m=self.offset_m), self._file)
            # Just after its last point, so that a frame at that very time still has it.
            leave_s = max(last_s, first_s) + 1e-6 if self._file.nodes_leave else None
            yield mobile_like(self, name=f"{self.name}-{node}", mobility=mobility, join_s=first_s, leave_s=leave_s)


GENERATORS: dict[str, type[Generator]] = {
    "dual-stripe": DualStripe,
    "grid-5x5": Grid5x5,
    "suburban": Suburban,
    "hexagonal": Hexagonal,
    "scatter": Scatter,
    "trace": TraceGroup,
}


def mobile_like(settings: MobileSettings, **own: object) -> Mobile:
    shared = {key: getattr(settings, key) for key in MobileSettings.model_fields}
    return validate(Mobile, {**shared, **own})


def _place(seed: int, name: str, area_m: Area, height_m: float) -> tuple[float, float, float]:
    return *point_in(area_m, randomness.stream(seed, "placement", name), WALL_CLEARANCE_M), height_m
