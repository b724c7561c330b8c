"""A simulator of a macrocell with femtocells. The names exported here are the whole public face."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from femtonet.allocation.allocation import Allocation as Allocation
    from femtonet.allocation.problem import Problem as Problem
    from femtonet.analysis.figures.figure import Figure as Figure
    from femtonet.analysis.report import report as report
    from femtonet.analysis.run import Run as Run
    from femtonet.analysis.run import load_run as load_run
    from femtonet.analysis.study import Study as Study
    from femtonet.analysis.study import load_study as load_study
    from femtonet.deployment.mobility import Journey as Journey
    from femtonet.errors import InputError as InputError
    from femtonet.errors import InputWarning as InputWarning
    from femtonet.errors import RunError as RunError
    from femtonet.experiments.conformance import check_scheduler as check_scheduler
    from femtonet.experiments.init import init as init
    from femtonet.experiments.paper import paper as paper
    from femtonet.experiments.running import run as run
    from femtonet.experiments.running import snapshot as snapshot
    from femtonet.experiments.solving import Solution as Solution
    from femtonet.experiments.solving import solve as solve
    from femtonet.experiments.studies import compare as compare
    from femtonet.experiments.studies import sweep as sweep
    from femtonet.games.certificates import Certificate as Certificate
    from femtonet.radio.paths import Paths as Paths
    from femtonet.scenario.loading import check as check
    from femtonet.scenario.problem_file import load_problem as load_problem
    from femtonet.scenario.problem_file import save_problem as save_problem
    from femtonet.schedulers.interface import FrameContext as FrameContext
    from femtonet.schedulers.interface import Scheduler as Scheduler
    from femtonet.simulation.simulation import Simulation as Simulation

    __version__: str

# Imported on first use, so that `femtonet --help` loads neither Numba nor Polars.
_HOMES = {
    "Allocation": "allocation.allocation",
    "Certificate": "games.certificates",
    "Figure": "analysis.figures.figure",
    "FrameContext": "schedulers.interface",
    "InputError": "errors",
    "InputWarning": "errors",
    "Journey": "deployment.mobility",
    "Paths": "radio.paths",
    "Problem": "allocation.problem",
    "Run": "analysis.run",
    "RunError": "errors",
    "Scheduler": "schedulers.interface",
    "Simulation": "simulation.simulation",
    "Solution": "experiments.solving",
    "Study": "analysis.study",
    "check": "scenario.loading",
    "check_scheduler": "experiments.conformance",
    "compare": "experiments.studies",
    "init": "experiments.init",
    "load_problem": "scenario.problem_file",
    "load_run": "analysis.run",
    "load_study": "analysis.study",
    "paper": "experiments.paper",
    "report": "analysis.report",
    "run": "experiments.running",
    "save_problem": "scenario.problem_file",
    "snapshot": "experiments.running",
    "solve": "experiments.solving",
    "sweep": "experiments.studies",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("femtonet")
    if name not in _HOMES:
        raise AttributeError(f"module 'femtonet' has no attribute {name!r}")
    return getattr(import_module(f"femtonet.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
