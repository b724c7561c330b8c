"""The little that a study keeps of each run: its metrics and two small curves."""

import dataclasses
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from femtonet.analysis import metrics
from femtonet.analysis.selection import WINDOW, Selection, Totals
from femtonet.logs.study_folder import Plan

_BY_PART = {
    "femto_satisfied": ("tier", "femto", "satisfied"),
    "macro_satisfied": ("tier", "macro", "satisfied"),
    "femto_radiated_w": ("tier", "femto", "radiated_w"),
    "femto_energy_j": ("tier", "femto", "energy_j"),
    "femto_qos_met": ("tier", "femto", "qos_met"),
    "femto_alpha": ("tier", "femto", "alpha"),
    "femto_power_w": ("tier", "femto", "power_w"),
    "macro_qos_met": ("tier", "macro", "qos_met"),
    "downlink_qos_met": ("direction", "downlink", "qos_met"),
    "uplink_qos_met": ("direction", "uplink", "qos_met"),
}
STUDY_METRICS = (*metrics.METRICS, *_BY_PART)
PERCENTILES = np.linspace(0, 1, 41)


@dataclass(frozen=True)
class StudyView:
    plan: Plan
    results: pl.DataFrame
    outcomes: list[dict[str, Any]]  # in the order of `results`

    @property
    def lead(self) -> str:
        """The metric that tables and verdicts start from. Studies of release 0.1.0 do not have `satisfied`."""
        return "satisfied" if self.results["satisfied"].count() or not self.results["qos_met"].count() else "qos_met"

    def settings(self) -> list[list[str]]:
        """Each point's values, as text."""
        points = self.results.unique("point", maintain_order=True).select("point", *self.plan.keys).rows()
        return [
            [f"{value:.12g}" if type(value) is float else str(value) for value in row[1:]] or [self.plan.name]
            for row in points
        ]

    def short_keys(self) -> list[str]:
        """The last part of each varied key, where that tells them apart."""
        ends = [key.rpartition(".")[2] for key in self.plan.keys]
        return [end if ends.count(end) == 1 else key for end, key in zip(ends, self.plan.keys, strict=True)]

    def labels(self) -> list[str]:
        return [", ".join(values) for values in self.settings()]


def digest(selection: Selection) -> dict[str, Any]:
    figures = dict.fromkeys(STUDY_METRICS) | next(metrics.summarise(selection).iter_rows(named=True), {})
    parts = {key: metrics.summarise(dataclasses.replace(selection, by=[key])) for key in ("tier", "direction")}
    for name, (key, value, metric) in _BY_PART.items():
        figures[name] = parts[key].filter(pl.col(key) == value)[metric].first()
    rates_bps = metrics.flow_totals(selection)["throughput_bps"].to_numpy()
    return {
        # Sums are taken file by file, and where files end depends on the wall clock. Rounding hides that.
        "metrics": {name: None if value is None else float(f"{value:.10g}") for name, value in figures.items()},
        "is_estimate": selection.is_estimate,
        "qos_over_time": qos_over_time(selection, 60).select(WINDOW, "qos_met").rows(),
        "throughput_percentiles_bps": np.quantile(rates_bps, PERCENTILES).tolist() if rates_bps.size else [],
    }


def qos_over_time(selection: Selection, windows: int) -> pl.DataFrame:
    """`qos_met` in at most so many windows, for each group."""
    selection = selection.in_windows(windows)
    total = Totals(selection.keys)
    for batch in selection.batches("users", [*selection.keys, "demand_frames", "met_frames"]):
        total.add(batch.filter(pl.col("demand_frames") > 0).group_by(selection.keys).sum())
    qos_met = pl.col("met_frames") / pl.col("demand_frames")
    return total.table.select(*selection.keys, qos_met=qos_met).sort(selection.keys)
