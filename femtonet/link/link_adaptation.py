"""Choosing a block's MCS and subchannels from the reports, with an outer loop that corrects them."""

import math
from typing import NamedTuple

from femtonet.arrays import Record, Records, record
from femtonet.compiled import leaf
from femtonet.link.power_control import fit_to_limits

# One of a user's subchannels. `sinr` is what its reports promise at `power_w`, less the outer loop's back-off.
HELD = record(subchannel=int, power_w=float, cap_w=float, sinr=float)

# A new link's outer loop takes large steps, which shrink as 1 / blocks until they are down to the set one.
_FIRST_STEP_DB, _BLOCKS_TO_HALVE = 1.0, 20
_BACK_OFF_RANGE_DB = (-30.0, 60.0)


class Choice(NamedTuple):
    subchannels: int  # the user's best so many; 0 if it cannot send
    scheme: int
    power_factor: float  # on the allocated powers
    is_supported: bool  # false if the reports allow no scheme, and the lowest is tried anyway


@leaf
def sort_best_first(held: Records) -> None:
    """By insertion, because the order seldom changes between slots."""
    for index in range(1, held.size):
        new = held[index]
        subchannel, power_w, cap_w, sinr = new["subchannel"], new["power_w"], new["cap_w"], new["sinr"]
        while index > 0 and held[index - 1]["sinr"] < sinr:
            held[index] = held[index - 1]
            index -= 1
        new = held[index]
        new["subchannel"], new["power_w"], new["cap_w"], new["sinr"] = subchannel, power_w, cap_w, sinr


@leaf
def largest_block(held: Records, formats: Records, min_w: float, max_w: float) -> Choice:
    """One MCS serves the whole block, so it may pay to leave poor subchannels out, or to put all power on a few."""
    best, best_bits, scheme = Choice(0, 0, 0.0, False), 0.0, len(formats) - 1
    total_w, headroom, last_factor, burden = 0.0, math.inf, 0.0, 0.0
    for count in range(1, held.size + 1):
        newest = held[count - 1]
        total_w, headroom = total_w + newest["power_w"], min(headroom, newest["cap_w"] / newest["power_w"])
        factor = fit_to_limits(total_w, headroom, min_w, max_w)
        if factor == 0:
            continue
        if not best.is_supported and (best.subchannels == 0 or factor >= 1):
            best = Choice(count, 0, factor, False)
        first = count - 1 if factor == last_factor else 0
        while scheme >= 0:
            format_ = formats[scheme, held.size]
            if held[0]["sinr"] * factor >= format_["needed_sinr"]:
                # EESM reaches the needed SINR exactly when these terms average at most 1.
                burden = burden if first else 0.0
                for each in held[first:count]:
                    burden += math.exp((format_["needed_sinr"] - each["sinr"] * factor) / format_["beta"])
                if burden <= count:
                    break
            scheme, first = scheme - 1, 0
        last_factor = factor
        if scheme >= 0 and formats[scheme, count]["bits"] > best_bits:
            best, best_bits = Choice(count, scheme, factor, True), formats[scheme, count]["bits"]
    return best


@leaf
def trimmed_to(bits: float, largest: Choice, held: Records, formats: Records, min_w: float) -> Choice:
    """The fewest subchannels that hold the bits of a whole slot. On a single one, the most robust scheme that does."""
    total_w, headroom = 0.0, math.inf
    for count in range(1, largest.subchannels + 1):
        power_w = held[count - 1]["power_w"] * largest.power_factor
        total_w, headroom = total_w + power_w, min(headroom, held[count - 1]["cap_w"] / power_w)
        raised, scheme = fit_to_limits(total_w, headroom, min_w, math.inf), largest.scheme
        if raised > 0 and formats[scheme, count]["bits"] >= bits:
            while count == 1 and scheme > 0 and formats[scheme - 1, count]["bits"] >= bits:
                scheme -= 1
            return Choice(count, scheme, largest.power_factor * raised, largest.is_supported)
    return largest


@leaf
def correct(loop: Record, has_failed: bool, target_bler: float, settled_step_db: float) -> None:
    """The outer loop: up a step on a failure, and down so little on a success that failures settle at the target."""
    first_step_db = _FIRST_STEP_DB if settled_step_db else 0.0
    step_db = max(settled_step_db, first_step_db / (1 + loop["corrections"] / _BLOCKS_TO_HALVE))
    back_off_db = loop["back_off_db"] + (step_db if has_failed else -step_db * target_bler / (1 - target_bler))
    loop["back_off_db"] = min(max(back_off_db, _BACK_OFF_RANGE_DB[0]), _BACK_OFF_RANGE_DB[1])
    loop["corrections"] += 1
