"""Giving best-effort users what the others can spare."""

import numpy as np

from femtonet.allocation.rates import subchannel_rate_bps
from femtonet.arrays import Bools, Floats, Ints
from femtonet.compiled import kernel, leaf
from femtonet.games import objectives
from femtonet.games.game import Game, heard_w, players
from femtonet.games.objectives import Objective
from femtonet.games.play import Play, change, evaluate, keep, new_play, rescore, undo

_POWER_FRACTIONS = (1.0, 0.1, 0.01, 0.001)


def fill_spare(game: Game, holder: Ints, power_w: Floats, is_filler: Bools, past_bps: Floats) -> tuple[Ints, Floats]:
    """Hand subchannels to the fillers, in proportional fairness, wherever that takes no other user under its rate."""
    objective = objectives.qos(game, np.ones(len(holder)))._replace(guide=1.0)
    play, cells = new_play(game, holder, power_w), np.unique(game.user_cell[is_filler])
    evaluate(game, objective, play, players(game))
    # A filler counts as satisfied, whatever it gets.
    play.ratio[is_filler] += 2
    rescore(game, objective, play, players(game))
    _fill(game, objective, play, cells, is_filler, past_bps + 1)
    return play.holder, play.power_w


@kernel
def _fill(game: Game, objective: Objective, play: Play, cells: Ints, is_filler: Bools, had_bps: Floats) -> None:
    for cell in cells:
        # At more power, the cell's other users need fewer subchannels.
        for subchannel, user in enumerate(play.holder[cell]):
            if user >= 0 and not is_filler[user] and play.power_w[cell, subchannel] > 0:
                _try(game, objective, play, cell, subchannel, user)
        for subchannel, holder in enumerate(play.holder[cell]):
            if holder >= 0 and is_filler[holder]:
                continue
            best, best_merit, best_bps = -1, 0.0, 0.0
            for user in game.members.item[cell, : game.members.size[cell]]:
                signal_w = game.cap_w[cell, subchannel] * game.gain[user, 0, subchannel]
                noise_w = heard_w(game, play.holder, play.power_w, cell, user, subchannel)
                rate_bps = subchannel_rate_bps(signal_w / noise_w, game.model)
                if is_filler[user] and rate_bps / had_bps[user] > best_merit:
                    best, best_merit, best_bps = user, rate_bps / had_bps[user], rate_bps
            if best >= 0 and _try(game, objective, play, cell, subchannel, best):
                had_bps[best] += best_bps


@leaf
def _try(game: Game, objective: Objective, play: Play, cell: int, subchannel: int, user: int) -> bool:
    """Give the user the subchannel, at the highest of a few powers that costs no QoS."""
    for fraction in _POWER_FRACTIONS:
        power_w = fraction * game.cap_w[cell, subchannel]
        if change(game, objective, play, cell, subchannel, user, power_w, -1e-12) >= -1e-12:
            keep(play)
            return True
        undo(play)
    return False
