"""What was sent and what was heard in one direction of one frame, across the whole network."""

from typing import NamedTuple

import numpy as np

from femtonet.allocation.rates import Links, RateModel, add_interference, link_rates
from femtonet.arrays import Bools, Floats, Ints
from femtonet.compiled import kernel, leaf

MACRO, FEMTO = 0, 1


class Transmission(NamedTuple):
    assignment: Ints  # [cell, subchannel], rows of `Mobiles`
    power_w: Floats  # [tier, cell, subchannel]
    cap_w: Floats  # [cell, subchannel]
    full_power_w: Floats  # [cell], the cap of a subchannel without protection
    interference_w: Floats  # [tier, mobile, subchannel]
    noise_w: Floats  # [mobile]


def silence(cells: int, mobiles: int, subchannels: int) -> Transmission:
    assignment = np.empty((cells, subchannels), dtype=np.int64)
    assignment.fill(-1)
    return Transmission(
        assignment,
        np.zeros((2, cells, subchannels)),
        np.zeros((cells, subchannels)),
        np.zeros(cells),
        np.zeros((2, mobiles, subchannels)),
        np.empty(mobiles),
    )


@leaf
def send(sent: Transmission, tier: int, cells: Ints, users: Ints, assignment: Ints, power_w: Floats) -> None:
    """Put a tier's allocation, which is in its own numbering, on the air."""
    for index, cell in enumerate(cells):
        for subchannel in range(power_w.shape[1]):
            if power_w[index, subchannel] > 0:
                sent.assignment[cell, subchannel] = users[assignment[index, subchannel]]
                sent.power_w[tier, cell, subchannel] = power_w[index, subchannel]


@kernel
def receive(
    sent: Transmission,
    links: Links,
    uplink: bool,
    serving: Ints,
    is_macro: Bools,
    noise_w: tuple[float, float],
    model: RateModel,
) -> tuple[Floats, Floats]:
    """Add the strong links' interference and the noise to `sent`. Returns SINRs and rates, as `link_rates`."""
    for tier in range(2):
        add_interference(links, uplink, sent.assignment, sent.power_w[tier], sent.interference_w[tier])
    heard_w = np.empty_like(sent.interference_w[MACRO])
    for mobile in range(serving.size):
        own_w = sent.noise_w[mobile] = noise_w[MACRO if serving[mobile] >= 0 and is_macro[serving[mobile]] else FEMTO]
        for subchannel in range(heard_w.shape[1]):
            others_w = sent.interference_w[MACRO, mobile, subchannel] + sent.interference_w[FEMTO, mobile, subchannel]
            heard_w[mobile, subchannel] = own_w + others_w
    return link_rates(links, heard_w, sent.assignment, sent.power_w[MACRO] + sent.power_w[FEMTO], model)
