"""Mending the start of a search in a cell with many users.

There a random move seldom pairs the one user that lacks something with one of the few subchannels that can be spared.
"""

import numpy as np

from femtonet.allocation.sorting import rising_order
from femtonet.arrays import Bools, Floats, Ints
from femtonet.compiled import kernel, leaf
from femtonet.games.game import Game, share

_MANY_USERS = 8


@kernel
def seat_the_short(game: Game, holder: Ints, power_w: Floats) -> Bools:
    """A user that would be short even if no other cell sent takes what its cell mates can spare, at the cap.

    It works in place, and returns the [cell, subchannel] that it changed.
    """
    is_seated = np.zeros(holder.shape, np.bool_)
    ratio = np.zeros(game.user_cell.size)
    for cell in range(len(holder)):
        if game.members.size[cell] < _MANY_USERS:
            continue
        for subchannel, user in enumerate(holder[cell]):
            if power_w[cell, subchannel] > 0:
                ratio[user] += _quiet_share(game, user, subchannel, power_w[cell, subchannel])
        members = game.members.item[cell, : game.members.size[cell]]
        own_ratio = np.empty(members.size)
        for member, user in enumerate(members):
            own_ratio[member] = ratio[user]
        for member in rising_order(own_ratio):
            user = members[member]
            while ratio[user] < 1:
                best = _best_spare(game, holder, power_w, ratio, user)
                if best < 0:
                    break
                giver = holder[cell, best]
                if power_w[cell, best] > 0:
                    ratio[giver] -= _quiet_share(game, giver, best, power_w[cell, best])
                holder[cell, best] = user
                power_w[cell, best] = game.cap_w[cell, best]
                is_seated[cell, best] = True
                ratio[user] += _quiet_share(game, user, best, power_w[cell, best])
    return is_seated


@leaf
def _best_spare(game: Game, holder: Ints, power_w: Floats, ratio: Floats, user: int) -> int:
    """The user's best subchannel of those that are silent or that their holder can do without; -1 if there is none."""
    cell = game.user_cell[user]
    best = -1
    best_share = 0.0
    for subchannel, giver in enumerate(holder[cell]):
        sent_w = power_w[cell, subchannel]
        if sent_w > 0 and ratio[giver] - _quiet_share(game, giver, subchannel, sent_w) < 1:
            continue
        offered = _quiet_share(game, user, subchannel, game.cap_w[cell, subchannel])
        if offered > best_share:
            best = subchannel
            best_share = offered
    return best


@leaf
def _quiet_share(game: Game, user: int, subchannel: int, power_w: float) -> float:
    return share(game, user, subchannel, power_w, game.floor_w[user, subchannel])
