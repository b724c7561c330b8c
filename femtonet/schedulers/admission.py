"""Which users a scheduler takes on in this frame.

A cell's alpha is 0 whatever it does if one of its users is out of reach, or if it has more users than
subchannels. So users out of reach are left out, and the users of a crowded cell take turns by their deadlines.
"""

from functools import cached_property

import numpy as np

from femtonet.allocation.problem import Problem, with_users
from femtonet.arrays import Bools, Floats, Ints, record
from femtonet.games.game import Game, game_of
from femtonet.schedulers.interface import FrameContext, narrowed, status_of
from femtonet.schedulers.records import user_records

_LONGEST_WAIT_S = 0.3  # a user's deadline for its next turn, if its packets set no earlier one
_TURN = record(last_s=float, count=int)


class Admission:
    """The problem of the admitted users, with their targets as the required rates."""

    def __init__(self, problem: Problem, context: FrameContext, is_admitted: Bools, target_bps: Floats) -> None:
        self.users: Ints = np.flatnonzero(is_admitted)  # their indices in the whole problem
        self.problem = with_users(problem, self.users, target_bps[self.users])
        self.context = narrowed(context, self.users, self.problem)

    @cached_property
    def game(self) -> Game:
        return game_of(self.problem)

    def lift(self, holder: Ints) -> Ints:
        """Indices of admitted users as indices in the whole problem."""
        return np.append(self.users, -1)[holder]


def within_reach(problem: Problem) -> Bools:
    caps_w = problem.max_power_w[problem.user_cell]
    best_sinr = (caps_w * problem.direct_gain / (problem.noise_w + problem.interference_w)).max(axis=1)
    return problem.subchannel_rate_bps(best_sinr) > 0


def take_turns(
    problem: Problem, context: FrameContext, is_admitted: Bools, target_bps: Floats, margins: Floats
) -> None:
    """Where a cell has more users than subchannels, put off those that can wait, and raise the others' targets."""
    places = np.count_nonzero(problem.max_power_w, axis=1)
    crowded = np.flatnonzero(np.bincount(problem.user_cell[is_admitted], minlength=places.size) > places)
    if crowded.size == 0:
        return
    status, (turns, rows) = status_of(context), user_records(context, "turns", _TURN)
    last_s = np.where(turns["count"][rows] > 0, turns["last_s"][rows], context.time_s - _LONGEST_WAIT_S / 2)
    left_s = np.minimum(np.maximum(status["deadline_s"], 0), last_s + _LONGEST_WAIT_S - context.time_s)
    most_urgent_first = np.lexsort((last_s, left_s.round(6)))
    for cell in crowded:
        waiting = most_urgent_first[(is_admitted & (problem.user_cell == cell))[most_urgent_first]]
        voice, data = waiting[problem.is_voice[waiting]], waiting[~problem.is_voice[waiting]]
        # Voice comes first. Where calls must take turns anyway, data gets a place in some frames.
        lends_place = voice.size > places[cell] > 0 and data.size > 0 and context.frame % 4 == 3
        voice_places = min(voice.size, places[cell] - lends_place)
        for group, count in ((voice, voice_places), (data, places[cell] - voice_places)):
            chosen, is_admitted[group[count:]] = group[:count], False
            # A turn has to make up for the frames spent waiting, and a call's has to empty its queue.
            making_up_bps = target_bps[chosen] * max(group.size / max(count, 1), 1)
            emptying_bps = np.maximum(status["emptying_bps"][chosen] * margins[chosen], target_bps[chosen])
            is_emptied = problem.is_voice[chosen] & np.isfinite(emptying_bps)
            target_bps[chosen] = np.where(is_emptied, emptying_bps, np.minimum(making_up_bps, emptying_bps))
            turns["last_s"][rows[chosen]] = context.time_s
            turns["count"][rows[chosen]] += 1
