"""What every picture of the ground has: rooms, and axes to one scale."""

from typing import Any

import numpy as np
import polars as pl

from femtonet.analysis.figures.figure import Spec, number
from femtonet.arrays import Floats

_MAX_ROOMS = 3_000


def rooms_of(buildings: list[dict[str, Any]]) -> pl.DataFrame:
    """Rooms while there are few, else whole buildings."""
    in_detail = sum(building["rooms"][0] * building["rooms"][1] for building in buildings) <= _MAX_ROOMS
    boxes = []
    for building in buildings:
        counts = building["rooms"] if in_detail else (1, 1)
        size_m = np.multiply(building["room_size_m"], building["rooms"]) / counts
        for room in np.ndindex(*counts):
            boxes.append([*(building["corner_m"] + size_m * room), *(building["corner_m"] + size_m * np.add(room, 1))])
    return pl.DataFrame(boxes, schema=dict.fromkeys(("x", "y", "x2", "y2"), pl.Float64), orient="row")


def axes(low: Floats, high: Floats, most_px: tuple[float, float]) -> tuple[Spec, Spec, Spec]:
    """The x and y encodings between two corners, and the largest size that keeps a square square."""
    x, y = (
        number(
            axis,
            f"{axis} (m)",
            scale={"domain": [low[at], high[at]], "nice": False, "zero": False},
            axis={"grid": False},
        )
        for at, axis in enumerate("xy")
    )
    width, height = ((high - low) * min(most_px / (high - low))).round().tolist()
    return x, y, {"width": width, "height": height}
