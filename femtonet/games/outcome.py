"""What a game-theoretic scheduler reports beside its allocation."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from femtonet.allocation.allocation import Allocation
from femtonet.arrays import Floats, Ints


@dataclass
class Result:
    """How a search or a learner went, and the joint strategy that it ended on."""

    holder: Ints
    power_w: Floats
    iterations: int = 0
    converged: bool = False
    messages: int = 0
    # Each cell's alpha at some of the iterations: [point, (iteration, cell 0, cell 1, ...)].
    trace: Floats = field(default_factory=lambda: np.empty((0, 0)))
    # Gives a learner's joint play in every round: holders and powers, [round, cell, subchannel]. They can be large.
    played: Callable[[], tuple[Ints, Floats]] | None = None
    note: str | None = None

    def after(self, earlier: "Result") -> "Result":
        """With the work of an earlier search counted in."""
        return replace(self, iterations=self.iterations + earlier.iterations, messages=self.messages + earlier.messages)


@dataclass(frozen=True)
class Payoff:
    """Names the game that was played, so that a certificate can judge it by its own rules."""

    kind: str = "alpha"  # or "squared-miss", "normalised-penalty", "penalty", "power"
    constant: float = 0.0
    levels: int = 4


@dataclass(frozen=True, eq=False)
class Negotiated(Allocation):
    """With what it took: the steps that had to follow one another, and the messages between cells or to a centre."""

    rounds: int
    messages: int


@dataclass(frozen=True, eq=False)
class Outcome(Negotiated):
    form: str
    result: Result
    payoff: Payoff
