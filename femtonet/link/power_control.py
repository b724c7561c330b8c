"""A mobile's uplink power: fractional power control, and its least and greatest total."""

import numpy as np

from femtonet.arrays import Floats
from femtonet.compiled import leaf
from femtonet.units import from_dbm


def fractional_power_w(mean_gain: Floats, p0_dbm: float, alpha: float) -> Floats:
    """On one subchannel: P0 + alpha PL in dB (TS 36.213, open loop). The path loss includes the antenna."""
    return np.asarray(from_dbm(p0_dbm) / np.maximum(mean_gain, 1e-30) ** alpha)


@leaf
def fit_to_limits(total_w: float, headroom: float, min_w: float, max_w: float) -> float:
    """The factor that brings a total within the limits; 0 if it would have to rise by more than the caps' headroom."""
    if total_w >= min_w:
        return max_w / total_w if total_w > max_w else 1.0
    return min_w / total_w if min_w <= total_w * headroom * (1 + 1e-12) else 0.0
