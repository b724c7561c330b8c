"""One slot on the air: what is sent is heard, measured for the reports, and added to the frame's sums."""

from typing import NamedTuple

import numpy as np

from femtonet.allocation.rates import Links, add_downlink_interference, link_gain
from femtonet.arrays import Bools, Floats, Keys, Records
from femtonet.compiled import leaf
from femtonet.link.harq import NO_BLOCK
from femtonet.radio.tdd import UPLINK
from femtonet.simulation.control.channel_reports import Reports
from femtonet.simulation.mac.transport_blocks import Senders, mean_power_w, sent_on
from femtonet.simulation.phy.decoding import USE_SUMS
from femtonet.simulation.phy.slot_time import Slot, report_kind, takes_part
from femtonet.simulation.phy.transmission import FEMTO, MACRO, Transmission


class Air(NamedTuple):
    """Its powers and interference are 0 again after each slot."""

    sent: Transmission  # where mobiles share a subchannel, its `assignment` names the loudest
    links: Links
    interference_w: Floats  # [tier, mobile, subchannel]; the weak links' part comes first
    heard_w: Floats  # [mobile, subchannel], both tiers and the noise, as a mean over the receiver's antennas
    keys: Keys
    # Room to work in.
    at_cell_w: Floats  # [tier, cell, subchannel]
    transmits: Bools  # [cell]


class Sums(NamedTuple):
    """Over one direction's slots, each weighted by its length in seconds."""

    power_j: Floats  # [tier, cell, subchannel]
    interference_j: Floats  # [tier, mobile, subchannel]
    used_s: Floats  # [cell, subchannel]
    use: Records  # [flow, subchannel]


def quiet_air(plan: Transmission, links: Links, keys: Keys) -> Air:
    sent = plan._replace(assignment=plan.assignment.copy(), power_w=np.zeros(plan.power_w.shape))
    shape = plan.noise_w.size, plan.cap_w.shape[1]
    return Air(
        sent=sent,
        links=links,
        interference_w=np.zeros((2, *shape)),
        heard_w=np.empty(shape),
        keys=keys,
        at_cell_w=np.empty(plan.power_w.shape),
        transmits=np.empty(len(plan.cap_w), np.bool_),
    )


def no_sums(air: Air, flows: int) -> Sums:
    return Sums(
        power_j=np.zeros(air.sent.power_w.shape),
        interference_j=np.zeros(air.interference_w.shape),
        used_s=np.zeros(air.sent.cap_w.shape),
        use=np.zeros((flows, air.sent.cap_w.shape[1]), USE_SUMS),
    )


@leaf
def listen(air: Air, senders: Senders, direction: int) -> None:
    """Add the strong links' part to each tier's interference, and fill in `heard_w`."""
    if direction == UPLINK:
        _add_from_mobiles(air, senders)
    else:
        for tier in range(2):
            add_downlink_interference(air.links, air.sent.power_w[tier], air.interference_w[tier], air.transmits)
    for mobile, noise_w in enumerate(air.sent.noise_w):
        for subchannel in range(air.heard_w.shape[1]):
            others_w = air.interference_w[MACRO, mobile, subchannel] + air.interference_w[FEMTO, mobile, subchannel]
            air.heard_w[mobile, subchannel] = noise_w + others_w


@leaf
def _add_from_mobiles(air: Air, senders: Senders) -> None:
    link_cell, gain = air.links
    if link_cell.size == 0:
        return
    at_cell_w = air.at_cell_w
    at_cell_w.fill(0.0)
    for mobile, tier in enumerate(senders.tier):
        entity = senders.entities[mobile, UPLINK]
        for each in senders.held[sent_on(entity)]:
            subchannel = each["subchannel"]
            power_w = mean_power_w(entity, each)
            for link in range(1, link_cell.shape[1]):
                arriving_w = power_w * link_gain(gain, mobile, link, subchannel)
                at_cell_w[tier, link_cell[mobile, link], subchannel] += arriving_w
    for tier in range(2):
        for mobile in range(len(link_cell)):
            for subchannel in range(at_cell_w.shape[2]):
                air.interference_w[tier, mobile, subchannel] += at_cell_w[tier, link_cell[mobile, 0], subchannel]


@leaf
def end_slot(air: Air, senders: Senders, reports: Reports, sums: Sums, slot: Slot) -> None:
    """Measure, add to the sums, and clear the air."""
    length_s = slot.end_s - slot.start_s
    power_w = air.sent.power_w
    interference_w = air.interference_w
    tiers, cells, subchannels = power_w.shape
    kind = report_kind(slot)
    for mobile in range(len(air.heard_w)):
        entity = senders.entities[mobile, slot.direction]
        if not takes_part(slot, entity["cell"]):
            continue
        for each in senders.held[sent_on(entity)]:
            sums.used_s[entity["cell"], each["subchannel"]] += length_s * (each["sent_prbs"] / each["size"])
        entity["last_sent"] = entity["sending"]
        entity["sending"] = NO_BLOCK
        reports.heard_slots[mobile, kind] += 1
        for subchannel in range(subchannels):
            reports.heard_sum_w[mobile, kind, subchannel] += air.heard_w[mobile, subchannel]
        for tier in range(tiers):
            for subchannel in range(subchannels):
                sums.interference_j[tier, mobile, subchannel] += interference_w[tier, mobile, subchannel] * length_s
                interference_w[tier, mobile, subchannel] = 0.0
    for tier in range(tiers):
        for cell in range(cells):
            for subchannel in range(subchannels if takes_part(slot, cell) else 0):
                sums.power_j[tier, cell, subchannel] += power_w[tier, cell, subchannel] * length_s
                power_w[tier, cell, subchannel] = 0.0
