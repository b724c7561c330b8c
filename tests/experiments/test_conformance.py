import numpy as np
import pytest

import femtonet
from tests.helpers import EXAMPLES, Recorder


class NeedsUsersEverywhere(Recorder):
    def allocate(self, problem, context):
        for cell in range(len(problem.max_power_w)):
            problem.required_bps[problem.user_cell == cell].max()
        return super().allocate(problem, context)


class TrustsOldIndices(Recorder):
    def allocate(self, problem, context):
        return context.memory.setdefault("first", super().allocate(problem, context))


class OwnDice(Recorder):
    def allocate(self, problem, context):
        fair = super().allocate(problem, context)
        return femtonet.Allocation(fair.assignment, fair.power_w * np.random.default_rng().random())


@pytest.mark.parametrize(
    ("scheduler", "words"),
    [
        (NeedsUsersEverywhere, "cells with no users"),
        (TrustsOldIndices, "change between frames"),
        (OwnDice, "context.rng"),
    ],
)
def test_common_mistakes_are_found(scheduler, words):
    assert words in femtonet.check_scheduler(scheduler)[0]


def test_the_example_passes():
    assert femtonet.check_scheduler(f"{EXAMPLES}/equal_share.py:EqualShare") == []
