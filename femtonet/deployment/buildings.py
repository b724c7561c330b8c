"""Buildings: boxes of equal rooms on equal floors, and those that floor plans draw."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

import numpy as np
from pydantic import Field

from femtonet.arrays import Floats, Ints
from femtonet.files.schema import Area, Corner, Name, Number, Schema, Whole, plausible
from femtonet.radio import walls
from femtonet.radio.plans import geometry

if TYPE_CHECKING:
    from femtonet.deployment.plans.plans import Plans

Rooms = Annotated[Whole, Field(ge=1, le=1000)]
SizeM = Annotated[Number, plausible(0.1, 10_000, "metres")]


class Building(Schema):
    name: Name = Field(description="A name of its own.")
    corner_m: Corner = Field(description="[x, y] of the corner with the smallest coordinates.")
    rooms: tuple[Rooms, Rooms] = Field((1, 1), description="Rooms along x and along y.")
    room_size_m: tuple[SizeM, SizeM] = Field((10, 10), description="Each room's size along x and y.")
    floors: Rooms = Field(1, description="Storeys.")
    floor_height_m: SizeM = Field(3, description="Height of a storey.")

    def room_area_m(self, column: int, row: int) -> Area:
        x_m, y_m = self.corner_m
        width_m, depth_m = self.room_size_m
        x_m, y_m = x_m + column * width_m, y_m + row * depth_m
        return (x_m, y_m), (x_m + width_m, y_m + depth_m)


class Buildings:
    """All the buildings of a deployment."""

    def __init__(self, buildings: Sequence[Building], plans: "Plans | None" = None) -> None:
        self._buildings = buildings
        self.geometry = plans.geometry if plans else None
        rows = [(*b.corner_m, 0, *b.room_size_m, b.floor_height_m, *b.rooms, b.floors) for b in buildings]
        self.boxes: Floats = np.array(rows, dtype=np.float64).reshape(-1, 9)

    def places(self, position_m: Floats) -> Ints:
        """The building, room and floor of each [point, xyz]."""
        places = np.full((len(position_m), 4), -1)
        self.locate(position_m, np.arange(len(position_m)), places)
        return places

    def locate(self, position_m: Floats, points: Ints, places: Ints) -> None:
        """Update `places` for the given points."""
        walls.locate(self.boxes, position_m, points, places)
        if self.geometry is not None:
            geometry.locate(self.geometry, len(self.boxes), position_m, points, places)

    def clear_share(self, from_m: Sequence[float], to_m: Sequence[float]) -> float:
        """How much of a level walk comes before the first wall of a plan. It is infinite if there is none."""
        if self.geometry is None:
            return np.inf
        start_m = np.array(from_m, dtype=np.float64)
        return geometry.clear_share(self.geometry, start_m, to_m[0] - start_m[0], to_m[1] - start_m[1])

    def room_at(self, position_m: Sequence[float]) -> tuple[Area, float] | None:
        """The outline of the room around a point and the height of its floor; None outdoors.

        In a plan, it is the bounds of the whole building.
        """
        if not self._buildings and self.geometry is None:  # then checking a scenario need not load Numba
            return None
        building, column, row, floor = self.places(np.array([position_m], dtype=np.float64))[0].tolist()
        if building < 0:
            return None
        if self.geometry is not None and building >= len(self.boxes):
            prism = self.geometry.prisms[building - len(self.boxes)]
            west_m, south_m, east_m, north_m = prism[["west_m", "south_m", "east_m", "north_m"]].tolist()
            return ((west_m, south_m), (east_m, north_m)), floor * float(prism["floor_height_m"])
        return self._buildings[building].room_area_m(column, row), floor * self._buildings[building].floor_height_m

    def overlaps(self) -> list[tuple[str, str]]:
        """Pairs of buildings that stand on the same ground."""
        low = self.boxes[:, :2]
        high = low + self.boxes[:, 3:5] * self.boxes[:, 6:8] - 1e-9
        return [
            (self._buildings[other].name, building.name)
            for index, building in enumerate(self._buildings)
            for other in np.flatnonzero(((low[:index] < high[index]) & (high[:index] > low[index])).all(axis=1))[:1]
        ]


def point_in(area_m: Area, rng: np.random.Generator, margin_m: float = 0.0) -> tuple[float, float]:
    """A uniformly random point, kept clear of the edges."""
    low, high = np.array(area_m, dtype=np.float64)
    margin = np.minimum(margin_m, (high - low) / 4)
    x_m, y_m = rng.uniform(low + margin, high - margin).tolist()
    return x_m, y_m
