"""What every picture of the ground has: rooms, tiles, and axes to one scale."""

import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import polars as pl

from femtonet.analysis.figures.figure import Spec, data, number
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


def sinr_bands(sinr_db: pl.Series, edges_db: Sequence[float], lowest: str = "") -> tuple[list[str], pl.Series]:
    """The bands' names from the lowest up, and the band of each value. No signal at all is in the lowest."""
    between = (f"{low:g} to {high:g}" for low, high in itertools.pairwise(edges_db))
    names = [f"under {edges_db[0]:g}{lowest}", *between, f"{edges_db[-1]:g} or more"]
    return names, pl.Series(names).gather(
        np.searchsorted(edges_db, sinr_db.fill_null(-math.inf).to_numpy(), side="right")
    )


def tiles(points: pl.DataFrame, fill: str, grid_m: float, encoding: Spec) -> Spec:
    """A layer of squares about the points `x`, `y`. Like neighbours in a row are drawn as one."""
    x, half_m = pl.col("x"), grid_m / 2
    follows = pl.col(fill).eq_missing(pl.col(fill).shift()) & (pl.col("y").diff() == 0) & (x.diff() < 1.5 * grid_m)
    strips = (
        points.sort("y", "x")
        .group_by(strip=(~follows).fill_null(True).cum_sum(), maintain_order=True)
        .agg(pl.col(fill).first(), x=x.min() - half_m, x2=x.max() + half_m, y=pl.col("y").first() - half_m)
        .select(pl.exclude("strip"), y2=pl.col("y") + grid_m)
    )
    return {
        "data": data(strips),
        "mark": {"type": "rect", "clip": True},
        "encoding": encoding | {"x2": {"field": "x2"}, "y2": {"field": "y2"}},
    }
