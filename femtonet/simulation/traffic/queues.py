"""One first-in, first-out queue for each mobile and direction. It belongs to the mobile, not to its cell.

Bits offered = delivered + dropped + queued, always. Within a frame, service is spread evenly.
"""

from typing import NamedTuple

import numpy as np

from femtonet.allocation.problem import DIRECTIONS
from femtonet.arrays import Bools, Floats, Ints
from femtonet.compiled import kernel, leaf
from femtonet.deployment.traffic import Files, FlowSpec, OneFile, Traffic, flow_spec, is_voice
from femtonet.simulation.nodes.rows import extended, without

_ARRIVAL_S, _BITS_LEFT, _FILE_BITS = range(3)
_TARGET_BPS, _IS_STEADY, _IS_ENDLESS, _BUDGET_S, _MAX_BITS = range(len(FlowSpec._fields))
REQUIRED_BPS, WAITING_BITS, AVERAGE_BPS = range(3)
_NO_DEMAND = FlowSpec(np.nan, False, False, 1.0, 0.0)
_AVERAGE_OVER_S = 0.5


class Backlog(NamedTuple):
    """Arrays are [mobile, direction, ...], except the last three."""

    packets: Floats  # a ring of (arrival_s, bits left, size if it is a whole file)
    head: Ints
    tail: Ints
    demand: Floats
    queued_bits: Floats
    offered_bits: Floats  # since the last log row
    dropped_bits: Floats
    needs: Floats  # what schedulers are told
    is_voice: Bools
    sends_files: Bools
    leaves_when_done: Bools


class Queues:
    def __init__(self, frame_s: float) -> None:
        self._frame_s = frame_s
        self.rows = Backlog(
            np.zeros((0, 2, 4, 3)),
            np.zeros((0, 2), np.int64),
            np.zeros((0, 2), np.int64),
            np.zeros((0, 2, len(_NO_DEMAND))),
            np.zeros((0, 2)),
            np.zeros((0, 2)),
            np.zeros((0, 2)),
            np.zeros((0, 2, 3)),
            np.zeros(0, np.bool_),
            np.zeros(0, np.bool_),
            np.zeros(0, np.bool_),
        )

    def add(self, count: int) -> None:
        self.rows = extended(self.rows, count)
        self.rows.demand[len(self.rows.demand) - count :] = _NO_DEMAND

    def remove(self, row: int) -> None:
        self.rows = without(self.rows, row)

    def set_traffic(self, row: int, model: Traffic) -> None:
        self.rows.demand[row] = [flow_spec(model, direction) for direction in DIRECTIONS]
        self.rows.is_voice[row], self.rows.sends_files[row] = is_voice(model), isinstance(model, OneFile)
        self.rows.leaves_when_done[row] = isinstance(model, OneFile) and not isinstance(model, Files)

    def admit(self, arrivals: Floats, now_s: float, load: float) -> None:
        """Take in the frame's packets, drop what has expired, and set the required rates."""
        while not _admit(self.rows, arrivals, now_s, self._frame_s, load):
            # A ring laid twice end to end has every packet where the larger modulus looks for it.
            self.rows = self.rows._replace(packets=np.tile(self.rows.packets, (1, 1, 2, 1)))

    def serve(self, direction: int, rate_bps: Floats, now_s: float) -> tuple[Floats, Floats]:
        """Returns the totals, [(offered, delivered, dropped, queued, delay), mobile], and finished files,
        [file, (mobile, bits, seconds)]."""
        return _serve(self.rows, direction, rate_bps, now_s, self._frame_s)


@leaf
def _waiting_bits(backlog: Backlog, mobile: int, direction: int) -> float:
    return np.inf if backlog.demand[mobile, direction, _IS_ENDLESS] else float(backlog.queued_bits[mobile, direction])


@kernel
def _admit(backlog: Backlog, arrivals: Floats, now_s: float, frame_s: float, load: float) -> bool:
    """Does nothing, and returns False, if a ring might overflow."""
    tails = backlog.tail.copy()
    for packet in range(len(arrivals)):
        tails[int(arrivals[packet, 0]), int(arrivals[packet, 1])] += 1
    for mobile in range(len(tails)):
        for direction in range(2):
            if tails[mobile, direction] - backlog.head[mobile, direction] >= backlog.packets.shape[2]:
                return False
    for packet in range(len(arrivals)):
        mobile, direction = int(arrivals[packet, 0]), int(arrivals[packet, 1])
        bits = arrivals[packet, 3] * (1.0 if backlog.is_voice[mobile] else load)
        _push(backlog, mobile, direction, arrivals[packet, 2], bits)
    for mobile in range(len(tails)):
        scale = 1.0 if backlog.is_voice[mobile] else load
        for direction in range(2):
            target_bps = backlog.demand[mobile, direction, _TARGET_BPS]
            if backlog.demand[mobile, direction, _IS_STEADY] or backlog.demand[mobile, direction, _IS_ENDLESS]:
                target_bps *= scale
            if backlog.demand[mobile, direction, _IS_STEADY]:
                _push(backlog, mobile, direction, now_s, target_bps * frame_s)
            _expire(backlog, mobile, direction, now_s + frame_s)
            backlog.needs[mobile, direction, WAITING_BITS] = _waiting_bits(backlog, mobile, direction)
            backlog.needs[mobile, direction, REQUIRED_BPS] = _required_bps(
                backlog, mobile, direction, target_bps, now_s, frame_s
            )
    return True


@leaf
def _push(backlog: Backlog, mobile: int, direction: int, arrival_s: float, bits: float) -> None:
    room = backlog.demand[mobile, direction, _MAX_BITS] - backlog.queued_bits[mobile, direction]
    taken = max(min(bits, room), 0.0)
    backlog.offered_bits[mobile, direction] += bits
    backlog.dropped_bits[mobile, direction] += bits - taken
    if taken > 0:
        packet = backlog.packets[mobile, direction, backlog.tail[mobile, direction] % backlog.packets.shape[2]]
        packet[_ARRIVAL_S], packet[_BITS_LEFT] = arrival_s, taken
        packet[_FILE_BITS] = bits if backlog.sends_files[mobile] and taken == bits else 0.0
        backlog.tail[mobile, direction] += 1
        backlog.queued_bits[mobile, direction] += taken


@leaf
def _pop(backlog: Backlog, mobile: int, direction: int, bits: float) -> None:
    backlog.head[mobile, direction] += 1
    backlog.queued_bits[mobile, direction] -= bits
    if backlog.head[mobile, direction] == backlog.tail[mobile, direction]:
        backlog.queued_bits[mobile, direction] = 0.0


@leaf
def _expire(backlog: Backlog, mobile: int, direction: int, frame_end_s: float) -> None:
    while backlog.head[mobile, direction] < backlog.tail[mobile, direction]:
        packet = backlog.packets[mobile, direction, backlog.head[mobile, direction] % backlog.packets.shape[2]]
        if frame_end_s - packet[_ARRIVAL_S] <= backlog.demand[mobile, direction, _BUDGET_S] + 1e-9:
            return
        backlog.dropped_bits[mobile, direction] += packet[_BITS_LEFT]
        _pop(backlog, mobile, direction, packet[_BITS_LEFT])


@leaf
def _required_bps(
    backlog: Backlog, mobile: int, direction: int, target_bps: float, now_s: float, frame_s: float
) -> float:
    """The target if there is one; else the lowest rate that sends each packet within half its budget."""
    if backlog.demand[mobile, direction, _IS_STEADY]:
        return target_bps
    if not np.isnan(target_bps):
        return min(target_bps, _waiting_bits(backlog, mobile, direction) / frame_s)
    budget_s, bits, rate_bps = min(backlog.demand[mobile, direction, _BUDGET_S], 1e3), 0.0, 0.0
    for slot in range(backlog.head[mobile, direction], backlog.tail[mobile, direction]):
        packet = backlog.packets[mobile, direction, slot % backlog.packets.shape[2]]
        bits += packet[_BITS_LEFT]
        left_s = packet[_ARRIVAL_S] + budget_s / 2 - now_s + 1e-9
        # Too late for half the budget: aim for the deadline itself.
        left_s += budget_s / 2 if left_s < frame_s else 0.0
        rate_bps = max(rate_bps, bits / (max(np.floor(left_s / frame_s), 1.0) * frame_s))
    return rate_bps


@kernel
def _serve(backlog: Backlog, direction: int, rate_bps: Floats, now_s: float, frame_s: float) -> tuple[Floats, Floats]:
    totals, most_files, files = np.empty((5, rate_bps.size)), 0, 0
    for mobile in range(rate_bps.size):
        most_files += backlog.tail[mobile, direction] - backlog.head[mobile, direction]
    finished = np.empty((most_files, 3))
    for mobile, rate in enumerate(rate_bps):
        capacity, sent, bit_seconds = rate * frame_s, 0.0, 0.0
        while sent < capacity and backlog.head[mobile, direction] < backlog.tail[mobile, direction]:
            packet = backlog.packets[mobile, direction, backlog.head[mobile, direction] % backlog.packets.shape[2]]
            # A rate that is right but for rounding finishes the packet.
            is_done = packet[_BITS_LEFT] <= capacity * (1 + 1e-7) - sent
            bits = packet[_BITS_LEFT] if is_done else capacity - sent
            waited_s = now_s - packet[_ARRIVAL_S]
            bit_seconds += bits * (waited_s + (sent + bits / 2) / rate)
            sent += bits
            if not is_done:
                packet[_BITS_LEFT] -= bits
                backlog.queued_bits[mobile, direction] -= bits
                break
            _pop(backlog, mobile, direction, bits)
            if packet[_FILE_BITS] > 0:
                finished[files, 0], finished[files, 1] = mobile, packet[_FILE_BITS]
                finished[files, 2] = waited_s + sent / rate
                files += 1
        extra = max(capacity - sent, 0.0) if backlog.demand[mobile, direction, _IS_ENDLESS] else 0.0
        totals[0, mobile], totals[1, mobile] = backlog.offered_bits[mobile, direction] + extra, sent + extra
        totals[2, mobile], totals[3, mobile] = (
            backlog.dropped_bits[mobile, direction],
            backlog.queued_bits[mobile, direction],
        )
        totals[4, mobile] = bit_seconds / sent if sent > 0 else np.nan
        backlog.offered_bits[mobile, direction] = backlog.dropped_bits[mobile, direction] = 0.0
        weight = min(frame_s / _AVERAGE_OVER_S, 1.0)
        backlog.needs[mobile, direction, AVERAGE_BPS] += weight * (rate - backlog.needs[mobile, direction, AVERAGE_BPS])
    return totals, finished[:files]
