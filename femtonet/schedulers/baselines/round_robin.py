"""Round robin."""

import numpy as np

from femtonet.allocation.allocation import Allocation
from femtonet.allocation.problem import Problem
from femtonet.arrays import Floats, Ints, Records, record
from femtonet.compiled import kernel
from femtonet.schedulers.admission import Admission
from femtonet.schedulers.built_in import BuiltIn
from femtonet.schedulers.interface import FrameContext, status_of
from femtonet.schedulers.user_records import user_records

_PLACE = record(ticket=int)  # rises with the time at which the user last got a subchannel; 0 for a newcomer


class RoundRobin(BuiltIn):
    """Deals out the subchannels in turn, at full power, starting with whoever has waited longest."""

    _NEEDS_ADMISSION = False

    def allocate(self, problem: Problem, context: FrameContext) -> Allocation:
        # By itself the rule needs neither targets nor the channel.
        if self.power_step or np.count_nonzero(status_of(context)["is_best_effort"]):
            return super().allocate(problem, context)
        return in_turn(problem, context)

    def _answer(self, admission: Admission) -> Allocation:
        return in_turn(admission.problem, admission.context)


def in_turn(problem: Problem, context: FrameContext) -> Allocation:
    places, rows = user_records(context, "round robin", _PLACE)
    return Allocation(*_deal(problem.user_cell, problem.max_power_w, places, rows, context.frame))


@kernel
def _deal(user_cell: Ints, max_power_w: Floats, places: Records, rows: Ints, frame: int) -> tuple[Ints, Floats]:
    cells, subchannels = max_power_w.shape
    assignment, power_w = np.empty((cells, subchannels), np.int64), np.zeros((cells, subchannels))
    assignment[:] = -1
    # Each cell's users are linked in a list, in the order of their tickets. A newcomer joins at the end.
    first, after, now = np.empty(cells, np.int64), np.empty(user_cell.size, np.int64), (frame + 1) * (subchannels + 1)
    first[:] = -1
    for user, cell in enumerate(user_cell):
        ticket = places[rows[user]]["ticket"] = places[rows[user]]["ticket"] or now
        before, other = -1, first[cell]
        while other >= 0 and places[rows[other]]["ticket"] <= ticket:
            before, other = other, after[other]
        after[user] = other
        if before >= 0:
            after[before] = user
        else:
            first[cell] = user
    for cell in range(cells):
        user = first[cell]
        for subchannel in range(subchannels if user >= 0 else 0):
            assignment[cell, subchannel], power_w[cell, subchannel] = user, max_power_w[cell, subchannel]
            places[rows[user]]["ticket"] = now + 1 + subchannel
            user = after[user] if after[user] >= 0 else first[cell]
    return assignment, power_w
