"""Wrap-around: the plane is tiled with copies of the network, and a mobile hears the nearest copy of each cell."""

from typing import NamedTuple


class WrapAround(NamedTuple):
    """Two neighbouring copies' offsets, (x, y), 60 degrees apart. They and their sums give all the others."""

    first_m: tuple[float, float]
    second_m: tuple[float, float]
