"""Each flow's sender on the LTE link: its HARQ processes, its outer loop, and its counts for the log."""

from typing import NamedTuple

import numpy as np

from femtonet.arrays import Bools, Ints, Record, Records, record
from femtonet.compiled import leaf
from femtonet.link.harq import BLOCK, DECODED, FAILED, FREE, NACKED, RETURNED
from femtonet.link.link_adaptation import correct
from femtonet.simulation.nodes.rows import extended, only
from femtonet.simulation.traffic.queues import INSTANT_S, Queues, expire, settle

NO_BLOCK = -1

ENTITY = record(
    cell=int,
    back_off_db=float,
    corrections=int,
    blocks_in_use=int,  # all after so many are free
    # In this frame.
    first_held=int,
    end_held=int,
    min_power_w=float,
    max_power_w=float,
    # In this slot.
    sending=int,  # the block, or NO_BLOCK
    sent_subchannels=int,
)
# What happened to a flow in one frame.
TALLY = record(
    blocks=float,
    block_errors=float,
    retransmissions=float,
    lost_blocks=float,
    decoded=float,
    mcs_sum=float,
    spare_bits=float,  # room in its allocation that it had no bits for
    report_error_db2=float,  # summed over `subchannel_slots`
    subchannel_slots=float,
    acks=float,
    nacks=float,
)


class HarqRules(NamedTuple):
    processes: int
    max_transmissions: int
    retransmission_s: float  # after the feedback
    target_bler: float
    outer_loop_step_db: float


class HarqRows(NamedTuple):
    entities: Records  # [mobile, direction]
    blocks: Records  # [mobile, direction, block]


class HarqEntities:
    def __init__(self, processes: int) -> None:
        # Returned blocks wait beside those in flight.
        self.rows = HarqRows(np.zeros((0, 2), ENTITY), np.zeros((0, 2, 2 * processes + 1), BLOCK))

    def add(self, count: int) -> None:
        self.rows = extended(self.rows, count)
        self.rows.entities["cell"][len(self.rows.entities) - count :] = -1

    def keep(self, is_present: Bools) -> None:
        self.rows = only(self.rows, is_present)

    def change_cell(self, is_new: Bools, serving: Ints) -> None:
        """Soft bits and the outer loop do not survive a handover. What was not decoded is sent afresh."""
        entities, state = self.rows.entities, self.rows.blocks["state"]
        entities["cell"], entities["back_off_db"][is_new], entities["corrections"][is_new] = serving[:, None], 0, 0
        state[is_new] = np.where(np.isin(state[is_new], (FREE, DECODED)), FREE, RETURNED)


@leaf
def take_feedback(entity: Record, blocks: Records, tally: Record, rules: HarqRules, now_s: float) -> None:
    for block in blocks[: entity["blocks_in_use"]]:
        has_failed = block["state"] == FAILED
        if (has_failed or block["state"] == DECODED) and block["feedback_s"] < now_s - INSTANT_S:
            tally["acks"] += not has_failed
            tally["nacks"] += has_failed
            if block["transmissions"] == 1 and (block["may_raise"] if has_failed else block["may_lower"]):
                correct(entity, has_failed, rules.target_bler, rules.outer_loop_step_db)
            is_spent = block["transmissions"] >= rules.max_transmissions
            block["state"] = (RETURNED if is_spent else NACKED) if has_failed else FREE


@leaf
def drop_late_bits(queues: Queues, mobile: int, direction: int, entity: Record, blocks: Records, time_s: float) -> None:
    """Bits that could not be decoded by this time, in the queue or in a block. A block left with none is given up."""
    in_time, in_use = expire(queues, mobile, direction, time_s), 0
    for index in range(entity["blocks_in_use"]):
        block = blocks[index]
        if block["state"] >= FAILED and block["first_bit"] < in_time:
            late_until = min(in_time, block["end_bit"])
            settle(queues, mobile, direction, block["first_bit"], late_until, np.nan)
            block["first_bit"] = late_until
        if block["state"] >= NACKED and block["first_bit"] >= block["end_bit"]:
            block["state"] = FREE
        in_use = index + 1 if block["state"] != FREE else in_use
    entity["blocks_in_use"] = in_use


@leaf
def survey(entity: Record, blocks: Records, rules: HarqRules, now_s: float) -> tuple[int, int, int, int]:
    """The oldest block due for retransmission, the oldest returned one, a free one, and how many are in HARQ."""
    due = returned = free = NO_BLOCK
    in_harq = 0
    for index in range(min(entity["blocks_in_use"] + 1, blocks.size)):
        block = blocks[index]
        if block["state"] == FREE:
            free = index if free == NO_BLOCK else free
        elif block["state"] == RETURNED:
            returned = index if returned == NO_BLOCK or block["first_bit"] < blocks[returned]["first_bit"] else returned
        else:
            in_harq += 1
            if block["state"] == NACKED and block["feedback_s"] + rules.retransmission_s <= now_s + INSTANT_S:
                due = index if due == NO_BLOCK or block["first_bit"] < blocks[due]["first_bit"] else due
    return due, returned, free, in_harq
