"""The steps around every built-in scheduler's own rule: targets, admission, triage, best effort and the power step."""

import dataclasses
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from femtonet.allocation.allocation import Allocation
from femtonet.allocation.problem import Problem, link_rates
from femtonet.arrays import Bools
from femtonet.files.schema import Number, Schema
from femtonet.games.best_effort import fill_spare
from femtonet.games.game import Game, announcements
from femtonet.games.outcome import Negotiated
from femtonet.games.power_step import power_step
from femtonet.schedulers.admission import Admission, take_turns, within_reach
from femtonet.schedulers.interface import FrameContext, positions, take_rows
from femtonet.schedulers.targets import note_promises, targets_bps
from femtonet.schedulers.triage import triage

PowerStep = Annotated[bool, Field(description="Water-fill users with a surplus down to their targets.")]

WORST_HEARD = "worst heard"  # where a local learner leaves the most that each user has lately heard
POWER_STEP_ROUNDS = 300
_LEAST_POWER_STEP_ROUNDS = 8


class BuiltIn(Schema):
    power_step: PowerStep = False
    margin: Annotated[Number, Field(ge=1, le=100)] | None = Field(
        None, description="A factor on every user's target rate. Left out: learnt for each user."
    )

    # Whether the rule needs every user to get something, as one that maximises alpha does.
    _NEEDS_ADMISSION: ClassVar[bool] = True
    # Whether it spares the neighbours. If not, it also deals out the cells that have only best effort.
    _COORDINATES: ClassVar[bool] = False

    def allocate(self, problem: Problem, context: FrameContext) -> Allocation:
        target_bps, margins = targets_bps(problem, context, self.margin)
        is_filler = self._fillers(problem, context)
        is_admitted = ~is_filler
        if self._NEEDS_ADMISSION:
            is_admitted &= within_reach(problem)
            take_turns(problem, context, is_admitted, target_bps, margins)
            if (tolerance := self._triage_tolerance()) is not None:
                triage(problem, context, is_admitted, target_bps, margins, tolerance)
        admission, shape = Admission(problem, context, is_admitted, target_bps), problem.max_power_w.shape
        answer = (
            self._answer(admission) if admission.users.size else Negotiated(np.full(shape, -1), np.zeros(shape), 0, 0)
        )
        holder, power_w = np.ascontiguousarray(answer.assignment), np.ascontiguousarray(answer.power_w)
        rounds = 0  # in which every cell tells its neighbours what it now sends
        if is_filler.any():
            lifted, admission = admission.lift(holder), Admission(problem, context, is_admitted | is_filler, target_bps)
            holder = np.where(lifted >= 0, np.searchsorted(admission.users, lifted), -1)
            fillers, past_bps = is_filler[admission.users], admission.context.average_rate_bps
            holder, power_w = fill_spare(admission.game, holder, power_w, fillers, past_bps)
            rounds += 2 * shape[1]  # an offer and an answer for each subchannel
        if self._takes_power_step(context) and admission.users.size:
            most = self._later_power_step_rounds() if context.memory.get("has stepped") else POWER_STEP_ROUNDS
            power_w, taken = power_step(_at_worst(admission), holder, power_w, most)
            rounds, context.memory["has stepped"] = rounds + taken, True
        answer = dataclasses.replace(
            answer,
            assignment=np.where(power_w > 0, admission.lift(holder), -1),
            power_w=power_w,
            rounds=answer.rounds + rounds,
            messages=answer.messages + (rounds * announcements(admission.game) if rounds else 0),
        )
        if self.margin is None:
            note_promises(context, link_rates(problem, answer)[1])
        return answer

    def _answer(self, admission: Admission) -> Negotiated:
        """The scheduler's own rule, on the admitted users. A subchannel with no power may name a user."""
        raise NotImplementedError

    def _triage_tolerance(self) -> float | None:
        return None

    def _takes_power_step(self, context: FrameContext) -> bool:
        return self.power_step

    def _later_power_step_rounds(self) -> int:
        return _LEAST_POWER_STEP_ROUNDS

    def _fillers(self, problem: Problem, context: FrameContext) -> Bools:
        """The users that get only what the rule leaves."""
        is_filler = context.is_best_effort
        if not self._COORDINATES and is_filler.any():
            is_filler &= np.isin(problem.user_cell, problem.user_cell[~is_filler])
        return is_filler


def _at_worst(admission: Admission) -> Game:
    """A cell that cannot know what its neighbours will send trims its powers against the worst that it remembers."""
    game, context = admission.game, admission.context
    if WORST_HEARD not in context.memory:
        return game
    names, heard_w = context.memory[WORST_HEARD]
    return game._replace(floor_w=np.maximum(game.floor_w, take_rows(heard_w, positions(context.user_names, names), 0)))
