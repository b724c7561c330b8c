"""Round robin."""

import numpy as np

from femtonet.allocation.allocation import Allocation
from femtonet.allocation.problem import Problem
from femtonet.allocation.sorting import rising_order
from femtonet.arrays import Floats, Ints, Records, record
from femtonet.compiled import kernel
from femtonet.games.outcome import Negotiated
from femtonet.schedulers.built_in import BuiltIn
from femtonet.schedulers.interface import FrameContext
from femtonet.schedulers.slot_rules import SlotRule
from femtonet.schedulers.steps.admission import Admission
from femtonet.schedulers.steps.records import cell_records, user_records

_PLACE = record(place=int)  # in the circle, from 1, in the order in which users first asked for something
_LAST_PLACES = np.dtype([("place", np.int64, 2)])  # served last, of the users with targets and of best effort


class RoundRobin(BuiltIn):
    """Deals out the subchannels in turn, at full power, going on from the user whom it served last."""

    _NEEDS_ADMISSION = False
    _NEEDS_NO_MESSAGES = True

    def slot_rule(self) -> SlotRule:
        return SlotRule.PLAN if self.power_step or self.margin or self.steady else SlotRule.ROUND_ROBIN

    def allocate(self, problem: Problem, context: FrameContext) -> Allocation:
        # By itself the rule needs neither targets nor the channel.
        if self.power_step or self.steady or np.count_nonzero(context.is_best_effort):
            return super().allocate(problem, context)
        return in_turn(problem, context)

    def _answer(self, admission: Admission) -> Negotiated:
        return in_turn(admission.problem, admission.context)


def in_turn(problem: Problem, context: FrameContext, skips_closed: bool = True) -> Negotiated:
    """With `skips_closed`, a subchannel whose cap is 0 uses up nobody's turn."""
    # Best effort goes round a circle of its own, or a cell mate with a target would send it back to the start.
    circle = np.zeros(len(problem.max_power_w), np.int64)
    circle[problem.user_cell[context.is_best_effort]] = 1
    users = user_records(context, "places", _PLACE)
    last, rows = cell_records(context, "last places", _LAST_PLACES)
    last_place = last["place"][rows, circle]
    assignment, power_w = _deal(problem.user_cell, problem.max_power_w, skips_closed, *users, last_place)
    last["place"][rows, circle] = last_place
    return Negotiated(assignment, power_w, rounds=1, messages=0)


@kernel
def _deal(
    user_cell: Ints, max_power_w: Floats, skips_closed: bool, users: Records, user_rows: Ints, last_place: Ints
) -> tuple[Ints, Floats]:
    """Holders and powers, [cell, subchannel]. It gives newcomers their places, and moves `last_place`, [cell], on."""
    cells, subchannels = max_power_w.shape
    assignment = np.empty((cells, subchannels), np.int64)
    power_w = np.zeros((cells, subchannels))
    highest = 0
    for each in users:
        highest = max(highest, each["place"])
    # Each cell's users are linked in a list, in the order of their turns: first those after the last one served.
    first = np.empty(cells, np.int64)
    after = np.empty_like(user_cell)
    turn = np.empty_like(user_cell)
    assignment[:] = -1
    first[:] = -1
    for user, cell in enumerate(user_cell):
        own = users[user_rows[user]]
        if own["place"] == 0:
            highest += 1
            own["place"] = highest
        turn[user] = own["place"] - (2**62 if own["place"] > last_place[cell] else 0)
    for user in rising_order(turn)[::-1]:
        after[user] = first[user_cell[user]]
        first[user_cell[user]] = user
    for cell in range(cells):
        user = int(first[cell])
        for subchannel in range(subchannels if user >= 0 else 0):
            if skips_closed and max_power_w[cell, subchannel] == 0:
                continue
            assignment[cell, subchannel] = user
            power_w[cell, subchannel] = max_power_w[cell, subchannel]
            last_place[cell] = users[user_rows[user]]["place"]
            user = int(after[user] if after[user] >= 0 else first[cell])
    return assignment, power_w
