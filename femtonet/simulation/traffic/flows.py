"""Every mobile's two flows, and what is done for them at each frame's start and end."""

from typing import NamedTuple

import numpy as np

from femtonet.allocation.problem import DIRECTIONS
from femtonet.arrays import Bools, Floats, Ints, Records
from femtonet.compiled import kernel
from femtonet.deployment.traffic import Files, FlowSpec, OneFile, Traffic, flow_spec, is_voice
from femtonet.radio.tdd import FrameStructure
from femtonet.simulation.nodes.rows import extended, only
from femtonet.simulation.traffic.queues import (
    ALWAYS,
    DELIVERY,
    FLOW,
    PACKET,
    UNDECIDED,
    Queues,
    expire,
    take_in_packets,
    take_in_steady,
)
from femtonet.simulation.traffic.requirements import (
    count_late_files,
    describe_backlog,
    rate_for_deadlines_bps,
    track_misses,
)


class FlowRows(NamedTuple):
    flows: Records  # [mobile, direction]
    packets: Records  # [mobile, direction, ring]


class Flows:
    def __init__(self, frame_s: float) -> None:
        self._frame_s, self._has_sent_one_file = frame_s, False
        self.rows = FlowRows(np.zeros((0, 2), FLOW), np.zeros((0, 2, 4), PACKET))

    def add(self, count: int) -> None:
        self.rows = extended(self.rows, count)
        new = self.rows.flows[len(self.rows.flows) - count :]
        new["last_sinr_db"], new["served_in"] = np.nan, -1

    def keep(self, is_present: Bools) -> None:
        self.rows = only(self.rows, is_present)

    def set_traffic(self, row: int, model: Traffic) -> None:
        """The queues are kept."""
        leaves_when_done = isinstance(model, OneFile) and not isinstance(model, Files)
        self._has_sent_one_file |= leaves_when_done
        for flow, direction in zip(self.rows.flows[row], DIRECTIONS, strict=True):
            for name, value in zip(FlowSpec._fields, flow_spec(model, direction), strict=True):
                flow[name] = value
            flow["is_voice"], flow["sends_files"], flow["is_new"] = is_voice(model), isinstance(model, OneFile), True
            flow["leaves_when_done"], flow["session"] = leaves_when_done, ALWAYS if leaves_when_done else UNDECIDED
            # A full buffer sends bits that never arrived.
            flow["end_bit"] = max(flow["end_bit"], flow["next_bit"])

    def rest(self, row: int) -> None:
        """Nothing more flows in until the next `set_traffic`. What is queued is still sent, by its deadline."""
        for flow in self.rows.flows[row]:
            flow["is_steady"] = flow["is_endless"] = False
            if not flow["sends_files"]:
                flow["target_bps"], flow["is_best_effort"] = np.nan, False

    def skip(self, last_packet_s: Floats, start_s: float, end_s: float, load: float) -> Floats:
        """Pass over a time between bursts. Returns when each flow last had traffic in it, or minus infinity.

        A flow that is still busy keeps its backlog at the same age, as the best guess of the one that it would have
        by now. So overload need not build up again in each burst.
        """
        _skip(*self.rows, last_packet_s, start_s, end_s, load)
        return last_packet_s

    def start_frame(self, arrivals: Records, now_s: float, load: float, structure: FrameStructure) -> Queues:
        """Take in what has arrived by now, and set the required rates. Later arrivals wait for their slots."""
        longest, most_deliveries = _room_needed(self.rows.flows, arrivals, structure.periods.size)
        while longest > self.rows.packets.shape[2]:
            # A ring laid twice end to end has every packet where the larger modulus looks for it.
            self.rows = self.rows._replace(packets=np.tile(self.rows.packets, 2))
        queues = Queues(*self.rows, arrivals, np.empty(most_deliveries, DELIVERY), np.zeros(1, np.int64))
        _start_frame(queues, now_s, self._frame_s, load, structure.periods, structure.lags_s)
        return queues

    def finished(self) -> list[int]:
        """The mobiles that came to send one file, and have."""
        return _finished(self.rows.flows).tolist() if self._has_sent_one_file else []


@kernel
def _room_needed(flows: Records, arrivals: Records, periods: int) -> tuple[int, int]:
    """Bounds for this frame: on the packets in any ring, and on all deliveries."""
    new = np.zeros(flows.shape, dtype=np.int64)
    for arrival in arrivals:
        new[arrival["mobile"], arrival["direction"]] += 1
    longest, deliveries = 0, 0
    for mobile in range(len(flows)):
        for direction in range(2):
            flow = flows[mobile, direction]
            packets = flow["tail"] - flow["head"] + new[mobile, direction] + flow["is_steady"] * (2 * periods + 1)
            longest = max(longest, packets)
            deliveries += 3 * (packets + periods) if packets else 0
    return longest, deliveries


@kernel
def _start_frame(
    queues: Queues, now_s: float, frame_s: float, load: float, periods: Records, lags_s: tuple[float, float]
) -> None:
    for arrival in queues.arrivals:
        arrival["bits"] *= 1.0 if queues.flows[arrival["mobile"], arrival["direction"]]["is_voice"] else load
    for direction in range(2):
        take_in_packets(queues, direction, now_s)
        for mobile in range(len(queues.flows)):
            flow = queues.flows[mobile, direction]
            target_bps = flow["target_bps"]
            if (flow["is_steady"] or flow["is_endless"]) and not flow["is_voice"]:
                target_bps *= load
            flow["is_new"], flow["steady_until_s"] = False, now_s
            flow["steady_bps"] = target_bps if flow["is_steady"] else 0.0
            flow["waiting_bits"] = np.inf if flow["is_endless"] else flow["queued_bits"] + flow["steady_bps"] * frame_s
            if np.isnan(target_bps):
                flow["required_bps"] = rate_for_deadlines_bps(queues, mobile, direction, now_s, frame_s, periods)
            else:
                flow["required_bps"] = (
                    target_bps if flow["is_steady"] else min(target_bps, flow["waiting_bits"] / frame_s)
                )
            flow["is_asking"] = flow["required_bps"] > 0 or (flow["is_best_effort"] and flow["waiting_bits"] > 0)
            describe_backlog(queues, mobile, direction, now_s, frame_s, lags_s[direction])


@kernel
def end_frame(queues: Queues, end_s: float, frame_s: float) -> None:
    """Take in what came after each direction's last slot, and drop what has expired."""
    for direction in range(2):
        take_in_packets(queues, direction, end_s)
        for mobile in range(len(queues.flows)):
            take_in_steady(queues, mobile, direction, end_s, 0.0)
            expire(queues, mobile, direction, end_s)
            count_late_files(queues, mobile, direction, end_s)
            track_misses(queues.flows[mobile, direction], frame_s)


@kernel
def _skip(flows: Records, packets: Records, busy_s: Floats, start_s: float, end_s: float, load: float) -> None:
    for mobile in range(len(flows)):
        for direction in range(2):
            flow = flows[mobile, direction]
            flow["is_new"] = False
            if flow["is_endless"] or (flow["is_steady"] and flow["target_bps"] > 0):
                busy_s[mobile, direction] = end_s
            if load == 0 and not (flow["is_voice"] or (flow["is_endless"] and flow["is_best_effort"])):
                busy_s[mobile, direction] = -np.inf
            if busy_s[mobile, direction] >= start_s or flow["sends_files"]:
                for packet in packets[mobile, direction]:
                    packet["arrival_s"] += end_s - start_s


@kernel
def _finished(flows: Records) -> Ints:
    rows, count = np.empty(len(flows), dtype=np.int64), 0
    for mobile in range(len(flows)):
        down, up = flows[mobile, 0], flows[mobile, 1]
        if down["leaves_when_done"] and not down["is_new"] and down["queued_bits"] + up["queued_bits"] == 0:
            rows[count] = mobile
            count += 1
    return rows[:count]
