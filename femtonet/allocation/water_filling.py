"""The least power that gives one user a rate on a set of subchannels.

The KKT conditions give P = clip(level - gap / q, 0, cap), with q the SINR that one watt buys.
"""

import math

import numpy as np

from femtonet.allocation.rates import CQI_BITS_PER_HZ, RateModel, subchannel_rate_bps
from femtonet.arrays import Floats
from femtonet.compiled import leaf

# Aim a hair high, so that rounding never leaves a link just under a threshold.
MARGIN = 1 + 1e-10


@leaf
def water_fill(
    sinr_per_w: Floats, cap_w: Floats, rate_bps: float, model: RateModel, power_w: Floats, work: Floats
) -> bool:
    """Fill `power_w` and say whether the rate is met. If it cannot be, every useful watt is spent.

    `work` is scratch space of shape [2, at least the number of subchannels].
    """
    reachable_bps = 0.0
    for index in range(sinr_per_w.size):
        best_bps = subchannel_rate_bps(sinr_per_w[index] * cap_w[index], model)
        power_w[index] = min(cap_w[index], model.max_sinr * MARGIN / sinr_per_w[index]) if best_bps else 0.0
        work[1, index] = best_bps / model.bandwidth_hz
        reachable_bps += best_bps
    if reachable_bps <= rate_bps * MARGIN:
        return reachable_bps >= rate_bps
    bits_per_hz = rate_bps * MARGIN / model.bandwidth_hz
    if model.cqi_table:
        _load_steps(sinr_per_w, cap_w, bits_per_hz, model, power_w, work[0], work[1])
    else:
        _pour(sinr_per_w, cap_w, bits_per_hz, model, power_w, work[0], work[1])
    return True


@leaf
def _pour(
    sinr_per_w: Floats,
    cap_w: Floats,
    bits_per_hz: float,
    model: RateModel,
    power_w: Floats,
    quality: Floats,
    most_bits: Floats,
) -> None:
    """Water-fill. A subchannel in use must reach the SINR floor, so the weakest are shed while that pays."""
    count = sinr_per_w.size
    least_bits = min(math.log2(1 + model.min_sinr * MARGIN / model.snr_gap), model.max_bits_per_hz)
    for index in range(count):
        quality[index] = math.log2(sinr_per_w[index] / model.snr_gap) if most_bits[index] > 0 else 0.0
    best_total_w = np.inf
    while True:
        level = _level(quality, most_bits, count, least_bits, bits_per_hz)
        total_w, spare_bits, weakest = 0.0, -bits_per_hz, -1
        for index in range(count):
            total_w += _power_at(level, index, sinr_per_w, cap_w, quality, most_bits, model)
            spare_bits += most_bits[index]
            on_floor = most_bits[index] > 0 and level + quality[index] <= least_bits
            if on_floor and (weakest < 0 or quality[index] < quality[weakest]):
                weakest = index
        if total_w > best_total_w:
            return
        best_total_w = total_w
        for index in range(count):
            power_w[index] = _power_at(level, index, sinr_per_w, cap_w, quality, most_bits, model)
        if least_bits == 0 or weakest < 0 or most_bits[weakest] > spare_bits:
            return
        most_bits[weakest] = 0.0


@leaf
def _power_at(
    level: float,
    index: int,
    sinr_per_w: Floats,
    cap_w: Floats,
    quality: Floats,
    most_bits: Floats,
    model: RateModel,
) -> float:
    if most_bits[index] == 0:
        return 0.0
    sinr = model.snr_gap * (math.exp2(min(level + quality[index], most_bits[index])) - 1)
    return float(min(cap_w[index], max(sinr, model.min_sinr) * MARGIN / sinr_per_w[index]))


@leaf
def _level(quality: Floats, most_bits: Floats, count: int, least_bits: float, bits_per_hz: float) -> float:
    """The log2 water level. Bits are piecewise linear in it, so Newton steps in a bracket end exactly."""
    low, high = np.inf, -np.inf
    for index in range(count):
        if most_bits[index] > 0:
            low = min(low, least_bits - quality[index])
            high = max(high, most_bits[index] - quality[index])
    level = low
    for _ in range(200):
        excess, slope = -bits_per_hz, 0
        for index in range(count):
            if most_bits[index] > 0:
                bits = level + quality[index]
                excess += min(max(bits, least_bits), most_bits[index])
                slope += least_bits <= bits < most_bits[index]
        if abs(excess) <= 1e-12 * bits_per_hz or (excess > 0 and level == low):
            return level
        low, high = (low, level) if excess > 0 else (level, high)
        step = level - excess / slope if slope else np.nan
        level = step if low < step < high else (low + high) / 2
    return high


@leaf
def _load_steps(
    sinr_per_w: Floats,
    cap_w: Floats,
    bits_per_hz: float,
    model: RateModel,
    power_w: Floats,
    loaded_bits: Floats,
    most_bits: Floats,
) -> None:
    """Greedy bit loading for the CQI table: always take the step that costs least power a useful bit."""
    for index in range(sinr_per_w.size):
        power_w[index] = loaded_bits[index] = 0.0
    while bits_per_hz > 0:
        best_price, best_index, best_bits, best_w = np.inf, -1, 0.0, 0.0
        for index in range(sinr_per_w.size):
            for bits in CQI_BITS_PER_HZ:
                if loaded_bits[index] < bits <= most_bits[index] * MARGIN:
                    sinr = max(model.snr_gap * (math.exp2(bits) - 1), model.min_sinr)
                    step_w = min(cap_w[index], sinr * MARGIN / sinr_per_w[index])
                    price = (step_w - power_w[index]) / min(bits - loaded_bits[index], bits_per_hz)
                    if price < best_price:
                        best_price, best_index, best_bits, best_w = price, index, bits, step_w
        if best_index < 0:
            return
        bits_per_hz -= best_bits - loaded_bits[best_index]
        loaded_bits[best_index], power_w[best_index] = best_bits, best_w
