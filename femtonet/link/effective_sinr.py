"""Exponential effective SINR mapping (EESM): -beta ln(mean(exp(-SINR / beta))), all linear."""

import math

from femtonet.arrays import Floats
from femtonet.compiled import leaf


@leaf
def effective_sinr(sinr: Floats, beta: float, sent_share: float) -> float:
    """A retransmission may have room for only `sent_share` of its block's symbols. The rest count as an SINR of 0."""
    lowest = sinr[0] if sent_share >= 1 else 0.0
    for each in sinr:
        lowest = min(lowest, each)
    # Measured from the lowest, so that high SINRs do not underflow.
    total = 0.0
    for each in sinr:
        total += math.exp((lowest - each) / beta)
    share = min(sent_share, 1.0)
    return float(lowest - beta * math.log(share * total / sinr.size + (1 - share)))
