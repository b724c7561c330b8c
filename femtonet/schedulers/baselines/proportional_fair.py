"""Proportional fairness."""

from typing import Literal

import numpy as np
from pydantic import Field

from femtonet.allocation.allocation import Allocation
from femtonet.allocation.problem import Problem
from femtonet.arrays import Floats, Ints
from femtonet.compiled import kernel
from femtonet.files.schema import Fraction, Schema
from femtonet.schedulers.baselines.round_robin import RoundRobin
from femtonet.schedulers.interface import FrameContext


class ProportionalFair(Schema):
    """Full power; each subchannel goes to the user whose rate on it is largest against its average."""

    history: Fraction = Field(0.5, description="Weight of past frames in the average; the rest is this frame's.")
    stop_at: Literal["required", "never"] = Field(
        "required", description="A user with its `required` rate yields to those without, or `never` does."
    )

    def allocate(self, problem: Problem, context: FrameContext) -> Allocation:
        allocation = RoundRobin().allocate(problem, context)
        enough_bps = problem.required_bps * (1.0 if self.stop_at == "required" else np.inf)
        past_bps = self.history * context.average_rate_bps
        # Uplink interference depends on who holds what, so the cells look again.
        for _ in range(3 if problem.direction == "uplink" else 1):
            signal_w = problem.max_power_w[problem.user_cell] * problem.direct_gain
            rate_bps = problem.subchannel_rate_bps(signal_w / problem.heard_w(allocation))
            _deal(problem.user_cell, rate_bps, past_bps, 1 - self.history, enough_bps, allocation.assignment)
        return allocation


@kernel
def _deal(
    user_cell: Ints, rate_bps: Floats, past_bps: Floats, present: float, enough_bps: Floats, assignment: Ints
) -> None:
    """Greedy ascent on the sum of log average rates: the best free (user, subchannel) pair goes next."""
    cells, subchannels = assignment.shape
    got_bps = np.zeros(user_cell.size)
    for cell in range(cells):
        users = np.flatnonzero(user_cell == cell)
        is_free = np.ones(subchannels, dtype=np.bool_)
        for _ in range(subchannels if users.size else 0):
            best_user, best_subchannel, best_metric = -1, -1, -1.0
            for user in users:
                weight = 1 / (1 + past_bps[user] + present * got_bps[user])
                weight *= 1e-9 if got_bps[user] >= enough_bps[user] else 1.0
                for subchannel in range(subchannels):
                    if is_free[subchannel] and weight * rate_bps[user, subchannel] > best_metric:
                        best_user, best_subchannel = int(user), subchannel
                        best_metric = weight * rate_bps[user, subchannel]
            assignment[cell, best_subchannel], is_free[best_subchannel] = best_user, False
            got_bps[best_user] += rate_bps[best_user, best_subchannel]
