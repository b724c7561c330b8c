"""The scalable learners: the same rules, on a small pool of strategies for each cell.

Each round every cell draws a strategy, scores its whole pool against its neighbours' draws (a sample of
the expectation in Algorithm 2), and applies the rule. Now and then a local best response replaces the
pool's least likely strategy.
"""

from typing import NamedTuple

import numpy as np

from femtonet.arrays import Floats, Ints, Keys, Records
from femtonet.compiled import kernel, leaf
from femtonet.games.game import Game
from femtonet.games.learning.printed_learning import Rule
from femtonet.games.learning.rules import draw, match_regrets, multiply_weights
from femtonet.games.objectives import Objective, utility
from femtonet.games.options import option_table, put, score, tally
from femtonet.randomness import below, uniform

_REFRESH_CHANCE = 0.25
_JUMP_CHANCE = 0.3  # of starting a response a few random changes away, to get past local optima


class Pools(NamedTuple):
    strategies: Ints  # [cell, slot, subchannel]
    mixed: Floats  # [cell, slot]
    log_weight: Floats
    regret: Floats  # [cell, slot played, slot]
    rounds: Floats  # [cell]


def fresh_pools(first: Ints, size: int) -> Pools:
    """Pools that hold only the strategies `first`, [cell, subchannel]."""
    cells = len(first)
    mixed, log_weight = np.zeros((cells, size)), np.full((cells, size), -np.inf)
    mixed[:, 0], log_weight[:, 0] = 1.0, 0.0
    strategies = np.repeat(first[:, None], size, axis=1)
    return Pools(strategies, mixed, log_weight, np.zeros((cells, size, size)), np.zeros(cells))


@kernel
def learn(
    game: Game,
    objective: Objective,
    guided: Objective,
    pools: Pools,
    rule: Rule,
    levels: int,
    played: Ints,
    prng: Keys,
) -> int:
    """Fill `played`, [cell, round, subchannel]. Returns the last round in which a pool gained a strategy."""
    cells, size, subchannels = pools.strategies.shape
    holder, power_w = np.full((cells, subchannels), -1), np.zeros((cells, subchannels))
    slots, ratio = np.zeros(cells, dtype=np.int64), np.empty(game.user_cell.size)
    utilities, response = np.empty(size), np.empty(subchannels, dtype=np.int64)
    last_news = 0
    for round_ in range(played.shape[1]):
        for cell in range(cells):
            slots[cell] = draw(pools.mixed[cell], prng)
            put(game, cell, pools.strategies[cell, slots[cell]], levels, holder, power_w)
            _copy(pools.strategies[cell, slots[cell]], played[cell, round_])
        for cell in range(cells):
            if game.members.size[cell] == 0:
                continue
            table = option_table(game, objective, holder, power_w, cell, levels)
            if round_ == 0 or uniform(prng) < _REFRESH_CHANCE:
                _copy(pools.strategies[cell, slots[cell]], response)
                if _improve(game, guided, cell, table, response, ratio, prng):
                    _admit(pools, cell, slots[cell], response)
                    last_news = round_
            score(game, objective, cell, table, pools.strategies[cell], ratio, utilities)
            pools.rounds[cell] += 1
            if rule.matches_regrets:
                regret = pools.regret[cell, slots[cell]]
                match_regrets(regret, utilities, slots[cell], pools.rounds[cell], rule.constant, pools.mixed[cell])
            else:
                multiply_weights(pools.log_weight[cell], utilities, rule.constant, pools.mixed[cell])
            if rule.sequential:
                put(game, cell, pools.strategies[cell, draw(pools.mixed[cell], prng)], levels, holder, power_w)
    return last_news


@leaf
def _admit(pools: Pools, cell: int, parent: int, strategy: Ints) -> None:
    """A newcomer takes the least likely slot. It inherits its parent's record, and must earn the lead."""
    size, subchannels = pools.strategies.shape[1:]
    slot, lowest = -1, np.inf
    for other in range(size):
        same = 0
        while same < subchannels and pools.strategies[cell, other, same] == strategy[same]:
            same += 1
        if same == subchannels:
            return
        standing = pools.mixed[cell, other] + 1e-9 * pools.regret[cell, parent, other]
        if other != parent and standing < lowest:
            slot, lowest = other, standing
    _copy(strategy, pools.strategies[cell, slot])
    pools.log_weight[cell, slot] = pools.log_weight[cell, parent]
    for other in range(size):
        pools.regret[cell, slot, other] = pools.regret[cell, other, slot] = 0.0


@leaf
def _improve(
    game: Game, objective: Objective, cell: int, table: Records, strategy: Ints, ratio: Floats, prng: Keys
) -> bool:
    """A local best response: one pass of single changes, then trades between pairs of subchannels."""
    subchannels, options = table.shape
    spent = tally(game, cell, table, strategy, ratio)
    start = best = utility(game, objective, cell, ratio, spent)
    if uniform(prng) < _JUMP_CHANCE:
        for _ in range(1 + below(prng, min(subchannels, 8))):
            spent += _switch(table, strategy, ratio, below(prng, subchannels), below(prng, options))
        best = utility(game, objective, cell, ratio, spent)
    first = below(prng, subchannels)
    for step in range(subchannels):
        subchannel = (first + step) % subchannels
        kept = strategy[subchannel]
        for option in range(options):
            spent += _switch(table, strategy, ratio, subchannel, option)
            value = utility(game, objective, cell, ratio, spent)
            if value > best + 1e-12:
                best, kept = value, option
        spent += _switch(table, strategy, ratio, subchannel, kept)
    for _ in range(4 * subchannels):
        one, other = below(prng, subchannels), below(prng, subchannels)
        one_option, other_option = strategy[one], strategy[other]
        if one_option != other_option:
            spent += _switch(table, strategy, ratio, one, other_option)
            spent += _switch(table, strategy, ratio, other, one_option)
            value = utility(game, objective, cell, ratio, spent)
            if value > best + 1e-12:
                best = value
            else:
                spent += _switch(table, strategy, ratio, one, one_option)
                spent += _switch(table, strategy, ratio, other, other_option)
    return best > start + 1e-9


@leaf
def _switch(table: Records, strategy: Ints, ratio: Floats, subchannel: int, option: int) -> float:
    """Change one option, and return the change in what is spent."""
    old, strategy[subchannel] = strategy[subchannel], option
    ratio[table[subchannel, old]["user"]] -= table[subchannel, old]["share"]
    ratio[table[subchannel, option]["user"]] += table[subchannel, option]["share"]
    return float(table[subchannel, option]["spent"] - table[subchannel, old]["spent"])


@leaf
def _copy(strategy: Ints, target: Ints) -> None:
    for subchannel in range(strategy.size):
        target[subchannel] = strategy[subchannel]
