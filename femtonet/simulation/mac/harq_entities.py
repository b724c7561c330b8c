"""Each mobile's sender in each direction: its HARQ processes and its outer loop. Its flows share them."""

from typing import NamedTuple

import numpy as np

from femtonet.arrays import Bools, Ints, Record, Records, record
from femtonet.compiled import leaf
from femtonet.link.harq import BLOCK, DECODED, FAILED, FREE, NACKED, NO_BLOCK
from femtonet.link.link_adaptation import correct
from femtonet.simulation.mac.segments import drop_late_bits, return_block
from femtonet.simulation.nodes.rows import extended, only
from femtonet.simulation.phy.slot_time import Slot, takes_part
from femtonet.simulation.traffic.queues import INSTANT_S, Queues, flows_of_mobile, take_in_packets, take_in_steady

ENTITY = record(
    cell=int,
    is_new=bool,  # to its cell, in this frame
    back_off_db=float,  # of the outer loop for this slot
    rank=int,  # as reported
    blocks_in_use=int,  # all after so many are free
    # In this frame.
    first_held=int,
    end_held=int,
    min_power_w=float,
    max_power_w=float,
    level_w=float,  # the most on one subchannel
    acks=int,
    nacks=int,
    # In this slot.
    due=int,  # the oldest block to retransmit, or NO_BLOCK
    free=int,  # one that could be opened, or NO_BLOCK
    granted=int,  # resource blocks; this and the next five are for slot grants
    granted_w=float,
    room_bits=float,  # of a block on them
    is_room_exact=bool,
    is_closed=bool,  # to more subchannels
    margin_db=float,  # for a flow that cannot wait for HARQ
    padded_bits=float,  # the least that its block must have room for
    sending=int,  # the block, or NO_BLOCK
    sent_subchannels=int,
    power_factor=float,  # on its subchannels' powers
    last_sent=int,  # what `sending` was, once the slot has ended
)
_OUTER_LOOP = record(back_off_db=float, corrections=int)
# What happened to a flow in one frame.
TALLY = record(
    blocks=float,
    block_errors=float,
    retransmissions=float,
    lost_blocks=float,
    decoded=float,
    mcs_sum=float,
    rank_sum=float,
    has_kept_up=bool,  # in some slot it was granted all that it was known to have
    held_share=float,  # of the subchannels that its mobile has for the whole frame
    spare_bits=float,  # room in its allocation that it had no bits for
    report_error_db2=float,  # summed over `subchannel_slots`
    subchannel_slots=float,
)


class HarqRules(NamedTuple):
    max_transmissions: int
    is_incremental: bool
    retransmission_s: float  # after the feedback
    target_bler: float
    outer_loop_step_db: float


class HarqRows(NamedTuple):
    entities: Records  # [mobile, direction]
    blocks: Records  # [mobile, direction, block]
    loops: Records  # [mobile, direction, is flexible]


class HarqEntities:
    def __init__(self, processes: int) -> None:
        self.rows = HarqRows(
            entities=np.zeros((0, 2), ENTITY),
            blocks=np.zeros((0, 2, processes), BLOCK),
            loops=np.zeros((0, 2, 2), _OUTER_LOOP),
        )

    def add(self, count: int) -> None:
        self.rows = extended(self.rows, count)
        self.rows.entities["cell"][len(self.rows.entities) - count :] = -1
        self.rows.entities["rank"][len(self.rows.entities) - count :] = 1
        self.rows.entities["sending"][len(self.rows.entities) - count :] = NO_BLOCK

    def keep(self, is_present: Bools) -> None:
        self.rows = only(self.rows, is_present)

    @property
    def is_new(self) -> Bools:
        """The mobiles that came to their cells in this frame."""
        return self.rows.entities["is_new"][:, 0].copy()

    def follow_cells(self, serving: Ints, queues: Queues) -> bool:
        """Soft bits and the outer loop do not survive a handover: what was not decoded is sent afresh.

        Returns whether any mobile has changed cell.
        """
        entities = self.rows.entities
        is_new = entities["cell"][:, 0] != serving
        entities["is_new"] = is_new[:, None]
        if not is_new.any():
            return False
        entities["cell"] = serving[:, None]
        self.rows.loops[is_new] = 0
        self.rows.blocks["state"][is_new] = FREE
        queues.segments["block"][is_new[queues.flows["mobile"][:, 0]]] = NO_BLOCK
        return True


@leaf
def catch_up(harq: HarqRows, rules: HarqRules, queues: Queues, slot: Slot) -> None:
    """Take in the arrivals and acknowledgements up to a slot's start, and drop what it could not deliver in time."""
    direction = slot.direction
    take_in_packets(queues, direction, slot.start_s)
    for mobile in range(len(harq.entities)):
        entity = harq.entities[mobile, direction]
        if not takes_part(slot, entity["cell"]):
            continue
        blocks = harq.blocks[mobile, direction]
        loops = harq.loops[mobile, direction]
        _take_feedback(entity, blocks, loops, queues, mobile, rules, slot)
        entity["back_off_db"] = loops[slot.is_flexible]["back_off_db"]
        for row in flows_of_mobile(queues, mobile):
            take_in_steady(queues, row, direction, slot.start_s, 0.0)
            drop_late_bits(queues, row, direction, blocks, slot.end_s)
        entity["due"], entity["free"] = _survey(entity, blocks, rules, slot.start_s)


@leaf
def _take_feedback(
    entity: Record, blocks: Records, loops: Records, queues: Queues, mobile: int, rules: HarqRules, slot: Slot
) -> None:
    for index, block in enumerate(blocks[: entity["blocks_in_use"]]):
        has_failed = block["state"] == FAILED
        if (has_failed or block["state"] == DECODED) and block["feedback_s"] < slot.start_s - INSTANT_S:
            entity["acks"] += not has_failed
            entity["nacks"] += has_failed
            if block["transmissions"] == 1 and (block["may_raise"] if has_failed else block["may_lower"]):
                correct(loops[block["is_flexible"]], has_failed, rules.target_bler, rules.outer_loop_step_db)
            is_spent = block["transmissions"] >= rules.max_transmissions
            block["state"] = NACKED if has_failed and not is_spent else FREE
            if has_failed and is_spent:
                for row in flows_of_mobile(queues, mobile):
                    return_block(queues.flows[row, slot.direction], queues.segments[row, slot.direction], index)


@leaf
def _survey(entity: Record, blocks: Records, rules: HarqRules, now_s: float) -> tuple[int, int]:
    """The oldest block due for retransmission, and a free one. Those with no bits left are given up."""
    due = free = NO_BLOCK
    in_use = 0
    for index in range(min(entity["blocks_in_use"] + 1, blocks.size)):
        block = blocks[index]
        if block["state"] == NACKED and block["segments"] == 0:
            block["state"] = FREE
        if block["state"] == FREE:
            free = index if free == NO_BLOCK else free
            continue
        in_use = index + 1
        is_due = block["state"] == NACKED and block["feedback_s"] + rules.retransmission_s <= now_s + INSTANT_S
        if is_due and (due == NO_BLOCK or block["opened_s"] < blocks[due]["opened_s"]):
            due = index
    entity["blocks_in_use"] = in_use
    return due, free
