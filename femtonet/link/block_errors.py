"""The chance that a block fails: BLER = Q((SINR_dB - sinr10_db) / sigma_db + Q^-1(0.1)), with Q the normal tail."""

import math
from statistics import NormalDist

from femtonet.arrays import Floats, Record
from femtonet.compiled import leaf

_ONE_IN_TEN = NormalDist().inv_cdf(0.9)


@leaf
def block_error_rate(sinr: float, transport_format: Record) -> float:
    """At a linear effective SINR."""
    surplus_db = 10 * math.log10(max(sinr, 1e-30)) - transport_format["sinr10_db"]
    return math.erfc((surplus_db / transport_format["sigma_db"] + _ONE_IN_TEN) / math.sqrt(2)) / 2


def sinr_db_for(bler: float, sinr10_db: Floats, sigma_db: Floats) -> Floats:
    return sinr10_db + sigma_db * (NormalDist().inv_cdf(1 - bler) - _ONE_IN_TEN)
