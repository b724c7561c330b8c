"""Decibel conversions and physical constants."""

from typing import TypeVar

from femtonet.arrays import Floats

SPEED_OF_LIGHT_MPS = 299_792_458.0
THERMAL_NOISE_DBM_PER_HZ = -174.0

# A rate this close to the required one meets it: power control lands on the target only to rounding.
QOS_MET_RATIO = 1 - 1e-6

_Level = TypeVar("_Level", float, Floats)


def from_db(level_db: _Level) -> _Level:
    return 10.0 ** (level_db / 10)


def from_dbm(power_dbm: _Level) -> _Level:
    return from_db(power_dbm - 30)
