"""A scalable learner from frame to frame: what it carries over, and how much it plays."""

import math
from typing import Annotated, Literal, NamedTuple

import numpy as np
from pydantic import Field

from femtonet.arrays import Floats
from femtonet.files.schema import Whole
from femtonet.games.game import announcements, first_members
from femtonet.games.learning.history import History
from femtonet.games.learning.rules import REGRET_MATCHING, Rule
from femtonet.games.learning.scalable_learning import Effort, Strategies, learn
from femtonet.games.objectives import Objective
from femtonet.games.outcome import Result
from femtonet.games.search.greedy import full_power
from femtonet.schedulers.built_in import WORST_HEARD
from femtonet.schedulers.game_scheduler import StageGame
from femtonet.schedulers.records import cell_records, user_records

Rounds = Annotated[Whole, Field(ge=1, le=100_000, description="Rounds of play.")]
Information = Annotated[
    Literal["full", "local"],
    Field(description="`full`, or `local`: one round a frame, from the cell's own users' reports, with no messages."),
]

# Small terms that break the payoffs' many ties: towards the users that lack something, and towards less power.
# Regret matching, whose payoff is flatter, and a cell that can only guess at the interference keep more in hand.
_TIE_BREAKS, _CAUTIOUS_TIE_BREAKS = (0.1, 0.03), (0.3, 0.003)
_VOICE_COST = 2.0  # more than any change in alpha is worth
_LEAST_MOVES = 24  # of the walk in a round; else one for each subchannel
_CLOSING_ROUNDS = 8  # the climb to the likeliest strategy has the moves of so many rounds


class Pace(NamedTuple):
    rounds: int
    warm_fraction: float
    places: int
    memory: float
    climbs: bool  # to the likeliest strategy, after the last round


def learn_scalably(
    stage: StageGame, objective: Objective, rule: Rule, levels: int, pace: Pace, is_local: bool
) -> Result:
    game, context = stage.local_game(), stage.context
    cells, subchannels = game.cap_w.shape
    rounds, memory, moves = stage.budget(pace.rounds), pace.memory, max(subchannels, _LEAST_MOVES)
    # Under regret matching the likeliest strategy is the present one.
    effort = Effort(moves, _CLOSING_ROUNDS * moves * (pace.climbs and rule.kind != REGRET_MATCHING))
    if is_local:
        # Its memory lasts as many rounds as the full form's, and so that many more frames.
        rounds, memory = 1, memory ** (1 / math.ceil(pace.rounds * pace.warm_fraction))
        effort = effort._replace(moves=_CLOSING_ROUNDS * moves)

    of_cell = [(name, np.float64, pace.places) for name in ("weight", "pattern", "played")]
    by_cell, cell_rows = cell_records(context, "history", np.dtype([*of_cell, ("serial", np.int64, pace.places)]))
    of_user = [("heard_w", np.float64, (pace.places, subchannels)), ("heard_serial", np.int64, pace.places)]
    by_user, user_rows = user_records(context, "heard", np.dtype(of_user))
    kept = [(by_cell, cell_rows, name) for name in ("weight", "pattern", "played", "serial")]
    kept += [(by_user, user_rows, name) for name in ("heard_w", "heard_serial")]
    share = np.zeros((game.user_cell.size, pace.places, subchannels, levels))
    history = History(**{name: notes[name][rows] for notes, rows, name in kept}, share=share)
    history.weight[:] *= memory

    now = _starting_strategies(stage, levels)
    played = Strategies(*np.empty((2, rounds, cells, subchannels), dtype=np.int64))
    guide, thrift = _CAUTIOUS_TIE_BREAKS if is_local or rule.kind == REGRET_MATCHING else _TIE_BREAKS
    guided = objective._replace(guide=guide, thrift=thrift, voice_cost=_VOICE_COST)
    last_news = learn(game, guided, rule, history, now, played, effort, stage.prng)
    for notes, rows, name in kept:
        notes[name][rows] = getattr(history, name)
    if is_local:
        is_used = history.weight[game.user_cell, :, None] > 0
        context.memory[WORST_HEARD] = context.user_names, (history.heard_w * is_used).max(axis=1)
    stage.remember("levels", now.holder, now.level)

    def power_w(strategies: Strategies) -> Floats:
        return game.cap_w * (strategies.level / (levels - 1))

    result = Result(now.holder, power_w(now), rounds, last_news < 0.9 * rounds - 1)
    result.messages = rounds * announcements(game)
    if not stage.is_warm:
        result.played = np.where(played.level > 0, played.holder, -1), power_w(played)
    return result


def _starting_strategies(stage: StageGame, levels: int) -> Strategies:
    """Last frame's, or the greedy one at first. A subchannel whose holder has gone falls silent."""
    game = stage.game
    if recalled := stage.recall("levels"):
        _, holder, (level,) = recalled
    else:
        holder, power_w = full_power(game)
        level = np.where(power_w > 0, levels - 1.0, 0.0)
    return Strategies(np.where(holder >= 0, holder, first_members(game)), (level * (holder >= 0)).astype(np.int64))
