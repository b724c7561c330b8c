"""From a queue at a frame's start to the rate that its flow requires in that frame."""

import numpy as np

from femtonet.arrays import Records
from femtonet.compiled import leaf
from femtonet.simulation.traffic.queues import INSTANT_S, Queues, packet_at


@leaf
def rate_for_deadlines_bps(
    queues: Queues, mobile: int, direction: int, now_s: float, frame_s: float, periods: Records
) -> float:
    """The lowest rate that sends each packet within half its budget, or within all of it if that is too late."""
    flow, bits, rate_bps = queues.flows[mobile, direction], 0.0, 0.0
    budget_s = min(flow["delay_budget_s"], 1e3)
    for number in range(flow["head"], flow["tail"]):
        packet = packet_at(queues, mobile, direction, number)
        left_s = packet["arrival_s"] + budget_s / 2 - now_s + INSTANT_S
        left_s += budget_s / 2 if left_s < frame_s else 0.0
        frames = np.floor(left_s / frame_s) if left_s >= frame_s else _share_before(periods, direction, left_s)
        if frames > 0:
            bits += packet["queued_bits"]
            rate_bps = max(rate_bps, bits / (frames * frame_s))
    return rate_bps


@leaf
def _share_before(periods: Records, direction: int, time_s: float) -> float:
    """The share of a direction's time in the frame that lies before `time_s`. A sliver of a slot does not count."""
    before_s, total_s = 0.0, 0.0
    for period in periods:
        if period["direction"] == direction:
            length_s = period["end_s"] - period["start_s"]
            usable_s = min(time_s - period["start_s"], length_s)
            before_s += usable_s if usable_s > length_s / 10 else 0.0
            total_s += length_s
    return before_s / total_s if before_s else 0.0
