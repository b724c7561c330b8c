"""One run, and one frame's problem taken out of a run."""

import os
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import simpy

from femtonet.allocation.problem import DIRECTIONS, Direction, Problem
from femtonet.analysis.run import Run
from femtonet.errors import InputError, InputWarning, suggestion
from femtonet.experiments import forecast
from femtonet.experiments.backdrop import store_backdrop
from femtonet.experiments.compiling.helpers import helping_to_compile
from femtonet.experiments.progress import shown
from femtonet.logs.folder import REPORT, fresh_folder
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
    announce: Callable[[str], None] | None = None,
) -> Run:
    """Simulate a scenario into a run folder.

    Args:
        scenario: a file, a bundled scenario's name, or a dictionary of what such a file would hold.
        scheduler: replaces the scenario's: a name, a class, an instance, or a dictionary of `name` and options.
            An instance is used as it is, and so keeps what it learns.
        seed: replaces the scenario's.
        overrides: dotted keys and their values, as `--set` takes them.
        out: the folder. Left out: a new one under `runs/`.
        overwrite: whether to replace a run that `out` already holds.
        report: whether to write `report.html` too.
        progress: called with the frames done and the total. Left out, a notebook shows a bar.
        announce: called before a long run, with its likely time and disk space in words. `print` will do.

    Returns:
        The folder, opened for analysis.

    Example:
        >>> run = femtonet.run("walking-caller", overrides={"duration_s": 0.05})
        >>> run.summary("tier")["tier"].to_list()
        ['femto', 'macro']
    """
    with _noting_warnings() as noted:
        loaded = load_scenario(scenario, scheduler, seed, overrides)
    forecast.warn_of_a_small_disk(forecast.likely_bytes(loaded), Path("runs" if out is None else out))
    with helping_to_compile(loaded):
        if announce is not None and forecast.is_long(loaded):
            announce(forecast.describe(loaded))
        folder = simulate(loaded, out, overwrite, shown(progress, "frames"), noted)
    store_backdrop(loaded, folder)
    result = Run(folder)
    if report:
        from femtonet.analysis.reports.run_report import run_page  # slow to import

        run_page(result).save(folder / REPORT)
    return result


@contextmanager
def _noting_warnings() -> Iterator[list[str]]:
    """The block's input warnings, whatever the caller's filters. They still reach the caller afterwards."""
    noted: list[str] = []
    caught: list[warnings.WarningMessage] = []
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", InputWarning)
            yield noted
    finally:
        for each in {str(each.message): each for each in caught}.values():
            if issubclass(each.category, InputWarning):
                noted.append(str(each.message))
            warnings.warn_explicit(each.message, each.category, each.filename, each.lineno)


def simulate(
    scenario: Scenario,
    out: str | os.PathLike[str] | None,
    overwrite: bool = False,
    progress: Progress | None = None,
    warned: Sequence[str] | None = None,
) -> Path:
    engine, settings = Engine(scenario, simpy.Environment()), scenario.settings
    name = f"{scenario.name}-{settings.scheduler.name.rpartition(':')[2]}-seed{settings.seed}"
    folder = fresh_folder(name) if out is None else Path(out)
    engine.log_to(folder, overwrite, warned)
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
    """Take one frame's problem out of a run. The frames before it are simulated, and not logged.

    Args:
        scenario: a file, a bundled scenario's name, or a dictionary of what such a file would hold.
        at_s: a time within the frame.
        direction: "downlink" or "uplink".
        scheduler, seed, overrides: as for `run`.

    Returns:
        The problem that the femtocells' scheduler gets in that frame.

    Example:
        >>> femtonet.snapshot("apartment-block", 0.0, scheduler="round-robin").max_power_w.shape
        (20, 25)
    """
    if direction not in DIRECTIONS:
        raise InputError(f"direction is {direction!r}; {suggestion(direction, DIRECTIONS)}")
    loaded = load_scenario(scenario, scheduler, seed, overrides)
    if not 0 <= at_s < loaded.settings.duration_s:
        raise InputError(
            f"at_s is {at_s:g}; expected at least 0 and less than the duration, {loaded.settings.duration_s:g} s"
        )
    frame, index = ticks(at_s) // loaded.settings.radio.frame_ticks, DIRECTIONS.index(direction)
    engine = Engine(loaded, simpy.Environment(), frame)
    engine.advance(frame + 1)
    femto = next((grant.femto for grant, _ in engine.runner.results if grant.direction == index), None)
    if femto is None:
        raise InputError(f"at {at_s:g} s no femtocell has {direction} demand to schedule, so there is no problem")
    return femto.given.problem
