"""The learners, on whichever rule and objective a scheduler gives them."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from femtonet.arrays import Floats, Ints
from femtonet.files.schema import Fraction, Whole
from femtonet.games import finite, options
from femtonet.games.game import Game, listed, players
from femtonet.games.learning import pool_learning, printed_learning
from femtonet.games.learning.pool_learning import Pools
from femtonet.games.learning.printed_learning import Learner, Rule
from femtonet.games.learning.rules import draw
from femtonet.games.objectives import Objective
from femtonet.games.outcome import Result
from femtonet.games.search.greedy import full_power
from femtonet.schedulers.game_scheduler import StageGame, WarmFraction
from femtonet.schedulers.paper.forms import PaperScheduler

Rounds = Annotated[Whole, Field(ge=1, le=100_000, description="Rounds of play.")]


class Learning(PaperScheduler):
    warm_fraction: WarmFraction = 0.02
    rounds: Rounds = 1000
    transmit: Literal["likeliest", "draw"] = Field(
        "likeliest", description="Send each cell's `likeliest` strategy, or a `draw` from its mixed strategy."
    )
    memory: Fraction = Field(0.5, description="The weight that one frame's learning keeps in the next.")
    pool: Annotated[Whole, Field(ge=2, le=256)] = Field(8, description="Scalable form: strategies a cell keeps.")

    def _obstacle(self, game: Game) -> str | None:
        if finite.fits(game, self.levels):
            return None
        return f"its payoff tables would pass the limit of {finite.MAX_TABLE_ENTRIES:,} entries"

    def _learn(self, stage: StageGame, form: str, objective: Objective, rule: Rule) -> Result:
        learn = self._learn_printed if form == "paper" else self._learn_pooled
        return learn(stage, objective, rule, stage.budget(self.rounds))

    def _choose(self, mixed: Floats, stage: StageGame) -> int:
        return draw(mixed, stage.prng) if self.transmit == "draw" else int(mixed.argmax())

    def _learn_printed(self, stage: StageGame, objective: Objective, rule: Rule, rounds: int) -> Result:
        game, context = stage.game, stage.context
        tables = finite.write_out(game, objective, self.levels)
        # A cell whose users have changed has other strategies, so it starts afresh.
        keys = [
            (context.cell_names[cell], *(context.user_names[user] for user in listed(game.members, cell)))
            for cell in players(game)
        ]
        known: dict[tuple[str, ...], Learner] = context.memory.get("learners", {})
        for learner in known.values():
            learner.fade(self.memory)
        learners = [known.get(key) or Learner.fresh(own) for key, own in zip(keys, tables.multiplicity, strict=True)]
        context.memory["learners"] = dict(zip(keys, learners, strict=True))

        played, settled = printed_learning.learn(tables, learners, rule, rounds, stage.prng)
        chosen = np.array([self._choose(learner.mixed, stage) for learner in learners])
        result = Result(*finite.joint_play(game, chosen, self.levels), rounds, settled)
        result.messages = rounds * len(learners) * (len(learners) - 1)
        result.played = finite.joint_play(game, played, self.levels)
        return result

    def _learn_pooled(self, stage: StageGame, objective: Objective, rule: Rule, rounds: int) -> Result:
        game = stage.local_game()
        pools = self._pools(stage)
        played = np.empty((len(game.cap_w), rounds, game.cap_w.shape[1]), dtype=np.int64)
        guided = objective._replace(guide=0.05, thrift=1e-4)
        last_news = pool_learning.learn(game, objective, guided, pools, rule, self.levels, played, stage.prng)
        stage.remember("pools", *options.split(game, pools.strategies, self.levels), *pools[1:])

        slots = [self._choose(mixed, stage) for mixed in pools.mixed]
        chosen = pools.strategies[np.arange(len(slots)), slots]
        result = Result(*self._decode(game, chosen[:, None], 0), rounds, last_news < 0.9 * rounds - 1)
        result.messages = rounds * int(game.victims.size.sum())
        if not stage.is_warm:
            result.played = self._decode(game, played, slice(None))
        return result

    def _decode(self, game: Game, strategies: Ints, rounds: int | slice) -> tuple[Ints, Floats]:
        holder, level = (part.swapaxes(0, 1)[rounds] for part in options.split(game, strategies, self.levels))
        return holder, game.cap_w * (level / (self.levels - 1))

    def _pools(self, stage: StageGame) -> Pools:
        """Last frame's pools, less the users that left. A new cell starts from the greedy strategy."""
        game = stage.game
        holder, power_w = full_power(game)
        first = options.encode(game, holder, (self.levels - 1) * (power_w > 0), self.levels)
        pools = pool_learning.fresh_pools(first, self.pool)
        if (recalled := stage.recall("pools")) is not None:
            rows, holder, (level, mixed, log_weight, regret, rounds) = recalled
            known = (rows >= 0) & (holder >= 0).any(axis=(1, 2))
            faded = [np.maximum(log_weight, -1e3) * self.memory, regret * self.memory, rounds * self.memory]
            strategies = options.encode(game, holder, level.astype(np.int64), self.levels)
            for fresh, old in zip(pools, [strategies, mixed, *faded], strict=True):
                fresh[known] = old[known]
        return pools
