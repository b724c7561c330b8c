"""Wrap-around: the plane is tiled with copies of the network, and a mobile hears the nearest copy of each cell."""

from typing import NamedTuple

import numpy as np

from femtonet.arrays import Floats
from femtonet.compiled import leaf


class WrapAround(NamedTuple):
    """Two neighbouring copies' offsets, (x, y), 60 degrees apart. They and their sums give all the others."""

    first_m: tuple[float, float]
    second_m: tuple[float, float]


@leaf
def shortest_m(shifts_m: Floats, east_m: float, north_m: float) -> tuple[float, float]:
    """The way from the nearest copy of a cell, given the way from the cell. `shifts_m` is a `WrapAround`."""
    ax, ay, bx, by = shifts_m[0, 0], shifts_m[0, 1], shifts_m[1, 0], shifts_m[1, 1]
    first = np.floor((east_m * by - north_m * bx) / (ax * by - ay * bx))
    second = np.floor((north_m * ax - east_m * ay) / (ax * by - ay * bx))
    best_x, best_y = np.inf, np.inf
    # The nearest copy is at a corner of the rhombus that holds the point.
    for a in (first, first + 1):
        for b in (second, second + 1):
            x, y = east_m - a * ax - b * bx, north_m - a * ay - b * by
            if x**2 + y**2 < best_x**2 + best_y**2:
                best_x, best_y = x, y
    return best_x, best_y
