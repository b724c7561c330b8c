"""A comparison or a sweep, opened for analysis."""

import json
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import polars as pl

from femtonet.analysis.digest import STUDY_METRICS, StudyView
from femtonet.analysis.figures.figure import Figure, chosen
from femtonet.analysis.figures.study import study_figures
from femtonet.analysis.intervals import over_seeds
from femtonet.errors import check_known
from femtonet.logs import study_folder


class Study:
    """`results` has a row for each run: its point, settings, seed, status, run folder and metrics.

    `keys` names the columns that hold the settings which were varied.
    """

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = Path(folder)
        plan = study_folder.read_plan(self.folder)
        outcomes = [study_folder.read_result(self.folder, run.fingerprint) for run in plan.runs]
        self.keys: list[str] = plan.keys
        self.results = pl.DataFrame(
            [
                pl.Series("point", [run.point for run in plan.runs]),
                *(_column(key, [plan.points[run.point][at] for run in plan.runs]) for at, key in enumerate(plan.keys)),
                pl.Series("seed", [run.seed for run in plan.runs]),
                *(
                    pl.Series(name, [each.get(name) for each in outcomes], pl.String)
                    for name in ("status", "error", "run")
                ),
                *(
                    pl.Series(name, [each.get("metrics", {}).get(name) for each in outcomes], pl.Float64, strict=False)
                    for name in STUDY_METRICS
                ),
                pl.Series("is_estimate", [each.get("is_estimate", False) for each in outcomes], pl.Boolean),
            ]
        )
        self._view = StudyView(plan, self.results, outcomes)

    def __repr__(self) -> str:
        return f"<Study {str(self.folder)!r}: {self.results.height} runs>"

    @property
    def is_partial(self) -> bool:
        """Whether any run failed or has not been done."""
        return bool((self.results["status"] != "complete").any())

    @property
    def is_estimate(self) -> bool:
        """Whether any run was sampled."""
        return bool(self.results["is_estimate"].any())

    def summary(self, metrics: str | Sequence[str] | None = None) -> pl.DataFrame:
        """For each point and metric: the mean over seeds with its 95% interval (`low`, `high`), and the
        paired `difference` from the first point with its own. One seed gives null intervals."""
        names = list(STUDY_METRICS) if metrics is None else [metrics] if isinstance(metrics, str) else metrics
        check_known("metric", names, STUDY_METRICS)
        return over_seeds(self.results, self.keys, names)

    def figure(self, name: str) -> Figure:
        """One of the report's figures, or the plot of any metric by its name."""
        return chosen(study_figures(), name)(self._view)


def load_study(folder: str | os.PathLike[str]) -> Study:
    """Open the folder of a comparison or a sweep, finished or not.

    Args:
        folder: as written by `compare` or `sweep`.

    Returns:
        Its results, summary and figures.

    Example:
        >>> _ = femtonet.sweep({"scenario": "walking-caller", "grid": {"duration_s": [0.02]}}, out="short", jobs=1)
        >>> femtonet.load_study("short").keys
        ['duration_s']
    """
    return Study(folder)


def view_of(study: Study) -> StudyView:
    """For the package's own tables and figures. Not part of the public face."""
    return study._view


def _column(key: str, values: list[Any]) -> pl.Series:
    kinds = {type(value) for value in values}
    if kinds == {int, float}:
        return pl.Series(key, values, pl.Float64, strict=False)
    if len(kinds) == 1 and kinds <= {int, float, bool, str}:
        return pl.Series(key, values)
    return pl.Series(
        key, [value if isinstance(value, str) else json.dumps(value, ensure_ascii=False) for value in values]
    )
