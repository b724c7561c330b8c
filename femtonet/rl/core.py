"""What the two environments share: the scenario, its episodes, and their rewards by cell."""

import itertools
import os
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from femtonet.arrays import Floats
from femtonet.errors import InputError, InputWarning, RunError
from femtonet.files.schema import validate
from femtonet.plugins.family import Plugin
from femtonet.rl.controller import Controller
from femtonet.rl.episode import Episode
from femtonet.rl.options import Options
from femtonet.rl.padding import Padding
from femtonet.rl.rendering import picture
from femtonet.rl.rewards import FrameResult, qos
from femtonet.scenario.events import SetScheduler
from femtonet.scenario.loading import Overrides, ScenarioSource, load_scenario
from femtonet.scenario.scenario import Scenario

METADATA: dict[str, Any] = {"render_modes": ["rgb_array"], "render_fps": 25}
# A reset without a seed draws one from here on, so training never meets the small seeds that it is judged on.
_FIRST_DRAWN_SEED = 2**32


class Core:
    def __init__(
        self,
        source: ScenarioSource,
        overrides: Overrides | None,
        out: str | os.PathLike[str] | None,
        options: dict[str, Any],
        by_cell: bool,
    ) -> None:
        self._source, self._overrides, self._out = source, overrides, None if out is None else Path(out)
        self._options, self._loaded = validate(Options, options), load_scenario(source, overrides=overrides)
        if any(isinstance(event, SetScheduler) for event in self._loaded.events):
            warnings.warn(
                "the policy is the scheduler, so set-scheduler events are left out", InputWarning, stacklevel=3
            )
        padding = Padding(self._loaded, self._options.subbands, self._options.max_users)
        self.controller = Controller(self._options, padding, by_cell)
        self._episode: Episode | None = None
        self._has_ended = False

    def __getstate__(self) -> dict[str, Any]:
        """A trained model may hold its environment, and has to be copied for each run of a comparison."""
        return vars(self) | {"_episode": None}

    def reset(self, seed: int | None, rng: np.random.Generator) -> tuple[Any, dict[str, Any]]:
        self.close()
        scenario = self._scenario(int(rng.integers(_FIRST_DRAWN_SEED, 2**62)) if seed is None else int(seed))
        self._episode, self._has_ended = (
            Episode(scenario, self.controller, self._options.direction, self._folder()),
            False,
        )
        return self._observation(self._episode), {"seed": scenario.settings.seed}

    def step(self, action: object) -> tuple[Any, Floats, bool, dict[str, Any]]:
        """The observation, each cell's reward, whether the run is over, and the step's figures."""
        if self._episode is None or self._has_ended:
            raise RunError("the episode has ended; call reset" if self._episode else "call reset before step")
        results = self._episode.step(self.controller.checked(action))
        self._has_ended, cells = self._episode.is_over, len(self.controller.padding.cell_names)
        figures = [
            (qos(each).mean(), each.delivered_bps.sum(), each.power_share.mean(), each.macro_harm_db)
            for each in results
        ]
        means = np.mean(figures or [(1, 0, 0, 0)], axis=0).tolist()
        info = dict(zip(("qos", "throughput_bps", "power_share", "macro_harm_db"), means, strict=True))
        rewards = sum(map(self._rewards, results), np.zeros(cells)) / max(len(results), 1)
        return (
            self._observation(self._episode),
            rewards,
            self._has_ended,
            info | {"time_s": self._episode.engine.clock.now_s()},
        )

    def render(self) -> NDArray[np.uint8]:
        if self._episode is None:
            raise RunError("call reset before render")
        return picture(self._episode.engine, self._options.direction)

    def close(self) -> None:
        if self._episode is not None:
            self._episode.engine.close("interrupted")
            self._episode = None

    def _observation(self, episode: Episode) -> Any:
        observation = episode.observation
        return self.controller.shown(
            {key: array.copy() for key, array in observation.items()} if episode.is_over else observation
        )

    def _rewards(self, result: FrameResult) -> Floats:
        options, shape = self._options, result.power_share.shape
        rewards = np.asarray(options.reward(result), dtype=np.float64)
        if rewards.shape not in ((), shape) or not np.isfinite(rewards).all():
            raise InputError(f"the reward function gave {rewards!r:.80}; expected one finite number, or {shape[0]}")
        return rewards - options.power_weight * result.power_share - options.harm_weight * result.macro_harm_db

    def _scenario(self, seed: int) -> Scenario:
        if seed != self._loaded.settings.seed:
            with warnings.catch_warnings(action="ignore", category=InputWarning):  # they were given at the first load
                self._loaded = load_scenario(self._source, seed=seed, overrides=self._overrides)
        settings = self._loaded.settings.model_copy(update={"scheduler": Plugin("Policy", self.controller)})
        return replace(
            self._loaded, settings=settings, events=[e for e in self._loaded.events if not isinstance(e, SetScheduler)]
        )

    def _folder(self) -> Path | None:
        """A new one for each episode, also when several environments share `out`."""
        for number in itertools.count(1) if self._out else ():
            folder = Path(self._out or "", f"episode-{number}")
            try:
                folder.mkdir(parents=True)
            except FileExistsError:
                continue
            except OSError as error:
                raise InputError(f"cannot make {folder} ({error.strerror})") from None
            return folder
        return None


def checked_render_mode(mode: str | None) -> str | None:
    if mode not in (None, *METADATA["render_modes"]):
        raise InputError(f'render_mode is {mode!r}; expected "rgb_array" or None')
    return mode
