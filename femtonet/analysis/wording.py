"""Metrics and tables as people read them, for the terminal and the report alike."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import polars as pl

from femtonet.analysis.digest import StudyView
from femtonet.analysis.intervals import over_seeds

TITLES = {
    "qos_met": "QoS met",
    "alpha": "alpha",
    "femto_qos_met": "femto QoS met",
    "femto_alpha": "femto alpha",
    "macro_qos_met": "macro QoS met",
    "downlink_qos_met": "downlink QoS met",
    "uplink_qos_met": "uplink QoS met",
    "throughput_p5_bps": "5th percentile throughput",
    "throughput_p50_bps": "median throughput",
    "throughput_p95_bps": "95th percentile throughput",
    "delay_p50_s": "median delay",
    "delay_p95_s": "95th percentile delay",
    "delay_p99_s": "99th percentile delay",
    "bler": "BLER",
    "residual_bler": "residual BLER",
    "jain": "Jain's index",
    "macro_harm_db": "macro harm",
    "scheduler_s": "scheduler time",
    "window_start_s": "from",
}
UNITS = {"bps": "bit/s", "w": "W", "s": "s", "j": "J", "db": "dB", "joule": "bit/J"}
RUN_COLUMNS = ("qos_met", "alpha", "throughput_bps", "power_w", "delay_s", "loss")
STUDY_COLUMNS = ("qos_met", "femto_alpha", "femto_power_w")

_PREFIXES = {-4: "p", -3: "n", -2: "\u00b5", -1: "m", 0: "", 1: "k", 2: "M", 3: "G", 4: "T"}


class TextTable(NamedTuple):
    headings: list[str]
    rows: list[list[str]]
    numeric: list[bool]  # by column


def is_share(name: str) -> bool:
    return name.endswith("qos_met") or name in ("loss", "voice_outage", "bler", "residual_bler")


def unit(name: str) -> str:
    return UNITS.get(name.rpartition("_")[2], "")


def title(name: str) -> str:
    stem = name.rpartition("_")[0] if unit(name) and name != "bits_per_joule" else name
    return TITLES.get(name, stem.replace("_", " "))


def quantity(name: str, value: Any) -> str:
    if value is None or isinstance(value, str | int):
        return "-" if value is None else str(value)
    if is_share(name):
        # Nearly all must not read as all.
        return f"{min(value, 0.999) if value < 1 else value:.1%}"
    if name in ("window_start_s", "start_s") or not unit(name):
        return f"{value:g} s" if unit(name) else f"{value:.3f}" if abs(value) < 10 else f"{value:,.1f}"
    thousands = (
        0
        if unit(name) == "dB"
        else min(max(int(f"{value:.2e}".partition("e")[2]) // 3, -4), 0 if unit(name) == "s" else 4)
    )
    return f"{float(f'{value / 1000**thousands:.3g}'):g} {_PREFIXES[thousands]}{unit(name)}"


def text_table(table: pl.DataFrame) -> TextTable:
    rows = [[quantity(name, value) for name, value in row.items()] for row in table.iter_rows(named=True)]
    return TextTable([title(name) for name in table.columns], rows, [dtype.is_numeric() for dtype in table.dtypes])


def study_table(view: StudyView, metrics: Sequence[str] = STUDY_COLUMNS) -> TextTable:
    """Means with the half-widths of their intervals. The first metric also gets its paired difference."""
    summary, rows = over_seeds(view.results, (), metrics), []
    for settings, point in zip(view.settings(), summary.partition_by("point", maintain_order=True), strict=True):
        figures = point.rows(named=True)
        cells = [_with_margin(each["metric"], each["mean"], each["high"]) for each in figures]
        difference = _with_margin(metrics[0], figures[0]["difference"], figures[0]["difference_high"])
        rows.append([*settings, cells[0], difference if difference.startswith("-") else f"+{difference}", *cells[1:]])
    headings = [*(view.short_keys() or [""]), title(metrics[0]), "vs first", *map(title, metrics[1:])]
    return TextTable(headings, rows, [False] * max(len(view.plan.keys), 1) + [True] * (len(metrics) + 1))


def study_notes(view: StudyView) -> list[str]:
    seeds, status = view.results["seed"].n_unique(), view.results["status"]
    notes = [
        f"Means over {seeds} seeds, \u00b1 their 95% confidence intervals. Differences are paired by seed."
        if seeds > 1
        else "One seed gives no confidence interval. Use more seeds before you draw conclusions."
    ]
    if view.plan.warm_up_s:
        notes.append(f"The first {view.plan.warm_up_s:g} s of each run are left out.")
    if pending := (status == "pending").sum():
        notes.append(
            f"Partial: {pending} of {status.len()} runs are not done. Repeat the command with this folder to resume."
        )
    failures = view.results.filter(status == "failed").select("point", "seed", "error").rows()
    notes += [f"Failed: {view.labels()[point]}, seed {seed}: {error}" for point, seed, error in failures[:10]]
    return notes + ([f"{len(failures) - 10} more runs failed; see results.csv."] if len(failures) > 10 else [])


def run_heading(manifest: Mapping[str, Any]) -> str:
    length = f"{manifest['frames'] * manifest['frame_s']:g} s in {manifest['frames']:,} frames"
    return f"{manifest['scenario']}, {manifest['scheduler']}, seed {manifest['seed']}: {length}"


def partial_note(manifest: Mapping[str, Any]) -> str | None:
    if manifest["status"] == "complete":
        return None
    whys = {"running": "was killed or is still running", "interrupted": "was interrupted"}
    written = f"{manifest['frames']:,} of {manifest['planned_frames']:,} frames written"
    cause = f" The cause: {manifest['error']}" if manifest.get("error") else ""
    return f"This run is partial: it {whys.get(manifest['status'], 'failed')}, with {written}.{cause}"


def _with_margin(name: str, mean: float | None, high: float | None) -> str:
    return quantity(name, mean) + ("" if mean is None or high is None else f" \u00b1 {quantity(name, high - mean)}")
