"""Max-min fairness at full power."""

from femtonet.allocation.allocation import Allocation
from femtonet.allocation.problem import Problem
from femtonet.files.schema import Schema
from femtonet.games.search.greedy import full_power
from femtonet.schedulers.admission import among_admitted
from femtonet.schedulers.interface import FrameContext


class MaxMin(Schema):
    """Full power; in each cell the worst-served user picks its best free subchannel, voice first."""

    def allocate(self, problem: Problem, context: FrameContext) -> Allocation:
        return among_admitted(problem, context, full_power)
