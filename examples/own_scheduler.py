"""Write a scheduler, and compare it with a baseline on the same channels and traffic."""

import numpy as np

import femtonet


class BestChannel:
    """Each subchannel goes to the user who hears it best, at full power."""

    def allocate(self, problem, context):
        assignment = np.full(problem.max_power_w.shape, -1)
        for cell in np.unique(problem.user_cell):
            users = np.flatnonzero(problem.user_cell == cell)
            assignment[cell] = users[problem.direct_gain[users].argmax(axis=0)]
        return femtonet.Allocation(assignment, problem.max_power_w * (assignment >= 0))


schedulers = {"proportional-fair": "proportional-fair", "mine": BestChannel}
study = femtonet.compare("apartment-block", schedulers, seeds=2, overrides={"duration_s": 0.3}, jobs=1)
print(study.summary("satisfied", by="service", tier="femto"))
