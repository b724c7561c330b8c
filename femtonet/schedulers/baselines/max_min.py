"""Max-min fairness at full power."""

from femtonet.allocation.allocation import Allocation
from femtonet.allocation.problem import Problem
from femtonet.files.schema import Schema
from femtonet.games.game import game_of
from femtonet.games.greedy import full_power
from femtonet.schedulers.interface import FrameContext
from femtonet.schedulers.seating import idle, seat


class MaxMin(Schema):
    """Full power; in each cell the worst-served user picks its best free subchannel, voice first."""

    def allocate(self, problem: Problem, context: FrameContext) -> Allocation:
        seating = seat(problem, context)
        if seating.users.size == 0:
            return idle(problem)
        holder, power_w = full_power(game_of(seating.problem))
        return Allocation(seating.lift(holder), power_w)
