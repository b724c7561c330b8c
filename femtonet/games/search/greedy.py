"""The worst-served user picks first, at full power."""

import numpy as np

from femtonet.allocation.rates import subchannel_rate_bps
from femtonet.arrays import Floats, Ints
from femtonet.compiled import kernel
from femtonet.games.game import Game, announcements, first_members, sinr_per_w


def full_power(game: Game) -> tuple[Ints, Floats]:
    """Holders and powers when every cell picks against the others at their caps."""
    holder = first_members(game).repeat(game.cap_w.shape[1], axis=1)
    power_w = game.cap_w * (holder >= 0)
    _pick_in_turn(game, holder, power_w, sounding_effort(game)[0])
    return holder, power_w


def sounding_effort(game: Game) -> tuple[int, int]:
    """The rounds and messages that it takes to know the interference when every cell sends at its caps.

    In the uplink it depends on who holds what, so the cells tell each other and look again.
    """
    return (3, 3 * announcements(game)) if game.uplink else (1, 0)


@kernel
def _pick_in_turn(game: Game, holder: Ints, power_w: Floats, rounds: int) -> None:
    for _ in range(rounds):
        for cell in range(len(holder)):
            if game.members.size[cell]:
                pick(game, cell, sinr_per_w(game, holder, power_w, cell), holder)


@kernel
def pick(game: Game, cell: int, quality: Floats, holder: Ints) -> None:
    """Deal out one cell's subchannels. Unmet voice picks first; a met call picks only after all data."""
    members, subchannels = quality.shape
    ratio = np.zeros(members)
    is_taken = np.zeros(subchannels, dtype=np.bool_)
    left = subchannels
    while left:
        picker = -1
        lowest = np.inf
        for member in range(members):
            rank = ratio[member]
            if game.is_voice[game.members.item[cell, member]]:
                rank += -2.0 if rank < 1 else 1e12
            if rank < lowest:
                picker = member
                lowest = rank
        if picker < 0:
            break
        best = -1
        best_sinr = -1.0
        for subchannel in range(subchannels):
            sinr = quality[picker, subchannel] * game.cap_w[cell, subchannel]
            if not is_taken[subchannel] and sinr > best_sinr:
                best = subchannel
                best_sinr = sinr
        user = game.members.item[cell, picker]
        rate_bps = subchannel_rate_bps(best_sinr, game.model)
        if rate_bps == 0:
            ratio[picker] = np.inf
            continue
        holder[cell, best] = user
        is_taken[best] = True
        ratio[picker] += rate_bps / game.required_bps[user]
        left -= 1
