"""Telling longitude and latitude from metres."""

import numpy as np

from femtonet.arrays import Floats
from femtonet.errors import InputError


def refuse_degrees(xy: Floats) -> None:
    """Degrees of one town lie within one unit of each other, and need many decimals to tell apart."""
    if len(xy) < 2 or np.abs(xy).max() > 180 or np.abs(xy).max(axis=0).min() > 90:
        return
    has_decimals = np.mean(np.abs(xy - xy.round(2)) > 1e-9) > 0.4
    if 0 < np.ptp(xy, axis=0).max() < 1 and (has_decimals or np.ptp(xy, axis=0).max() < 0.1) and np.abs(xy).max() > 2:
        raise InputError(
            f"positions such as ({xy[0, 0]:g}, {xy[0, 1]:g}) all lie within one unit of each other, like longitude "
            "and latitude; project them to metres (if they are metres, move the origin next to them)"
        )
