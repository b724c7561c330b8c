"""The frame loop as a SimPy process, with its logs and its ending."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import simpy

from femtonet.compiled import clock_s
from femtonet.logs.events import EventLog
from femtonet.logs.writer import RunWriter
from femtonet.scenario.scenario import Scenario
from femtonet.simulation.clock import Clock
from femtonet.simulation.frame import FrameRunner
from femtonet.simulation.interruption import Interruptions
from femtonet.simulation.mac.recording import Blocks
from femtonet.simulation.network import Network
from femtonet.simulation.processes import Process, start_processes

# Called with the frames done and the frames in all.
Progress = Callable[[int, int], None]


class Engine:
    def __init__(self, scenario: Scenario, env: simpy.Environment) -> None:
        self.scenario, self.clock = scenario, Clock(env)
        self.frames_done = 0
        self.last_frame: Blocks = {}
        self.is_closed = False
        self.on_frame: Progress | None = None
        self._writer: RunWriter | None = None
        self._interruptions = Interruptions()
        self._events = EventLog(self.clock.now_s)
        self._loop_s, self._lap_started_s = 0.0, clock_s()
        self.network = Network(scenario, self.clock, self._events)
        start_processes(self.network, scenario)
        self.network.measure(0)
        self.runner = FrameRunner(self.network, scenario)
        env.process(self._frames())

    def log_to(self, folder: Path, overwrite: bool) -> None:
        scenario = self.scenario
        facts = {
            "planned_frames": scenario.frames,
            "frame_s": scenario.frame_s,
            "scenario": scenario.name,
            "scheduler": scenario.settings.scheduler.name,
            "seed": scenario.settings.seed,
            "inputs": scenario.record(),
        }
        self._writer = RunWriter(folder, overwrite, scenario.settings.radio.frame_ticks, facts)

    def advance(self, frames: int) -> None:
        """Run the environment to the start of a later frame."""
        self._lap_started_s = clock_s()
        tick = min(self.frames_done + frames, self.scenario.frames) * self.scenario.settings.radio.frame_ticks
        with self._closing_on_error(), self._interruptions.guarding():
            self.clock.env.run(until=self.clock.env_time(tick))

    def close(self, status: str, error: str | None = None) -> None:
        if not self.is_closed:
            self.is_closed = True
            if self._writer is not None:
                self._writer.add_events(self._events.take())
                self._writer.flush(self._lap, status, error)

    def _frames(self) -> Process:
        frames = self.scenario.frames
        self._lap_started_s = clock_s()
        with self._closing_on_error():
            for frame in range(frames):
                if self.is_closed:
                    return
                blocks = yield from self.runner.run(frame)
                if not self.is_closed:
                    self._keep(blocks)
                self._interruptions.check()
                if self.on_frame is not None:
                    self.on_frame(self.frames_done, frames)
            self.close("complete")

    def _lap(self) -> float:
        now_s = clock_s()
        self._loop_s, self._lap_started_s = self._loop_s + now_s - self._lap_started_s, now_s
        return self._loop_s

    def _keep(self, blocks: Blocks) -> None:
        self.last_frame, self.frames_done, lines = blocks, self.frames_done + 1, self._events.take()
        if self._writer is not None:
            self._writer.add_events(lines)
            if self._writer.add_frame(blocks):
                self._writer.flush(self._lap)

    @contextmanager
    def _closing_on_error(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            self.close("failed", str(error))
            raise
        except (KeyboardInterrupt, SystemExit):
            self.close("interrupted")
            raise
