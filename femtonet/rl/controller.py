"""The scheduler through which a policy acts. An environment and a finished policy use the same one."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from femtonet.allocation.allocation import Allocation
from femtonet.allocation.problem import Problem
from femtonet.errors import InputError, blaming
from femtonet.plugins.family import Plugin
from femtonet.rl.actions import Allocations, Held, Powers
from femtonet.rl.observations import Observation, Observer
from femtonet.rl.options import Options
from femtonet.rl.padding import Padding
from femtonet.schedulers.cell_by_cell import cell_by_cell, is_local
from femtonet.schedulers.interface import FrameContext, Scheduler

_HELD, _DUE, _HELPER = "policy: action", "policy: next frame to act", "policy: built-in"


class Controller:
    """All that it remembers is in the context's memory, so one can serve any number of runs."""

    def __init__(self, options: Options, padding: Padding, by_cell: bool) -> None:
        self.padding, self._by_cell = padding, by_cell
        self._direction, self._hold_frames = options.direction, options.hold_frames
        self._rule, self._other = options.rule, options.other_scheduler
        is_whole = options.action == "allocation"
        self.actions = (Allocations if is_whole else Powers)(padding, options.power_range_db)
        self.observer = Observer(padding, with_channel=is_whole, with_coupling=not by_cell)

    def is_due(self, problem: Problem, context: FrameContext) -> bool:
        return problem.direction == self._direction and context.frame >= context.memory.get(_DUE, 0)

    def observe(self, problem: Problem, context: FrameContext) -> Observation:
        held: Held | None = context.memory.get(_HELD)
        last_power = held.power if held else np.ones((len(self.padding.cell_names), self.padding.subbands))
        return self.observer.observe(
            problem, context, self.padding.places(context.cell_names, problem.user_cell), last_power
        )

    def shown(self, observation: Observation) -> Any:
        """As the environment gives it: whole, or by cell."""
        if not self._by_cell:
            return observation
        names = enumerate(self.padding.cell_names)
        return {name: {key: array[row] for key, array in observation.items()} for row, name in names}

    def checked(self, action: object) -> Any:
        """From the environment's form to arrays over all cells."""
        if not self._by_cell:
            return self.actions.checked(action)
        names, by_cell = self.padding.cell_names, []
        if not isinstance(action, Mapping):
            raise InputError(f"the actions are a {type(action).__name__}; expected a dictionary by agent")
        if wrong := sorted(map(str, action.keys() ^ set(names))):
            raise InputError(
                f"there is no action for {wrong[0]!r}" if wrong[0] in names else f"{wrong[0]!r} is not an agent"
            )
        for name in names:
            with blaming(name):
                by_cell.append(self.actions.checked(action[name], for_one_cell=True))
        return self.actions.stacked(by_cell)

    def take(self, action: Any, problem: Problem, context: FrameContext) -> None:
        context.memory[_HELD] = self.actions.hold(
            action, context, self.padding.places(context.cell_names, problem.user_cell)
        )
        context.memory[_DUE] = context.frame + self._hold_frames

    def allocate(self, problem: Problem, context: FrameContext) -> Allocation:
        if problem.direction != self._direction:
            return _built(self._other, context).allocate(problem, context)
        return self.actions.allocate(context.memory[_HELD], problem, context, _built(self._rule, context))


class Policy:
    """A trained policy, as a scheduler."""

    def __init__(self, controller: Controller, act: Callable[[Any], Any]) -> None:
        if not callable(act):
            raise InputError(
                f"the policy is a {type(act).__name__}; expected a function from an observation to an action"
            )
        self._controller, self._act = controller, act

    def allocate(self, problem: Problem, context: FrameContext) -> Allocation:
        controller = self._controller
        if controller.is_due(problem, context):
            if problem.max_power_w.shape[1] != controller.padding.subchannels:
                raise InputError(f"the policy is for {controller.padding.subchannels} subchannels")
            action = self._act(controller.shown(controller.observe(problem, context)))
            controller.take(controller.checked(action), problem, context)
        return controller.allocate(problem, context)


def _built(plugin: Plugin[Scheduler], context: FrameContext) -> Scheduler:
    if _HELPER not in context.memory:
        scheduler = plugin.build()
        context.memory[_HELPER] = cell_by_cell(scheduler, context.rng) if is_local(scheduler) else scheduler
    built: Scheduler = context.memory[_HELPER]
    return built
