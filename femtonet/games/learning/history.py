"""What a cell remembers of the rounds so far: a few patterns of interference, and how often each came.

A strategy's cost in a round depends only on what the cell's users heard. So these counts give the total cost of
any strategy, played or not, and no table of strategies is needed. They are kept by the Space-Saving rule (Metwally,
Agrawal and El Abbadi, 2005): a new pattern takes the place and the count of the rarest. Counts are exact while the
patterns fit, and otherwise off by at most the rounds over the places.
"""

from typing import NamedTuple

import numpy as np

from femtonet.arrays import Floats, Ints
from femtonet.compiled import leaf
from femtonet.games.game import Game, heard_w, share
from femtonet.randomness import hashed_uniform


class History(NamedTuple):
    weight: Floats  # [cell, place], the rounds in which the pattern came
    pattern: Floats  # a fingerprint of what was heard
    played: Floats  # and of the cell's own strategy, where the rule is conditional on that
    serial: Ints  # rises with the time at which the place was filled
    heard_w: Floats  # [user, place, subchannel]
    heard_serial: Ints  # [user, place]; it lags for a user that was away
    share: Floats  # [user, place, subchannel, level], of its rate, in the present game


@leaf
def observe(
    game: Game, history: History, holder: Ints, power_w: Floats, cell: int, played: float, now_w: Floats
) -> None:
    """Count one round of the others' play. `now_w`, [user, subchannel], is left with what the members heard."""
    members, pattern = game.members.item[cell, : game.members.size[cell]], 0.0
    for member, user in enumerate(members):
        for subchannel in range(holder.shape[1]):
            now_w[user, subchannel] = heard_w(game, holder, power_w, cell, user, subchannel)
            pattern += now_w[user, subchannel] * hashed_uniform(np.uint64(member), subchannel)
    count, serial, rarest, newest = history.weight[cell], history.serial[cell], 0, 0
    for place in range(count.size):
        if count[place] > 0 and history.pattern[cell, place] == pattern and history.played[cell, place] == played:
            count[place] += 1
            return
        if count[place] < count[rarest] or (count[place] == count[rarest] and serial[place] < serial[rarest]):
            rarest = place
        newest = max(newest, serial[place])
    count[rarest] += 1
    history.pattern[cell, rarest], history.played[cell, rarest], serial[rarest] = pattern, played, newest + 1


@leaf
def update_shares(game: Game, history: History, cell: int, now_w: Floats, is_new_game: bool) -> None:
    """A user that has no record of a pattern takes it for the present one."""
    _, places, subchannels, levels = history.share.shape
    for user in game.members.item[cell, : game.members.size[cell]]:
        for place in range(places):
            is_missing = history.heard_serial[user, place] != history.serial[cell, place]
            if history.weight[cell, place] == 0 or not (is_missing or is_new_game):
                continue
            history.heard_serial[user, place] = history.serial[cell, place]
            for subchannel in range(subchannels):
                if is_missing:
                    history.heard_w[user, place, subchannel] = now_w[user, subchannel]
                for level in range(1, levels):
                    sent_w, noise_w = (
                        game.cap_w[cell, subchannel] * (level / (levels - 1)),
                        history.heard_w[user, place, subchannel],
                    )
                    history.share[user, place, subchannel, level] = share(game, user, subchannel, sent_w, noise_w)
