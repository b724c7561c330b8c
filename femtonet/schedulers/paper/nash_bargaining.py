"""The Nash bargaining solution (16, 17)."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from femtonet.arrays import Floats
from femtonet.files.schema import Fraction, Positive
from femtonet.games import objectives
from femtonet.games.game import players
from femtonet.games.outcome import Course
from femtonet.games.play import evaluate, new_play
from femtonet.schedulers.game_scheduler import Turn
from femtonet.schedulers.paper.forms import ByCell, for_cells
from femtonet.schedulers.paper.regret_matching import RegretMatching
from femtonet.schedulers.paper.searching import Searching


class NashBargaining(Searching):
    """The most sum of log(c + alpha - disagreement), with no cell under its disagreement point."""

    disagreement: Annotated[Fraction | list[Fraction] | dict[str, Fraction] | Literal["equilibrium"], ByCell] = Field(
        0, description="An alpha for all, a list, a table by cell, or `equilibrium` for regret matching's."
    )
    c: Positive = Field(0.01, description="Keeps the logarithm finite. A large c gives the plain sum.")
    search: Literal["local", "global"] = Field("local", description="`local` is Algorithm 3, `global` is 3M.")

    def _is_global(self) -> bool:
        return self.search == "global"

    def _play(self, turn: Turn, form: str) -> Course:
        if self.disagreement == "equilibrium":
            equilibrium = RegretMatching(levels=self.levels).play(turn)
            # The equilibrium itself is a deal that every cell accepts.
            turn.remember_strategy(equilibrium.holder, equilibrium.power_w)
            disagreement = np.maximum(_alphas(turn, equilibrium) - 1e-9, 0)
        else:
            disagreement = for_cells("disagreement", self.disagreement, turn, 0)
        course = self._search(turn, form, objectives.bargain(turn.game, disagreement, self.c))
        if np.any((_alphas(turn, course) < disagreement)[players(turn.game)]):
            course.note = "found no allocation that gives every cell its disagreement point"
        return course


def _alphas(turn: Turn, course: Course) -> Floats:
    play = new_play(turn.game, course.holder, course.power_w)
    evaluate(turn.game, objectives.alpha(turn.game), play, players(turn.game))
    return play.utility
