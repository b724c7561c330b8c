"""Round robin."""

import numpy as np

from femtonet.allocation.allocation import Allocation
from femtonet.allocation.problem import Problem
from femtonet.arrays import Floats, Ints
from femtonet.compiled import kernel
from femtonet.files.schema import Schema
from femtonet.schedulers.interface import FrameContext


class RoundRobin(Schema):
    """Deals out the subchannels in turn, at full power, going on from where the last frame stopped."""

    def allocate(self, problem: Problem, context: FrameContext) -> Allocation:
        return Allocation(*_deal(problem.user_cell, problem.max_power_w, context.frame))


@kernel
def _deal(user_cell: Ints, max_power_w: Floats, frame: int) -> tuple[Ints, Floats]:
    cells, subchannels = max_power_w.shape
    assignment, power_w = np.full((cells, subchannels), -1), np.zeros((cells, subchannels))
    members, place = np.zeros(cells, dtype=np.int64), np.empty(user_cell.size, dtype=np.int64)
    for user, cell in enumerate(user_cell):
        place[user] = members[cell]
        members[cell] += 1
    for user, cell in enumerate(user_cell):
        first = (place[user] - frame * subchannels) % members[cell]
        for subchannel in range(first, subchannels, members[cell]):
            assignment[cell, subchannel], power_w[cell, subchannel] = user, max_power_w[cell, subchannel]
    return assignment, power_w
