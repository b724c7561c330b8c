"""One run, and one frame's problem taken out of a run."""

import os
from pathlib import Path

import simpy

from femtonet.allocation.problem import DIRECTIONS, Direction, Problem
from femtonet.analysis.report import report as write_report
from femtonet.analysis.run import Run
from femtonet.errors import InputError, suggestion
from femtonet.logs.folder import fresh_folder
from femtonet.scenario.loading import Overrides, ScenarioSource, load_scenario
from femtonet.scenario.scenario import Scenario
from femtonet.simulation.engine import Engine, Progress
from femtonet.units import ticks


def run(
    scenario: ScenarioSource,
    *,
    scheduler: object = None,
    seed: int | None = None,
    overrides: Overrides | None = None,
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    report: bool = False,
    progress: Progress | None = None,
) -> Run:
    """Simulate a scenario into the folder `out`, or into a new one under `runs/`.

    `scheduler` is a name, a class, an instance, or a dictionary of `name` and options. `overrides` maps
    dotted keys to values, as `--set` does. `progress` is called with the frames done and the total.
    """
    folder = simulate(load_scenario(scenario, scheduler, seed, overrides), out, overwrite, progress)
    if report:
        write_report(folder)
    return Run(folder)


def simulate(
    scenario: Scenario, out: str | os.PathLike[str] | None, overwrite: bool = False, progress: Progress | None = None
) -> Path:
    engine, settings = Engine(scenario, simpy.Environment()), scenario.settings
    name = f"{scenario.name}-{settings.scheduler.name.rpartition(':')[2]}-seed{settings.seed}"
    folder = fresh_folder(name) if out is None else Path(out)
    engine.log_to(folder, overwrite)
    engine.on_frame = progress
    try:
        engine.advance(scenario.frames)
    except BaseException as error:
        error.add_note(f"The frames so far are in {folder}")
        raise
    return folder


def snapshot(
    scenario: ScenarioSource,
    at_s: float,
    *,
    direction: Direction = "downlink",
    scheduler: object = None,
    seed: int | None = None,
    overrides: Overrides | None = None,
) -> Problem:
    """The problem that the femtocells' scheduler gets in the frame that holds the time `at_s`."""
    if direction not in DIRECTIONS:
        raise InputError(f"direction is {direction!r}; {suggestion(direction, DIRECTIONS)}")
    loaded = load_scenario(scenario, scheduler, seed, overrides)
    if not 0 <= at_s < loaded.settings.duration_s:
        raise InputError(
            f"at_s is {at_s:g}; expected at least 0 and less than the duration, {loaded.settings.duration_s:g} s"
        )
    engine, index = Engine(loaded, simpy.Environment()), DIRECTIONS.index(direction)
    engine.advance(ticks(at_s) // loaded.settings.radio.frame_ticks + 1)
    problem = next((grant.femto_problem for grant in engine.runner.grants if grant.direction == index), None)
    if problem is None:
        raise InputError(f"at {at_s:g} s no femtocell has {direction} demand to schedule, so there is no problem")
    return problem
