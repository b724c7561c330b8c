"""One run of the simulator, which waits in each frame where the policy has to act."""

from typing import Any

import numpy as np
import simpy

from femtonet.allocation.problem import DIRECTIONS, Problem
from femtonet.arrays import Singles
from femtonet.logs.schema import TIERS
from femtonet.rl.controller import Controller
from femtonet.rl.episode_logs import EpisodeLogs
from femtonet.rl.observations import Observation
from femtonet.rl.rewards import FrameResult
from femtonet.scenario.scenario import Scenario
from femtonet.simulation.engine import Engine
from femtonet.simulation.mac.plan import SchedulerInput
from femtonet.simulation.recording.recorder import Blocks

_FEMTO = TIERS.index("femto")
_MACRO = TIERS.index("macro")


class Episode:
    def __init__(self, scenario: Scenario, controller: Controller, direction: str, logs: EpisodeLogs | None) -> None:
        self.engine = Engine(scenario, simpy.Environment())
        self._controller = controller
        self._direction = DIRECTIONS.index(direction)
        self._radio = scenario.settings.radio
        self._waiting: SchedulerInput | None = None
        self._observed: Problem | None = None
        self._observed_cells: tuple[str, ...] = ()
        self._results: list[FrameResult] = []
        if logs is not None:
            logs.attach(self.engine)
        self.engine.runner.before_scheduling = self._wait_for_action
        self.engine.runner.after_frame = self._note
        self.observation: Observation = controller.observer.nothing()
        self._run()

    @property
    def is_over(self) -> bool:
        return self.engine.is_closed

    def step(self, action: Any) -> list[FrameResult]:
        """Run to the next decision, and return the frames on the way. The last observation stays if there is none."""
        if self._waiting is not None:
            self._controller.take(action, *self._waiting)
            self._results = []
            self._run()
        return self._results

    def state(self) -> Singles:
        """Of the same decision as `observation`."""
        return self._controller.observer.state(self.observation, self._observed, self._observed_cells)

    def _run(self) -> None:
        self._waiting = None
        with self.engine.guarding():
            self.engine.advance_until(lambda: self._waiting is not None)
            if self._waiting is not None:
                problem, context = self._waiting
                self.observation = self._controller.observe(problem, context)
                self._observed = problem
                self._observed_cells = context.cell_names

    def _wait_for_action(self, inputs: list[SchedulerInput]) -> bool:
        self._waiting = next((given for given in inputs if self._controller.is_due(*given)), None)
        return self._waiting is not None

    def _note(self, blocks: Blocks) -> None:
        runner = self.engine.runner
        cells = len(self._controller.padding.cell_names)
        for block, (plan, reception) in zip(blocks["users"], runner.results, strict=True):
            if plan.direction != self._direction:
                continue
            sent = reception.sent
            rows = self._controller.padding.rows(self.engine.network.cells.names[: len(sent.full_power_w)])
            users = block.rows
            femto = np.flatnonzero(users["tier"] == _FEMTO)
            macro = np.flatnonzero((users["tier"] == _MACRO) & (users["subchannels"] > 0))
            power_share = np.zeros(cells)
            power_share[rows[rows >= 0]] = (sent.power_w.sum(axis=0).mean(axis=1) / sent.full_power_w)[rows >= 0]
            without_femto_w = users["noise_w"][macro] + users["macro_interference_w"][macro]
            rise = 1 + users["femto_interference_w"][macro] / without_femto_w
            result = FrameResult(
                user_cell=rows[users["cell"][femto].astype(np.int64)],
                required_bps=users["required_bps"][femto],
                rate_bps=users["rate_bps"][femto],
                delivered_bps=users["delivered_bits"][femto] / self.engine.scenario.frame_s,
                is_voice=users["service"][femto] > 0,
                power_share=power_share,
                macro_harm_db=float(10 * np.log10(rise).sum() / max(rise.size, 1)),
                bandwidth_hz=self._radio.subchannels * self._radio.subchannel_bandwidth_hz,
                dropped_bps=users["dropped_bits"][femto] / self.engine.scenario.frame_s,
                priority=users["priority"][femto].astype(np.int64),
            )
            self._results.append(result)
