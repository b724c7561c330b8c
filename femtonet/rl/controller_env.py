"""One agent as a controller of the femtocells' patterns, sleep or bias (Gymnasium)."""

from collections.abc import Callable
from typing import Any, Literal

import gymnasium
import numpy as np
import simpy
from gymnasium import spaces

from femtonet.arrays import Ints, Singles
from femtonet.controllers.dynamic_tdd import FULL_BUFFER_BITS
from femtonet.controllers.interface import Controller, NetworkView
from femtonet.errors import InputError, RunError, check_known
from femtonet.rl.core import FIRST_DRAWN_SEED
from femtonet.scenario.loading import Overrides, ScenarioSource, load_scenario
from femtonet.scenario.reseeding import with_seed
from femtonet.simulation.control.controller_runner import ControllerRunner
from femtonet.simulation.engine import Engine
from femtonet.units import frames_in

Lever = Literal["tdd", "sleep", "bias"]

_BIASES_DB = (0, 3, 6, 9, 12, 15)
_FEATURES = 11
_DECADES_OF_BITS = 12
_QUIET_W = 1e-16
_DECADES_OF_POWER = 12


class _Policy:
    """A function from an observation to an action, as a controller."""

    def __init__(
        self, lever: Lever, cell_names: tuple[str, ...], every_s: float, act: Callable[[Singles], Any]
    ) -> None:
        self.every_s = every_s
        self._lever = lever
        self._cell_names = cell_names
        self._act = act

    def control(self, network: NetworkView) -> None:
        self.take(network, self._act(self.observe(network)))

    def choices(self, patterns: tuple[str, ...]) -> int:
        return {"tdd": len(patterns), "sleep": 2, "bias": len(_BIASES_DB)}[self._lever]

    def observe(self, network: NetworkView) -> Singles:
        rows, cells = self._places(network)
        users = np.bincount(network.serving[network.serving >= 0], minlength=len(network.cell_names))
        columns: list[Any] = [
            network.is_on,
            users / (1 + users),
            [network.shares(pattern)[1] for pattern in network.tdd_patterns],
            np.log10(1 + np.minimum(network.queued_bits, FULL_BUFFER_BITS)) / _DECADES_OF_BITS,
            network.load,
            np.log10(1 + network.interference_w / _QUIET_W) / _DECADES_OF_POWER,
            np.log10(1 + network.cross_link_w / _QUIET_W) / _DECADES_OF_POWER,
        ]
        observation = np.zeros((len(self._cell_names), _FEATURES), np.float32)
        observation[rows] = np.column_stack(columns).clip(0, 1)[cells]
        return observation

    def take(self, network: NetworkView, action: Any) -> None:
        choice = np.asarray(action)
        count = self.choices(network.standard_patterns)
        if choice.shape != (len(self._cell_names),) or not np.isin(choice, range(count)).all():
            raise InputError(
                f"expected {len(self._cell_names)} whole numbers from 0 to {count - 1}, not {action!r:.80}"
            )
        for row, cell in zip(*self._places(network), strict=True):
            if self._lever == "tdd":
                network.set_pattern(cell, network.standard_patterns[int(choice[row])])
            elif self._lever == "bias":
                network.set_bias(cell, _BIASES_DB[int(choice[row])])
            elif choice[row]:
                network.sleep(cell)
            else:
                network.wake(cell)

    def _places(self, network: NetworkView) -> tuple[Ints, Ints]:
        """The rows of the femtocells that are present, and their indices in the view."""
        index = {name: cell for cell, name in enumerate(network.cell_names)}
        cells = np.array([index.get(name, -1) for name in self._cell_names])
        return np.flatnonzero(cells >= 0), cells[cells >= 0]


class ControllerEnv(gymnasium.Env[Singles, Any]):
    """An episode is one run of a scenario, under its own scheduler. The action has a choice for each femtocell.

    Args:
        scenario, overrides: as for `femtonet.run`. The policy takes the place of the scenario's controllers.
        action: "tdd" for a standard pattern, "sleep" for awake or asleep, or "bias" for 0 to 15 dB in steps of 3.
        every_s: the time of a step.
        reward: a function of the `NetworkView` after the step. Left out: the delivered share of the bits that were
            delivered or dropped.

    Attributes:
        cell_names: the femtocell in each row of observations and actions.

    Example:
        >>> env = femtonet.rl.ControllerEnv("uploads-beside-downloads")
        >>> env.observation_space.shape, env.action_space.nvec[0].item()
        ((8, 11), 7)
    """

    def __init__(
        self,
        scenario: ScenarioSource,
        *,
        overrides: Overrides | None = None,
        action: Lever = "tdd",
        every_s: float = 0.1,
        reward: Callable[[NetworkView], float] | None = None,
    ) -> None:
        check_known("action", [action], ("tdd", "sleep", "bias"))
        if not 0 < every_s < np.inf:
            raise InputError(f"every_s is {every_s}; expected a number of seconds above 0")
        self._scenario = load_scenario(scenario, overrides={**(overrides or {}), "controllers": []})
        if self._scenario.settings.sampling:
            raise InputError("a controller cannot be trained on a sampled run; leave out [sampling]")
        self.cell_names = self._scenario.femtocell_names
        if not self.cell_names:
            raise InputError("the scenario has no femtocell to control")
        self._frames = frames_in(every_s, self._scenario.frame_s)
        self._lever = action
        self._reward = reward or _delivered_share
        self._policy = self._as_policy(np.zeros_like)  # it is never asked
        self._running: tuple[Engine, ControllerRunner, NetworkView] | None = None
        choices = self._policy.choices(self._scenario.settings.radio.standard_patterns)
        self.action_space = spaces.MultiDiscrete([choices] * len(self.cell_names))
        self.observation_space = spaces.Box(0, 1, (len(self.cell_names), _FEATURES), np.float32)

    def __getstate__(self) -> dict[str, Any]:
        """A copy has no episode, and draws its own seeds."""
        return vars(self) | {"_running": None, "_np_random": None, "_np_random_seed": None}

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Singles, dict[str, Any]]:
        """Start the run that `femtonet.run` makes with this seed, or with a random one."""
        super().reset(seed=seed)
        self.close()
        run_seed = int(self.np_random.integers(FIRST_DRAWN_SEED, 2**62)) if seed is None else seed
        engine = Engine(with_seed(self._scenario, run_seed), simpy.Environment())
        runner = ControllerRunner(engine.network, "policy", self._policy, 0)
        engine.runner.controllers.append(runner)
        return self._advance(engine, runner)[0], {"seed": run_seed}

    def step(self, action: Any) -> tuple[Singles, float, bool, bool, dict[str, Any]]:
        """The end of the scenario is a truncation."""
        if self._running is None or self._running[0].is_closed:
            raise RunError("there is no episode under way; call reset")
        engine, runner, view = self._running
        self._policy.take(view, action)
        observation, view = self._advance(engine, runner)
        return observation, float(self._reward(view)), False, engine.is_closed, {"time_s": view.time_s}

    def close(self) -> None:
        if self._running is not None:
            self._running[0].close("interrupted")

    def controller(self, policy: Callable[[Singles], Any]) -> Controller:
        """A function from an observation to an action, as a controller that acts exactly as it does here."""
        return self._as_policy(policy)

    def _as_policy(self, act: Callable[[Singles], Any]) -> _Policy:
        return _Policy(self._lever, self.cell_names, self._frames * self._scenario.frame_s, act)

    def _advance(self, engine: Engine, runner: ControllerRunner) -> tuple[Singles, NetworkView]:
        """To where the frame waits for the policy."""
        views: list[NetworkView] = []
        runner.hand_to = views.append
        engine.advance_until(lambda: bool(views))
        view = views[0] if views else runner.view()
        self._running = engine, runner, view
        return self._policy.observe(view), view


def _delivered_share(network: NetworkView) -> float:
    settled_bits = network.delivered_bits.sum() + network.dropped_bits.sum()
    return float(network.delivered_bits.sum() / settled_bits) if settled_bits else 1.0
