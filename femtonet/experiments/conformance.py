"""Trying a scheduler on the awkward problems that a long simulation will sooner or later give it."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from femtonet.allocation.allocation import Allocation
from femtonet.allocation.problem import DIRECTIONS, Direction, Problem
from femtonet.errors import InputError, RunError
from femtonet.experiments.solving import new_caller

_SUBCHANNELS = 3
_CASES: dict[str, dict[str, Any]] = {
    "an ordinary problem": {},
    "one user on one subchannel": {"user_cell": [0], "cells": 1, "subchannels": 1},
    "cells with no users": {"user_cell": [1, 1], "cells": 3},
    "more users than subchannels": {"user_cell": [0] * 7 + [1]},
    "users that are not sorted by cell": {"user_cell": [1, 0, 1, 0]},
    "voice users only": {"is_voice": True},
    "voice among data": {"is_voice": [True, False, False]},
    "subchannels with a cap of 0": {"max_power_w": [[0, 0.004, 0], [0.004, 0, 0]]},
    "a cell whose caps are all 0": {"max_power_w": [[0, 0, 0], [0.004] * 3]},
    "a user with no gain to any cell": {"gain_scale": [0, 1, 1]},
    "every link under the SINR floor": {"interference_w": 1.0},
    "rates that cannot be met": {"required_bps": 1e10},
    "tiny rates": {"required_bps": 1.0},
    "no efficiency cap or SINR floor": {"max_bits_per_hz": None, "min_sinr_db": None},
    "the CQI table": {"cqi_table": True},
}


def check_scheduler(scheduler: object, options: Mapping[str, Any] | None = None) -> list[str]:
    """Try a scheduler on awkward problems, in both directions.

    It must not raise, must return legal allocations, must survive users and cells changing between
    frames, and must repeat itself for the same seed.

    Args:
        scheduler: a name, a class or an instance.
        options: its options.

    Returns:
        A message for each thing that went wrong.

    Example:
        >>> femtonet.check_scheduler("round-robin")
        []
    """
    new_caller(scheduler, options, 0, [])
    faults = []
    for direction in DIRECTIONS:
        problems = {name: _problem(direction, **settings) for name, settings in _CASES.items()}
        for name, problem in problems.items():
            try:
                list(_answers(scheduler, options, [problem]))
            except (RunError, InputError) as error:
                faults.append(f"{name}: {error}")
                if not _CASES[name]:
                    return faults
        if faults:
            continue
        # The number of subchannels is the one thing that never changes during a run.
        frames = [problem for problem in problems.values() if problem.max_power_w.shape[1] == _SUBCHANNELS]
        try:
            first, second = (list(_answers(scheduler, options, frames)) for _ in range(2))
        except (RunError, InputError) as error:
            faults.append(f"users and cells that change between frames: {error}")
            continue
        if not all(map(_are_equal, first, second)):
            faults.append(f"the same seed gave other {direction} allocations; draw only from context.rng")
    return faults


def _answers(scheduler: object, options: Mapping[str, Any] | None, problems: list[Problem]) -> Iterator[Allocation]:
    caller = new_caller(scheduler, options, 0, [])
    return (caller.call_alone(problem, frame) for frame, problem in enumerate(problems))


def _are_equal(one: Allocation, other: Allocation) -> bool:
    return np.array_equal(one.assignment, other.assignment) and np.array_equal(one.power_w, other.power_w)


def _problem(
    direction: Direction,
    user_cell: tuple[int, ...] = (0, 0, 1),
    cells: int = 2,
    subchannels: int = _SUBCHANNELS,
    gain_scale: float = 1.0,
    **settings: Any,
) -> Problem:
    gain = 1e-8 * np.random.default_rng(0).exponential(size=(len(user_cell), cells, subchannels))
    gain[np.arange(len(user_cell)), user_cell] *= 100
    defaults: dict[str, Any] = {
        "max_power_w": np.full((cells, subchannels), 0.004),
        "required_bps": 5e5,
        "interference_w": 1e-12,
        "max_bits_per_hz": 5.55,
        "min_sinr_db": -6.5,
    }
    gain *= np.reshape(gain_scale, (-1, 1, 1))
    return Problem(gain=gain, user_cell=user_cell, noise_w=6e-15, direction=direction, **defaults | settings)
