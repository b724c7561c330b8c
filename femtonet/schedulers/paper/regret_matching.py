"""Correlated equilibria, by regret matching."""

from pydantic import Field

from femtonet.files.schema import Positive
from femtonet.games import objectives
from femtonet.games.learning.printed_learning import Rule
from femtonet.games.outcome import Course
from femtonet.schedulers.game_scheduler import PowerStep, Turn
from femtonet.schedulers.paper.learning import Learning


class RegretMatching(Learning):
    """Hart and Mas-Colell's conditional regret matching on alpha (section III-A)."""

    power_step: PowerStep = False
    mu: Positive = Field(0.001, description="Inertia: a switch has the chance of its average regret over mu.")

    def _play(self, turn: Turn, form: str) -> Course:
        return self._learn(turn, form, objectives.alpha(turn.game), Rule(True, float(self.mu), False))
