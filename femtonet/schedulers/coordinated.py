"""femtonet's own scheduler."""

from typing import Literal

import numpy as np
from pydantic import Field

from femtonet.files.schema import Count
from femtonet.games import annealing, objectives
from femtonet.games.game import players
from femtonet.games.greedy import full_power
from femtonet.games.outcome import Course
from femtonet.games.play import new_play
from femtonet.schedulers.game_scheduler import GameScheduler, Turn, WarmFraction


class Coordinated(GameScheduler):
    """Voice first, then the most QoS, then the least power, with continuous powers."""

    warm_fraction: WarmFraction = 0.015
    objective: Literal["sum", "fair"] = Field(
        "sum", description="`sum` of min(1, alpha), or `fair`: the sum of its logarithms."
    )
    moves_per_subchannel: Count = Field(1000, description="Moves for each subchannel of each cell.")
    threads: Count = Field(2, description="For independent groups of cells. The result does not depend on it.")

    def _play(self, turn: Turn, form: str) -> Course:
        game, cells = turn.local_game(), len(turn.game.cap_w)
        objective = objectives.qos(game, np.ones(cells))
        play = new_play(game, *(turn.last_strategy() or full_power(game)))
        moves = annealing.Moves(annealing.CONTINUOUS, 0.0)
        budget = turn.budget(self.moves_per_subchannel * max(players(game).size * game.cap_w.shape[1], 100))
        course = annealing.anneal(
            game,
            objective,
            play,
            players(game),
            moves,
            annealing.WARM if turn.is_warm else annealing.COLD,
            budget,
            turn.dice,
        )
        turn.remember_strategy(course.holder, course.power_w)
        return course
