"""The search behind `coordinated`, for one independent group of cells.

Pricing finds a good region, and annealing makes it exact. What is left of the budget goes to repairs:
a lacking cell and some neighbours start afresh, and the result stays if it is better.
"""

from dataclasses import dataclass

import numpy as np

from femtonet.arrays import Floats, Ints
from femtonet.games.coordination import pricing
from femtonet.games.game import Game, listed
from femtonet.games.objectives import BARGAIN, Objective
from femtonet.games.outcome import Result
from femtonet.games.play import Play, evaluate
from femtonet.games.search import annealing
from femtonet.games.search.annealing import Moves, Schedule
from femtonet.randomness import new_prng

MOVES_PER_PASS = 400  # for each subchannel of each cell
_MOVES = Moves(annealing.CONTINUOUS, 0.0)
_AFTER_PRICING = Schedule(12, (5e-4, 2e-5), (0.7, 0.03))
_FROM_CHANCE = Schedule(12, (2e-2, 1e-4), (1.0, 0.02))
_WARM = Schedule(2, (5e-4, 1e-4), (0.7, 0.15))


@dataclass
class Coordinator:
    """It changes only its own cells' rows of `play` and its own users' `weight`, so groups can share them."""

    game: Game
    objective: Objective
    play: Play
    weight: Floats
    cells: Ints
    rng: np.random.Generator

    def solve(self, moves_per_subchannel: float, spare_moves: int, is_warm: bool) -> Result:
        self._result = Result(self.play.holder, self.play.power_w)
        effort = min(moves_per_subchannel, MOVES_PER_PASS)
        pace, schedule = (pricing.WARM_PACE, _WARM) if is_warm else (pricing.COLD_PACE, _AFTER_PRICING)
        self._trade(self.cells, self.cells, pace, effort)
        self._anneal(self.cells, schedule, effort)
        unspent = (moves_per_subchannel - effort) * self.play.holder[self.cells].size
        budget = self._result.iterations + spare_moves + unspent
        while self._result.iterations < budget and self._repair():
            pass
        return self._result

    def _repair(self) -> bool:
        """Returns False if no cell lacks anything."""
        game, play, cells, rng = self.game, self.play, self.cells, self.rng
        before = evaluate(game, self.objective, play, cells)
        lacking = np.intersect1d(game.user_cell[play.ratio < 1], cells)
        if lacking.size == 0:
            return False
        users = np.isin(game.user_cell, cells)
        kept = play.holder[cells], play.power_w[cells], self.weight[users]
        centre = rng.choice(lacking)
        region = np.append(rng.permutation(listed(game.sources, centre))[: rng.integers(1, 7)], centre)
        around = np.unique(np.concatenate([region, *(listed(game.victims, cell) for cell in region)]))
        play.power_w[region] = game.cap_w[region] * rng.random(play.power_w[region].shape) ** 3
        # Pricing tends to find the same answer again when there are only a few cells to move.
        if cells.size > 3 or rng.random() < 0.3:
            shaken = np.flatnonzero(np.isin(game.user_cell, region))
            self.weight[shaken] = self.weight[shaken] / 2 + pricing.FIRST_WEIGHT * rng.random(shaken.size) ** 2
            self._trade(around, region, pricing.COLD_PACE, MOVES_PER_PASS / 2)
            self._anneal(around, _AFTER_PRICING, MOVES_PER_PASS / 2)
        else:
            self._anneal(around, _FROM_CHANCE, MOVES_PER_PASS)
        if evaluate(game, self.objective, play, cells) <= before:
            play.holder[cells], play.power_w[cells], self.weight[users] = kept
        return True

    def _trade(self, cells: Ints, movers: Ints, pace: pricing.Pace, effort: float) -> None:
        game, rounds = self.game, int(effort) + 2
        may_move = np.zeros(len(game.cap_w), dtype=np.bool_)
        may_move[movers] = True
        market = pricing.open_market(game, self.play.holder, self.play.power_w, self.weight)
        fairness = self.objective.constant if self.objective.kind == BARGAIN else 0.0
        pricing.trade(game, market, cells, may_move, pace, rounds, fairness)
        self._result.iterations += rounds
        self._result.messages += 2 * rounds * int(game.victims.size[cells].sum())  # powers one way, tolls the other

    def _anneal(self, movers: Ints, schedule: Schedule, effort: float) -> None:
        budget = int(effort * movers.size * self.play.holder.shape[1])
        result = annealing.anneal(
            self.game, self.objective, self.play, self.cells, movers, _MOVES, schedule, budget, new_prng(self.rng)
        )
        self._result.iterations += result.iterations
        self._result.messages += result.messages
        self._result.converged = result.converged
