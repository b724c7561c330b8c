"""Tables for a paper. A column has one unit, which stands in its heading, and one way of writing its numbers."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import polars as pl

from femtonet.analysis.metrics.intervals import Interval, is_share, over_seeds
from femtonet.analysis.text import wording
from femtonet.analysis.text.wording import TextTable

if TYPE_CHECKING:
    from femtonet.analysis.metrics.study_view import StudyView

_MOST_DECIMALS = 4


def of_run(rows: pl.DataFrame) -> TextTable:
    columns = [
        column(each.name, [(value, None, None) for value in each])
        if each.dtype.is_float()
        else [wording.title(each.name), *(wording.quantity(each.name, value) for value in each)]
        for each in rows
    ]
    return joined(columns, [dtype.is_numeric() for dtype in rows.dtypes])


def of_study(view: "StudyView", metrics: Sequence[str]) -> TextTable:
    summary = over_seeds(view.results, (), metrics)
    seeds = view.results["seed"].n_unique()
    keys = view.short_keys() or [""]
    columns = [list(each) for each in zip(keys, *view.settings(), strict=True)]
    for name in metrics:
        rows = summary.filter(metric=name)
        heading, *cells = column(name, rows.select("mean", "low", "high").rows())
        marks = (f" [{count} of {seeds} seeds]" if 0 < count < seeds else "" for count in rows["seeds"])
        columns.append([heading, *(cell + mark for cell, mark in zip(cells, marks, strict=True))])
    differences = summary.filter(metric=metrics[0]).select("difference", "difference_low", "difference_high").rows()
    columns.insert(len(keys) + 1, column(metrics[0], differences, "vs first", is_signed=True))
    return joined(columns, [False] * len(keys) + [True] * (len(metrics) + 1))


def joined(columns: Sequence[Sequence[str]], numeric: list[bool]) -> TextTable:
    headings, *rows = (list(row) for row in zip(*columns, strict=True))
    return TextTable(headings, rows, numeric)


def column(name: str, values: Sequence[Interval], title: str | None = None, is_signed: bool = False) -> list[str]:
    """Its heading, then its cells. If any interval is lopsided, all are written as ranges."""
    sizes = [abs(mean) for mean, _, _ in values if mean] or [1.0]
    factor, unit = (0.01, "%") if is_share(name) else wording.scale(name, max(sizes))
    if wording.unit(name) and min(sizes) / factor < 10 ** (1 - _MOST_DECIMALS):  # or it could read as 0
        factor, unit = wording.scale(name, max(sizes) / 1000)
    # Three figures of the largest, and two of the smallest.
    decimals = max(2 - math.floor(math.log10(max(sizes) / factor)), 1 - math.floor(math.log10(min(sizes) / factor)))
    decimals = 1 if is_share(name) else min(max(decimals, 0), _MOST_DECIMALS)
    floor = -math.inf if is_signed or wording.is_level(name) else 0.0
    spans = [
        (mean, low, high) for mean, low, high in values if mean is not None and low is not None and high is not None
    ]
    are_even = all(low >= floor and wording.is_even(mean, low, high) for mean, low, high in spans)

    def text(value: float, sign: str = "") -> str:
        is_nearly_all = is_share(name) and 0.999 < value < 1 - 1e-9  # which must not read as all
        return f"{(0.999 if is_nearly_all else value) / factor:{sign}.{decimals}f}"

    def cell(mean: float | None, low: float | None, high: float | None) -> str:
        if mean is None:
            return "-"
        first = text(mean, "+" if is_signed else "")
        if low is None or high is None:
            return first
        return (
            f"{first} \u00b1 {text(high - mean)}" if are_even else f"{first} ({text(max(low, floor))} to {text(high)})"
        )

    heading = title or wording.title(name)
    return [f"{heading} ({unit})" if unit else heading, *(cell(*each) for each in values)]
