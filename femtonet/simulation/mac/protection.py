"""Power caps that keep the femto tier's total interference at each macro receiver within a limit.

On each subchannel that a macrocell uses, the femtocells that would be heard most are cut to one common
level of interference, chosen so that the sum equals the limit. Those below that level keep their power.
"""

from typing import NamedTuple

import numpy as np

from femtonet.allocation.rates import link_gain
from femtonet.arrays import Bools, Floats, Ints
from femtonet.compiled import kernel, leaf
from femtonet.simulation.channel.channel import Gains


class MacroReceivers(NamedTuple):
    """What the macro tier will send, and the most that its receivers may hear on a subchannel."""

    cells: Ints
    assignment: Ints  # [cell, subchannel]
    power_w: Floats
    limit_w: float


class Exposure(NamedTuple):
    """Who could disturb them, and over what gains."""

    victims: MacroReceivers
    gains: Gains
    uplink: bool
    place: Ints  # [cell], numbers the femtocells as `user_cell` does
    users: Ints
    user_cell: Ints


@kernel
def protect(exposure: Exposure, cap_w: Floats) -> None:
    """Lower `cap_w`, [femtocell, subchannel]."""
    victims = exposure.victims
    femtocells, subchannels = cap_w.shape
    transmits = _transmitting(exposure.user_cell, femtocells)
    to_victim = np.empty((subchannels, femtocells))
    heard_w = np.empty(femtocells)
    for macro in victims.cells:
        _gains_to_victims(exposure, macro, to_victim)
        for subchannel in range(subchannels):
            if victims.power_w[macro, subchannel] > 0:
                _cut(to_victim[subchannel], transmits, victims.limit_w, cap_w[:, subchannel], heard_w)


@kernel
def protect_mobiles(exposure: Exposure, mobiles: Ints, serving: Ints, cap_w: Floats) -> None:
    """As `protect` in the downlink, where any of these mobiles may get any subchannel that its macrocell uses."""
    victims = exposure.victims
    femtocells = len(cap_w)
    transmits = _transmitting(exposure.user_cell, femtocells)
    to_victim = np.empty(femtocells)
    heard_w = np.empty(femtocells)
    is_wideband = exposure.gains.links.gain.shape[2] == 1
    is_repeat = np.zeros(cap_w.shape[1], np.bool_)
    for subchannel in range(1, is_repeat.size if is_wideband else 0):
        is_repeat[subchannel] = _is_as_before(cap_w, subchannel) and _is_as_before(victims.power_w, subchannel)
    for mobile in mobiles:
        for subchannel in range(is_repeat.size):
            if subchannel == 0 or not is_wideband:
                _gains_to_mobile(exposure.gains, mobile, subchannel, exposure.place, to_victim)
            if victims.power_w[serving[mobile], subchannel] > 0 and not is_repeat[subchannel]:
                _cut(to_victim, transmits, victims.limit_w, cap_w[:, subchannel], heard_w)
    for subchannel in range(is_repeat.size):
        for cell in range(femtocells if is_repeat[subchannel] else 0):
            cap_w[cell, subchannel] = cap_w[cell, subchannel - 1]


@leaf
def _is_as_before(power_w: Floats, subchannel: int) -> bool:
    """Whether every cell has the same on the subchannel before."""
    is_same = True
    for cell in range(len(power_w)):
        is_same &= power_w[cell, subchannel] == power_w[cell, subchannel - 1]
    return is_same


@kernel
def protect_across(gain: Floats, in_band: Bools, transmits: Bools, limit_w: float, cap_w: Floats) -> None:
    """The same over cross links. `gain` is [macro receiver, femtocell], and `in_band` [macro receiver, subchannel]."""
    heard_w = np.empty(len(cap_w))
    for victim in range(len(gain)):
        for subchannel in range(cap_w.shape[1]):
            if in_band[victim, subchannel]:
                _cut(gain[victim], transmits, limit_w, cap_w[:, subchannel], heard_w)


@kernel
def _transmitting(user_cell: Ints, femtocells: int) -> Bools:
    transmits = np.zeros(femtocells, np.bool_)
    for cell in user_cell:
        transmits[cell] = True
    return transmits


@kernel
def gain_to_macro(exposure: Exposure, femtocells: int) -> Floats:
    """[femtocell, subchannel], summed over the macro receivers that use the subchannel."""
    victims = exposure.victims
    subchannels = exposure.victims.power_w.shape[1]
    total = np.zeros((femtocells, subchannels))
    to_victim = np.zeros((subchannels, femtocells))
    for macro in victims.cells:
        _gains_to_victims(exposure, macro, to_victim)
        for subchannel in range(subchannels):
            for cell in range(femtocells if victims.power_w[macro, subchannel] > 0 else 0):
                total[cell, subchannel] += to_victim[subchannel, cell]
    return total


@leaf
def _gains_to_victims(exposure: Exposure, macro: int, gain: Floats) -> None:
    """Fill in [subchannel, femtocell], for the subchannels that this macrocell uses."""
    victims = exposure.victims
    if exposure.uplink:
        _gains_to_macrocell(exposure.gains, macro, exposure.users, exposure.user_cell, gain)
        return
    for subchannel, mobile in enumerate(victims.assignment[macro]):
        if victims.power_w[macro, subchannel] > 0:
            _gains_to_mobile(exposure.gains, mobile, subchannel, exposure.place, gain[subchannel])


@leaf
def _gains_to_mobile(gains: Gains, mobile: int, subchannel: int, place: Ints, gain: Floats) -> None:
    for cell in range(gains.weak.shape[1]):
        if place[cell] >= 0:
            gain[place[cell]] = gains.weak[mobile, cell]
    for link in range(gains.links.cell.shape[1]):
        femtocell = place[gains.links.cell[mobile, link]]
        if femtocell >= 0:
            gain[femtocell] = link_gain(gains.links.gain, mobile, link, subchannel)


@leaf
def _gains_to_macrocell(gains: Gains, macro: int, users: Ints, user_cell: Ints, gain: Floats) -> None:
    """Any of a femtocell's mobiles may get the subchannel, so the loudest counts."""
    for subchannel in range(gain.shape[0]):
        for femtocell in range(gain.shape[1]):
            gain[subchannel, femtocell] = 0.0
    for index, mobile in enumerate(users):
        link = gains.links.cell.shape[1] - 1
        while link >= 0 and gains.links.cell[mobile, link] != macro:
            link -= 1
        for subchannel in range(gain.shape[0]):
            if link >= 0:
                own = link_gain(gains.links.gain, mobile, link, subchannel)
            else:
                own = float(gains.weak[mobile, macro])
            gain[subchannel, user_cell[index]] = max(gain[subchannel, user_cell[index]], own)


@leaf
def _cut(gain: Floats, transmits: Bools, limit_w: float, cap_w: Floats, heard_w: Floats) -> None:
    """For one receiver and subchannel. Arrays are by femtocell, and `heard_w` is room to work in."""
    total_w = 0.0
    for cell in range(gain.size):
        heard_w[cell] = cap_w[cell] * gain[cell] * transmits[cell]
        total_w += heard_w[cell]
    if total_w <= limit_w:
        return
    level_w = 0.0
    last_above = -1
    while True:
        below_w = 0.0
        above = 0
        for each_w in heard_w:
            above += each_w > level_w
            below_w += each_w if each_w <= level_w else 0.0
        if above == 0:
            return
        if above == last_above:
            break
        level_w = max((limit_w - below_w) / above, level_w)
        last_above = above
    for cell in range(gain.size):
        if cap_w[cell] * gain[cell] > level_w:
            cap_w[cell] = level_w / gain[cell]
