"""Which rows of a trace table are sound fixes, and whose they are."""

import numpy as np
import polars as pl

from femtonet.arrays import Floats, Ints
from femtonet.scenario.readers.qualifiers import VALIDITIES, marks_invalid
from femtonet.scenario.readers.traces.layouts import OTHER_IDS, Layout
from femtonet.scenario.readers.traces.rows import Rows

_DETOUR = 2  # a path this many times too long is two journeys mixed


def sound_fixes(rows: Rows, layout: Layout) -> Rows:
    """Without those that the logger disowns, or left with no time or position."""
    for column in rows.among(VALIDITIES):
        words = [word for word in rows.distinct(column) if marks_invalid(column, word)]
        is_invalid = rows.texts(column).is_in(words).fill_null(False)
        if is_invalid.all():
            rows.warn(f"the column {column!r} marks every row as invalid, and is not believed")
        rows = _without(rows, is_invalid, f"are marked as invalid in the column {column!r}")
    if layout.coordinates == "degrees":
        rows = _without(rows, rows.frame[layout.x].is_null() & rows.frame[layout.y].is_null(), "have no position")
    return _without(rows, rows.frame[layout.time].is_null(), f"have no {layout.time}")


def _without(rows: Rows, is_skipped: pl.Series, why: str) -> Rows:
    if is_skipped.all() or not is_skipped.any():
        return rows
    first = rows.place(is_skipped.arg_true()[0])
    rows.warn(f"{is_skipped.sum():,} of {len(rows):,} rows {why}, and are skipped; the first is {first}")
    return rows.only(~is_skipped)


def warn_of_mixed_journeys(rows: Rows, layout: Layout, axes: list[Floats], groups: list[Ints]) -> None:
    """Two journeys under one id zigzag once they are in time order.

    `axes` has each row's time_s, x and y, and `groups` has each node's rows.
    """
    time_s = axes[0]
    length = sum(_path_length(axes, indices[np.argsort(time_s[indices], kind="stable")]) for indices in groups)
    for column in rows.among(OTHER_IDS):
        if column != layout.node and _tells_journeys_apart(rows.texts(column), axes, groups, length):
            node = layout.node or "node"
            rows.warn(f"rows that differ in {column!r} are taken for one node, which zigzags; give each its own {node}")
            return
    if length > _DETOUR * sum(_path_length(axes, indices) for indices in groups):
        rows.warn(
            f"{layout.time} goes back within a node's rows, and in time order the node zigzags. "
            "Are they several journeys, or did the clock change?"
        )


def _tells_journeys_apart(ids: pl.Series, axes: list[Floats], groups: list[Ints], mixed_length: float) -> bool:
    journeys = ids.rank("dense").fill_null(0).to_numpy().astype(np.int64)
    id_count = journeys.max() + 1
    for node, indices in enumerate(groups):
        journeys[indices] += node * id_count
    if 3 * np.unique(journeys).size > len(journeys):
        return False
    in_time = np.argsort(axes[0], kind="stable")
    order = in_time[np.argsort(journeys[in_time], kind="stable")]
    length = _step_lengths(axes, order)[np.diff(journeys[order]) == 0].sum()
    return bool(mixed_length > _DETOUR * length) and _take_turns(journeys[in_time])


def _path_length(axes: list[Floats], indices: Ints) -> float:
    return float(_step_lengths(axes, indices).sum())


def _step_lengths(axes: list[Floats], indices: Ints) -> Floats:
    return np.hypot(np.diff(axes[1][indices]), np.diff(axes[2][indices]))


def _take_turns(journeys: Ints) -> bool:
    """And do not just follow each other."""
    return bool(np.count_nonzero(np.diff(journeys)) >= 2 * np.unique(journeys).size)
