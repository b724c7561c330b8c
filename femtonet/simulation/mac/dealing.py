"""Dealing one cell's band in one slot.

Retransmissions come first. Then each priority in turn, and within it, under a plan:

    1. standing grants
    2. flows that are behind, on the subchannels that they hold
    3. urgent flows, on any
    4. the other holders, on their own
    5. whoever still has bits, on what is left

A cell that deals by a textbook rule has only the first and the last.
"""

import math
from typing import NamedTuple

from femtonet.arrays import Record, Records
from femtonet.compiled import leaf
from femtonet.link.harq import NO_BLOCK
from femtonet.link.link_adaptation import prb_bits
from femtonet.schedulers.slot_rules import SlotRule
from femtonet.simulation.mac.band import Band, block_bits, give
from femtonet.simulation.mac.claims import next_priority
from femtonet.simulation.mac.transport_blocks import prbs_to_repeat
from femtonet.simulation.phy.slot_time import Slot

_STANDING, _BEHIND, _URGENT, _HOLDERS, _ANYONE = range(5)


class Cell(NamedTuple):
    """One cell, in one direction of one slot."""

    rule: int
    band: Band
    claims: Records  # of its flows that may send
    flows: Records  # [flow]
    entities: Records  # [mobile]
    formats: Records
    scratch: Records  # of `HELD`, for a whole band


@leaf
def grant_retransmissions(cell: Cell, blocks: Records, slot: Slot) -> None:
    """Oldest first. One that does not fit waits for a slot in which it does. `blocks` is [mobile, block]."""
    band = cell.band
    while True:
        mobile = _oldest_retransmission(cell, blocks)
        if mobile < 0:
            return
        entity = cell.entities[mobile]
        entity["is_closed"] = True
        usable = free = 0
        for subchannel, size in enumerate(band.size):
            if band.power_w[mobile, subchannel] > 0:
                usable += size
                free += band.free[subchannel]
        needed = min(prbs_to_repeat(blocks[mobile, entity["due"]], slot), usable)
        if free < needed or band.grants_left[0] == 0:
            continue
        while entity["granted"] < needed:
            best = _best_for_retransmission(cell, mobile)
            give(band, entity, mobile, best, min(band.free[best], needed - entity["granted"]), True)


@leaf
def _oldest_retransmission(cell: Cell, blocks: Records) -> int:
    oldest = -1
    oldest_s = math.inf
    for claim in cell.claims:
        entity = cell.entities[claim["mobile"]]
        if entity["due"] != NO_BLOCK and not entity["is_closed"]:
            opened_s = blocks[claim["mobile"], entity["due"]]["opened_s"]
            if opened_s < oldest_s:
                oldest = claim["mobile"]
                oldest_s = opened_s
    return oldest


@leaf
def _best_for_retransmission(cell: Cell, mobile: int) -> int:
    """The mobile's own subchannels come first: another's may have power that only its holder needs."""
    band = cell.band
    best = -1
    best_key = False, 0.0
    for subchannel, holder in enumerate(band.holder):
        if band.free[subchannel] > 0 and band.power_w[mobile, subchannel] > 0:
            is_own = cell.rule == SlotRule.PLAN and holder >= 0 and cell.flows[holder]["mobile"] == mobile
            key = is_own, band.sinr[mobile, subchannel]
            if best < 0 or key > best_key:
                best = subchannel
                best_key = key
    return best


@leaf
def deal(cell: Cell, slot: Slot) -> None:
    priority = next_priority(cell.claims, -1)
    while priority >= 0:
        if cell.rule == SlotRule.ROUND_ROBIN:
            _restart_turns(cell, priority)
        for stage in range(_ANYONE + 1):
            is_for_plans = _STANDING < stage < _ANYONE
            if cell.rule == SlotRule.PLAN or not is_for_plans or (stage == _URGENT and cell.rule == SlotRule.NO_PLAN):
                _deal_stage(cell, priority, stage, slot)
        priority = next_priority(cell.claims, priority)


@leaf
def _deal_stage(cell: Cell, priority: int, stage: int, slot: Slot) -> None:
    """The best pair of a claim and a free subchannel goes next. A claim looks again only when it is on top."""
    for claim in cell.claims:
        claim["subchannel"] = -1
        if claim["need_bits"] > 0 and claim["priority"] == priority and _takes_part(claim, stage):
            claim["place"] = 0
            claim["sinr"] = math.nan
            _bid(cell, claim, stage, slot)
    while True:
        index = _top_claim(cell.claims)
        if index < 0:
            return
        claim = cell.claims[index]
        if cell.band.free[claim["subchannel"]] and _may_have_more(cell, claim, slot):
            _take(cell, claim, slot)
        _bid(cell, claim, stage, slot)


@leaf
def _take(cell: Cell, claim: Record, slot: Slot) -> None:
    """As much of its best subchannel as it needs."""
    entity = cell.entities[claim["mobile"]]
    subchannel = claim["subchannel"]
    each_bits = claim["bits"] * slot.share
    lacking_bits = claim["until_bits"] - entity["room_bits"]
    prbs = cell.band.free[subchannel]
    if lacking_bits < prbs * each_bits:
        prbs = min(math.ceil(lacking_bits / each_bits), prbs)
    give(cell.band, entity, claim["mobile"], subchannel, prbs, not claim["is_standing"])
    entity["room_bits"] += prbs * each_bits
    entity["padded_bits"] = max(entity["padded_bits"], claim["until_bits"])
    if cell.rule == SlotRule.ROUND_ROBIN:
        cell.flows[claim["row"]]["turns"] += prbs / cell.band.size[subchannel]


@leaf
def _takes_part(claim: Record, stage: int) -> bool:
    if stage == _STANDING:
        return bool(claim["is_standing"])
    if stage == _BEHIND:
        return bool(claim["is_behind"])
    return bool(claim["is_urgent"]) or stage != _URGENT


@leaf
def _top_claim(claims: Records) -> int:
    top = -1
    for index, claim in enumerate(claims):
        if claim["subchannel"] >= 0 and (top < 0 or claim["metric"] > claims[top]["metric"]):
            top = index
    return top


@leaf
def _restart_turns(cell: Cell, priority: int) -> None:
    """Round robin counts subchannels from the least served flow, so that one that was idle has saved up nothing."""
    least = math.inf
    most = 0.0
    for claim in cell.claims:
        if claim["priority"] == priority and claim["need_bits"] > 0:
            least = min(least, cell.flows[claim["row"]]["turns"])
            most = max(most, cell.flows[claim["row"]]["turns"])
    # Nor has one that cannot use its turns.
    shift = max(least, most - 2 * cell.band.size.size)
    for claim in cell.claims:
        if claim["priority"] == priority:
            flow = cell.flows[claim["row"]]
            flow["turns"] = max(flow["turns"] - shift, 0.0)


@leaf
def _may_have_more(cell: Cell, claim: Record, slot: Slot) -> bool:
    entity = cell.entities[claim["mobile"]]
    if entity["is_closed"] or not (entity["granted"] or claim["is_standing"] or cell.band.grants_left[0] > 0):
        return False
    if entity["room_bits"] >= claim["until_bits"] and not entity["is_room_exact"]:
        # One MCS serves a whole block, so it holds less than its subchannels would one by one.
        formats = cell.formats[entity["rank"] - 1]
        entity["room_bits"] = block_bits(cell.band, entity, claim["mobile"], formats, cell.scratch) * slot.share
        entity["is_room_exact"] = True
    return bool(entity["room_bits"] < claim["until_bits"])


@leaf
def _bid(cell: Cell, claim: Record, stage: int, slot: Slot) -> None:
    """Find the claim's best free subchannel, if it can use one, and its metric there.

    The metric is weight x the bits of one resource block. Round robin's is minus the turns that the flow has had.
    """
    claim["subchannel"] = -1
    if not _may_have_more(cell, claim, slot):
        return
    band = cell.band
    mobile = claim["mobile"]
    is_blind = cell.rule == SlotRule.ROUND_ROBIN
    best = _best_free(cell, claim, stage in (_BEHIND, _HOLDERS))
    if best < 0:
        return
    entity = cell.entities[mobile]
    # A mobile spreads its power over its subchannels.
    total_w = entity["granted_w"] + band.power_w[mobile, best]
    spread = entity["max_power_w"] / total_w if total_w > entity["max_power_w"] else 1.0
    sinr = band.sinr[mobile, best] * spread
    formats = cell.formats[entity["rank"] - 1]
    prbs = formats.shape[1] - 1
    lowest = formats[0, prbs]
    # A subchannel that no scheme fits adds nothing to a block that has one. A mobile with none tries all the same.
    has_scheme = entity["room_bits"] >= lowest["bits"] / prbs * slot.share * max(entity["granted"], 1)
    if sinr < lowest["needed_sinr"] and ((spread < 1 and entity["granted"] > 0) or (has_scheme and not is_blind)):
        return
    claim["subchannel"] = best
    if sinr != claim["sinr"]:
        claim["sinr"] = sinr
        claim["bits"] = prb_bits(sinr, formats)
    claim["metric"] = -cell.flows[claim["row"]]["turns"] if is_blind else claim["weight"] * claim["bits"]


@leaf
def _best_free(cell: Cell, claim: Record, only_own: bool) -> int:
    """No subchannel comes free while a band is dealt, so the search goes on from where it last ended."""
    band = cell.band
    mobile = claim["mobile"]
    for place in range(claim["place"], band.size.size):
        subchannel = band.preferred[mobile, place]
        is_open = band.free[subchannel] > 0 and (not only_own or band.holder[subchannel] == claim["row"])
        if is_open and band.sinr[mobile, subchannel] > 0:
            claim["place"] = place
            return int(subchannel)
    return -1
