"""The learning rules over all of a cell's strategies, with no table of them.

Multiplicative weights draws a strategy with a chance in proportion to (1 - epsilon)^(its total cost so far).
Regret matching looks for the strategy that it most regrets not having played in place of the present one, and
switches with the chance of that average regret over mu. Best response, the baseline, remembers one round.
"""

import math
from typing import NamedTuple

import numpy as np

from femtonet.arrays import Floats, Ints, Keys
from femtonet.compiled import kernel, leaf
from femtonet.games.game import Game
from femtonet.games.learning.history import History, observe, update_shares
from femtonet.games.learning.rules import MULTIPLICATIVE_WEIGHTS, REGRET_MATCHING, Rule
from femtonet.games.learning.walk import Walker, walk
from femtonet.games.objectives import Objective
from femtonet.randomness import hashed_uniform, uniform

_NEWS = 2e-3  # a change in a cell's mean utility that counts against having converged


class Strategies(NamedTuple):
    """[..., cell, subchannel]."""

    holder: Ints
    level: Ints


class Effort(NamedTuple):
    moves: int  # of the walk, in each round
    closing_moves: int  # that climb from the last draw to the likeliest strategy


@kernel
def learn(
    game: Game,
    objective: Objective,
    rule: Rule,
    history: History,
    now: Strategies,
    played: Strategies,
    effort: Effort,
    prng: Keys,
) -> int:
    """Play as many rounds as `played` has room for, from and into `now`. Returns the last round with any news."""
    cells, subchannels = game.cap_w.shape
    holder, power_w = np.empty((cells, subchannels), np.int64), np.zeros((cells, subchannels))
    heard_w, ratio = np.empty(game.floor_w.shape), np.empty((history.weight.shape[1], game.user_cell.size))
    counted, rounds, last_news = np.empty(len(ratio)), len(played.holder), 0
    for cell in range(cells):
        _announce(game, history, now, cell, holder, power_w)
    for round_ in range(rounds + (effort.closing_moves > 0)):
        is_closing = round_ == rounds
        for cell in range(0 if is_closing else cells):
            for subchannel in range(subchannels):
                played.holder[round_, cell, subchannel] = now.holder[cell, subchannel]
                played.level[round_, cell, subchannel] = now.level[cell, subchannel]
        for cell in range(cells):
            if game.members.size[cell] == 0:
                continue
            own = _fingerprint(now, cell) if rule.kind == REGRET_MATCHING else 0.0
            if not is_closing:
                observe(game, history, holder, power_w, cell, own, heard_w)
                update_shares(game, history, cell, heard_w, round_ == 0)
            so_far, conditional = 0.0, 0.0
            for place, count in enumerate(history.weight[cell]):
                so_far, counted[place] = so_far + count, count * (history.played[cell, place] == own)
                conditional += counted[place]
            # One subchannel moves alpha by about 1 / subchannels, and costs are counted in units of its square.
            is_drawn = rule.kind == MULTIPLICATIVE_WEIGHTS and not is_closing
            temperature = -1 / (math.log1p(-rule.constant) * subchannels**2) if is_drawn else 0.0
            walker = Walker(now.holder[cell], now.level[cell], counted, history.share, ratio)
            moves = effort.closing_moves if is_closing else effort.moves
            gained = walk(game, objective, cell, walker, temperature, moves, prng)
            regret, saves_a_call = gained / so_far, gained > conditional * objective.voice_cost
            last_news = round_ if abs(regret) > _NEWS else last_news
            if rule.kind == REGRET_MATCHING and not saves_a_call and uniform(prng) >= min(regret / rule.constant, 0.5):
                for subchannel in range(subchannels):
                    now.holder[cell, subchannel] = played.holder[round_, cell, subchannel]
                    now.level[cell, subchannel] = played.level[round_, cell, subchannel]
            if rule.sequential:
                _announce(game, history, now, cell, holder, power_w)
        for cell in range(cells):
            _announce(game, history, now, cell, holder, power_w)
    return last_news


@leaf
def _announce(game: Game, history: History, now: Strategies, cell: int, holder: Ints, power_w: Floats) -> None:
    for subchannel in range(holder.shape[1]):
        holder[cell, subchannel] = now.holder[cell, subchannel]
        power_w[cell, subchannel] = game.cap_w[cell, subchannel] * (
            now.level[cell, subchannel] / (history.share.shape[3] - 1)
        )


@leaf
def _fingerprint(now: Strategies, cell: int) -> float:
    total = 0.0
    for subchannel, level in enumerate(now.level[cell]):
        total += level * hashed_uniform(np.uint64(now.holder[cell, subchannel]), subchannel)
    return total
