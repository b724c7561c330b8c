"""A scheduler to start from: femtonet run scenario.toml --scheduler my_scheduler.py:NeediestFirst"""

import numpy as np

from femtonet import Allocation, FrameContext, Problem


class NeediestFirst:
    """Give each subchannel to the user furthest from its rate, and go quiet once all have enough."""

    def __init__(self, margin: float = 1.2) -> None:
        self.margin = margin

    def allocate(self, problem: Problem, context: FrameContext) -> Allocation:
        heard_w = problem.noise_w + problem.interference_w
        if context.previous is not None:
            heard_w = problem.heard_w(context.previous)
        signal_w = problem.max_power_w[problem.user_cell] * problem.direct_gain
        share = problem.subchannel_rate_bps(signal_w / heard_w) / problem.required_bps[:, None]
        assignment = np.full(problem.max_power_w.shape, -1)
        ratio = np.zeros(len(share))
        for cell in np.unique(problem.user_cell):
            users = np.flatnonzero(problem.user_cell == cell)
            while (assignment[cell] < 0).any() and ratio[users].min() < self.margin:
                user = users[ratio[users].argmin()]
                best = np.where(assignment[cell] < 0, share[user], -1).argmax()
                assignment[cell, best] = user
                ratio[user] += share[user, best]
        return Allocation(assignment, problem.max_power_w * (assignment >= 0))
