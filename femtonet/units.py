"""Decibels, clock ticks and physical constants."""

import math
from typing import TypeVar

from femtonet.arrays import Floats

SPEED_OF_LIGHT_MPS = 299_792_458.0
THERMAL_NOISE_DBM_PER_HZ = -174.0
TICKS_PER_S = 10_000_000

# A rate this close to the required one meets it: power control lands on the target only to rounding.
QOS_MET_RATIO = 1 - 1e-6

_Level = TypeVar("_Level", float, Floats)


def from_db(level_db: _Level) -> _Level:
    ratio: _Level = 10.0 ** (level_db / 10)
    return ratio


def from_dbm(power_dbm: _Level) -> _Level:
    return from_db(power_dbm - 30)


def to_db(ratio: float) -> float:
    return 10 * math.log10(ratio)


def ticks(time_s: float) -> int:
    return round(time_s * TICKS_PER_S)


def frames_in(duration_s: float, frame_s: float) -> int:
    """The whole frames that it takes to cover a duration; at least one."""
    return max(-(-ticks(duration_s) // ticks(frame_s)), 1)
