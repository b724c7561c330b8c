"""Which users a QoS-driven scheduler takes on in this frame.

A cell's alpha is 0 whatever it does if one of its users is out of reach, or if it has more users than
subchannels. So users out of reach are left out, and the users of a crowded cell take turns.
"""

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from femtonet.allocation.allocation import Allocation
from femtonet.allocation.problem import Problem, with_users
from femtonet.arrays import Floats, Ints
from femtonet.games.game import Game, game_of
from femtonet.schedulers.interface import FrameContext


@dataclass(frozen=True)
class Admission:
    problem: Problem
    context: FrameContext
    users: Ints  # their indices in the whole problem

    def lift(self, holder: Ints) -> Ints:
        """Indices of admitted users as indices in the whole problem."""
        return np.append(self.users, -1)[holder]


def idle(problem: Problem) -> Allocation:
    return Allocation(np.full(problem.max_power_w.shape, -1), np.zeros(problem.max_power_w.shape))


def among_admitted(problem: Problem, context: FrameContext, play: Callable[[Game], tuple[Ints, Floats]]) -> Allocation:
    """Let a rule that keeps no state choose holders and powers for the admitted users."""
    admission = admit(problem, context)
    if admission.users.size == 0:
        return idle(problem)
    holder, power_w = play(game_of(admission.problem))
    return Allocation(np.where(power_w > 0, admission.lift(holder), -1), power_w)


def admit(problem: Problem, context: FrameContext) -> Admission:
    cells = len(problem.max_power_w)
    caps_w = problem.max_power_w[problem.user_cell]
    best_sinr = (caps_w * problem.direct_gain / (problem.noise_w + problem.interference_w)).max(axis=1)
    admitted = problem.subchannel_rate_bps(best_sinr) > 0
    places = np.count_nonzero(problem.max_power_w, axis=1)
    crowded = np.flatnonzero(np.bincount(problem.user_cell[admitted], minlength=cells) > places)
    if admitted.all() and crowded.size == 0:
        return Admission(problem, context, np.arange(admitted.size))

    last_turn: dict[str, int] = context.memory.get("last turn", {})
    required_bps = problem.required_bps.copy()
    for cell in crowded:
        waiting = np.flatnonzero(admitted & (problem.user_cell == cell)).tolist()
        waiting.sort(key=lambda user: last_turn.get(context.user_names[user], -1))
        voice, data = ([user for user in waiting if problem.is_voice[user] == kind] for kind in (True, False))
        # Voice comes first. Where calls must take turns anyway, data gets a place in some frames.
        lends_place = len(voice) > places[cell] and bool(data) and context.frame % 4 == 3
        voice_places = min(len(voice), places[cell] - lends_place)
        for group, count in ((voice, voice_places), (data, places[cell] - voice_places)):
            admitted[group[count:]] = False
            # A turn has to make up for the frames spent waiting.
            required_bps[group] *= max(len(group) / max(count, 1), 1)
            last_turn.update((context.user_names[user], context.frame) for user in group[:count])
    present = set(context.user_names)
    context.memory["last turn"] = {name: frame for name, frame in last_turn.items() if name in present}

    users = np.flatnonzero(admitted)
    smaller = with_users(problem, users, required_bps[users])
    smaller_context = dataclasses.replace(
        context,
        user_names=tuple(context.user_names[user] for user in users),
        queued_bits=context.queued_bits[users],
        average_rate_bps=context.average_rate_bps[users],
        _status=context._status[users],
        _problem=smaller,
    )
    return Admission(smaller, smaller_context, users)
