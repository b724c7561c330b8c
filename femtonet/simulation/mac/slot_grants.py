"""Slot grants: every cell's part in one slot, from its flows' claims to its mobiles' subchannels."""

from typing import NamedTuple

import numpy as np

from femtonet.arrays import Floats, Ints, Record, Records
from femtonet.compiled import leaf
from femtonet.compiled.bound import Bound
from femtonet.link.harq import NO_BLOCK
from femtonet.link.link_adaptation import HELD, prb_bits
from femtonet.radio.tdd import UPLINK
from femtonet.schedulers.slot_rules import SlotRule
from femtonet.simulation.mac.band import Band, give, list_held, rank_subchannels
from femtonet.simulation.mac.claims import CLAIM, GrantRules, make_claim, margin_db
from femtonet.simulation.mac.dealing import Cell, deal, grant_retransmissions
from femtonet.simulation.mac.slot_plan import SlotPlan
from femtonet.simulation.mac.transport_blocks import Senders
from femtonet.simulation.phy.slot_time import Slot, report_kind, takes_part
from femtonet.simulation.phy.transmission import Transmission
from femtonet.simulation.traffic.queues import Queues

# A slot's two steps. A plug-in may add grants between them.
DEAL = 1
HAND_OUT = 2

_HEADROOM = 2.0  # over the top MCS's SINR, in a cell without a plan
_GOLDEN_SHARE = (5**0.5 - 1) / 2  # its multiples spread evenly


class Grants(NamedTuple):
    """The working state of one direction's slots."""

    plan: SlotPlan
    rules: GrantRules
    sent: Transmission  # for the plan's holders and caps
    claims: Records  # in the order of `plan.flows`
    grants_left: Ints  # [cell]
    free: Ints  # [cell, subchannel]
    prbs: Ints  # [mobile, subchannel]
    power_w: Floats
    sinr: Floats
    preferred: Ints
    scratch: Records


class SlotGrants:
    """For one direction of one frame."""

    def __init__(
        self,
        plan: SlotPlan,
        rules: GrantRules,
        sent: Transmission,
        senders: Senders,
        queues: Queues,
        sinr_per_w: Floats,
    ) -> None:
        self.state = _new_grants(plan, rules, sent)
        self.grant = Bound(_grant, self.state, senders, queues, sinr_per_w)


def _new_grants(plan: SlotPlan, rules: GrantRules, sent: Transmission) -> Grants:
    cells, subchannels = sent.cap_w.shape
    return Grants(
        plan=plan,
        rules=rules,
        sent=sent,
        claims=np.zeros(plan.flows.size, CLAIM),
        grants_left=np.zeros(cells, np.int64),
        free=np.zeros((cells, subchannels), np.int64),
        prbs=np.zeros((sent.noise_w.size, subchannels), np.int64),
        power_w=np.empty((sent.noise_w.size, subchannels)),
        sinr=np.empty((sent.noise_w.size, subchannels)),
        preferred=np.full((sent.noise_w.size, subchannels), -1),
        scratch=np.empty(subchannels, HELD),
    )


@leaf
def _grant(
    grants: Grants, senders: Senders, queues: Queues, sinr_per_w: Floats, slot: Slot, count: int, steps: int
) -> int:
    if steps & DEAL:
        _deal_cells(grants, senders, queues, sinr_per_w, slot)
    return _hand_out(grants, senders, queues, slot, count) if steps & HAND_OUT else count


@leaf
def _deal_cells(grants: Grants, senders: Senders, queues: Queues, sinr_per_w: Floats, slot: Slot) -> None:
    """A cell whose scheduler decides each slot gets only as far as its retransmissions."""
    for entity in senders.entities[:, slot.direction]:
        if not takes_part(slot, entity["cell"]):
            continue
        entity["granted"] = entity["first_held"] = entity["end_held"] = 0
        entity["granted_w"] = entity["room_bits"] = entity["margin_db"] = entity["padded_bits"] = 0.0
        entity["is_closed"] = entity["due"] == entity["free"] == NO_BLOCK
    for index in range(len(grants.plan.rule)):
        if not takes_part(slot, index):
            continue
        cell = _cell(grants, senders, queues, slot, index)
        for subchannel, size in enumerate(senders.sizes):
            cell.band.free[subchannel] = size
        cell.band.grants_left[0] = grants.rules.max_grants
        for place, claim in enumerate(cell.claims):
            row = grants.plan.flows[grants.plan.first[index] + place]
            make_claim(claim, queues, row, cell.rule, grants.rules, slot)
            if claim["need_bits"] > 0:
                entity = cell.entities[claim["mobile"]]
                entity["margin_db"] = max(entity["margin_db"], margin_db(cell.flows[row], grants.rules))
        # Cells break ties in different places, so as not to crowd one end of the band.
        first_subchannel = int(index * _GOLDEN_SHARE % 1 * senders.sizes.size)
        for claim in cell.claims:
            entity = cell.entities[claim["mobile"]]
            if claim["need_bits"] > 0 or entity["due"] != NO_BLOCK or cell.rule == SlotRule.PLAN:
                _survey(cell, entity, claim["mobile"], grants.plan.power_w[index], sinr_per_w, slot)
            if claim["need_bits"] > 0 and cell.rule != SlotRule.SCHEDULER:
                rank_subchannels(cell.band, claim["mobile"], first_subchannel, cell.rule == SlotRule.ROUND_ROBIN)
        grant_retransmissions(cell, senders.blocks[:, slot.direction], slot)
        if cell.rule != SlotRule.SCHEDULER:
            deal(cell, slot)


@leaf
def grant_as_told(
    grants: Grants, senders: Senders, queues: Queues, slot: Slot, cells: Ints, taker: Ints, power_w: Floats
) -> None:
    """Add a scheduler's own answer, [one of `cells`, subchannel]."""
    for place, index in enumerate(cells):
        cell = _cell(grants, senders, queues, slot, index)
        band = cell.band
        for subchannel, mobile in enumerate(taker[place]):
            if mobile >= 0:
                entity = cell.entities[mobile]
                sent_w = min(power_w[place, subchannel] * band.power_scale[mobile], entity["level_w"])
                band.sinr[mobile, subchannel] *= sent_w / band.power_w[mobile, subchannel]
                band.power_w[mobile, subchannel] = sent_w
                prbs = band.free[subchannel]
                give(band, entity, mobile, subchannel, prbs, True)
                formats = cell.formats[entity["rank"] - 1]
                entity["room_bits"] += prbs * prb_bits(band.sinr[mobile, subchannel], formats) * slot.share


@leaf
def _hand_out(grants: Grants, senders: Senders, queues: Queues, slot: Slot, count: int) -> int:
    """List each mobile's subchannels in `senders.held`, after the first `count`. Returns how many it then has."""
    for index in range(len(grants.plan.rule)):
        if not takes_part(slot, index):
            continue
        cell = _cell(grants, senders, queues, slot, index)
        for claim in cell.claims:
            entity = cell.entities[claim["mobile"]]
            if entity["granted"] and entity["end_held"] == 0:
                entity["first_held"] = count
                count += list_held(cell.band, claim["mobile"], senders.held[count:])
                entity["end_held"] = count
                grants.prbs[claim["mobile"]].fill(0)
            if entity["due"] == NO_BLOCK:
                _note_grant(cell, claim, entity, senders.tallies[claim["row"]], slot)
    return count


@leaf
def _cell(grants: Grants, senders: Senders, queues: Queues, slot: Slot, index: int) -> Cell:
    sent = grants.sent
    plan = grants.plan
    band = Band(
        senders.sizes,
        grants.free[index],
        sent.holder[index],
        sent.cap_w[index],
        grants.grants_left[index : index + 1],
        grants.prbs,
        grants.power_w,
        grants.sinr,
        sent.power_scale,
        grants.preferred,
    )
    return Cell(
        plan.rule[index],
        band,
        grants.claims[plan.first[index] : plan.first[index + 1]],
        queues.flows[:, slot.direction],
        senders.entities[:, slot.direction],
        senders.formats,
        grants.scratch,
    )


@leaf
def _survey(cell: Cell, entity: Record, mobile: int, planned_w: Floats, sinr_per_w: Floats, slot: Slot) -> None:
    """The power that a mobile would have on each subchannel, and the SINR that its reports promise there."""
    band = cell.band
    back_off = 10 ** ((entity["back_off_db"] + entity["margin_db"]) / 10)
    enough_sinr = np.inf
    if cell.rule == SlotRule.NO_PLAN:
        enough_sinr = _HEADROOM * cell.formats[0, -1, -1]["needed_sinr"]
    reported = sinr_per_w[mobile, report_kind(slot)]
    scale = band.power_scale[mobile]
    level_w = entity["level_w"]
    for subchannel in range(band.size.size):
        per_w = reported[subchannel] / back_off
        power_w = min(planned_w[subchannel] * scale, level_w)
        if enough_sinr < np.inf:
            power_w = min(power_w, enough_sinr / per_w)
        band.power_w[mobile, subchannel] = power_w
        band.sinr[mobile, subchannel] = power_w * per_w


@leaf
def _note_grant(cell: Cell, claim: Record, entity: Record, tally: Record, slot: Slot) -> None:
    flow = cell.flows[claim["row"]]
    if slot.direction != UPLINK:
        entity["padded_bits"] = 0.0
    elif entity["granted"]:
        # What the cell granted on a guess is now spent.
        flow["reported_bit"] = min(flow["reported_bit"], np.inf if flow["is_endless"] else flow["end_bit"])
        flow["is_standing_due"] = False
    if claim["need_bits"] > 0 and entity["room_bits"] < claim["until_bits"]:
        return
    tally["has_kept_up"] |= not flow["is_endless"]
    if cell.rule == SlotRule.PLAN:
        held_bits = 0.0
        for subchannel, holder in enumerate(cell.band.holder):
            if holder == claim["row"]:
                each_bits = prb_bits(cell.band.sinr[claim["mobile"], subchannel], cell.formats[entity["rank"] - 1])
                held_bits += cell.band.size[subchannel] * each_bits * slot.share
        tally["spare_bits"] += max(held_bits - claim["need_bits"], 0.0)
