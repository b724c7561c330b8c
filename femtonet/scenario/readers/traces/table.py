"""Traces as tables: one row for each node and time."""

import numpy as np
import polars as pl

from femtonet.arrays import Floats, Ints
from femtonet.errors import InputError
from femtonet.scenario.readers.degrees import HEMISPHERES, is_south_or_west
from femtonet.scenario.readers.qualifiers import QUALIFIERS, skipped_meanings
from femtonet.scenario.readers.traces import sumo, sumo_table
from femtonet.scenario.readers.traces.fixes import sound_fixes, warn_of_mixed_journeys
from femtonet.scenario.readers.traces.layouts import Layout
from femtonet.scenario.readers.traces.rows import Rows
from femtonet.scenario.readers.traces.times import date_columns, times_s
from femtonet.scenario.readers.traces.trace_file import TraceFile, check_node_count


def trace_of(table: Rows, layouts: list[Layout]) -> TraceFile:
    if layouts[0].sumo_prefix is not None:
        return _sumo_trace(table, layouts)
    layout = layouts[0]
    rows = sound_fixes(_rows_with_a_node(table, layout), layout)
    if not rows:
        raise InputError("the trace has no positions")
    names = _node_names(rows, layout)
    nodes = names.to_physical().to_numpy()
    axes = _axes(rows, layout, times_s(rows, layout.time, nodes))
    groups = _groups(nodes)
    tracks = {names[int(indices[0])]: _points(axes, indices) for indices in groups}
    file = TraceFile.of(tracks, coordinates=layout.coordinates)
    file.refuse_shared_ids(f"give each node its own {layout.node}" if layout.node else "name them in a column `node`")
    _warn_of_qualifiers(rows, layout, axes[3])
    warn_of_mixed_journeys(rows, layout, axes, groups)
    return file


def _sumo_trace(table: Rows, layouts: list[Layout]) -> TraceFile:
    # Empty steps count too. They show when a traveller is missing.
    timed = table.only(table.frame[layouts[0].time].is_not_null())
    steps_s = np.full(len(table), np.nan)
    if timed:
        steps_s[timed.frame["row"]] = times_s(timed, layouts[0].time, np.arange(len(timed)))
    tracks: dict[sumo.Traveller, Floats] = {}
    for layout in layouts:
        prefix = layout.sumo_prefix or ""
        rows = _rows_with_a_node(table, layout)
        if rows and len(layouts) == 1:
            rows = rows.only(~sumo_table.is_container(rows, prefix))
        if not rows:
            continue
        for index in rows.frame[layout.time].is_null().arg_true()[:1]:
            raise rows.fault(index, layout.time, "a time")
        axes = _axes(rows, layout, steps_s[rows.frame["row"]])
        is_person = np.full(len(rows), prefix == "person_")
        if len(layouts) == 1:
            is_person = sumo_table.is_person(rows, prefix).to_numpy()
        names = _node_names(rows, layout)
        for indices in _groups(2 * names.to_physical().to_numpy() + is_person):
            first = int(indices[0])
            tracks[names[first], bool(is_person[first])] = _points(axes, indices)
    return sumo.trace_of(tracks, steps_s[~np.isnan(steps_s)], None)


def _rows_with_a_node(table: Rows, layout: Layout) -> Rows:
    """SUMO writes a row with nothing but the time for an empty step."""
    has_position = table.frame[layout.x].is_not_null() | table.frame[layout.y].is_not_null()
    has_node = _node_names(table, layout).is_not_null()
    for index in (has_position & ~has_node).arg_true()[:1]:
        raise InputError(f"{table.place(index)}: there is a position but {layout.node} is empty")
    return table.only(has_node if layout.node else has_position)


def _node_names(rows: Rows, layout: Layout) -> pl.Series:
    if not layout.node:
        return pl.repeat("0", len(rows), dtype=pl.Categorical, eager=True)
    return rows.categories(layout.node)


def _groups(nodes: Ints) -> list[Ints]:
    """The rows of each node, in the order in which the nodes appear."""
    order = np.argsort(nodes, kind="stable")
    starts = np.flatnonzero(np.diff(nodes[order])) + 1
    check_node_count(len(starts) + 1)
    return sorted(np.split(order, starts), key=lambda indices: indices[0])


def _axes(rows: Rows, layout: Layout, seconds: Floats) -> list[Floats]:
    """Each row's time_s, x, y and z_m. Stacking them would copy a long trace."""
    axes = [seconds, rows.numbers(layout.x), rows.numbers(layout.y), np.broadcast_to(np.nan, len(rows))]
    if rows.among([layout.z]):
        has_z = rows.frame[layout.z].is_not_null()
        axes[3] = np.full(len(rows), np.nan)
        axes[3][has_z.to_numpy()] = rows.only(has_z).numbers(layout.z)
    if layout.coordinates == "degrees":
        for axis, names in enumerate(HEMISPHERES, 1):
            for column in rows.among(names):
                negative = [word for word in rows.distinct(column) if is_south_or_west(word)]
                is_negative = rows.texts(column).is_in(negative).fill_null(False).to_numpy()
                axes[axis] = np.where(is_negative, -np.abs(axes[axis]), axes[axis])
    return axes


def _points(axes: list[Floats], indices: Ints) -> Floats:
    """[point, (time_s, x, y, z_m)]."""
    return np.column_stack([axis[indices] for axis in axes])


def _warn_of_qualifiers(rows: Rows, layout: Layout, z_m: Floats) -> None:
    used = (layout.z, *date_columns(rows, layout.time))
    values = {column: rows.distinct(column) for column in rows.among(QUALIFIERS) if column not in used}
    highest_m = float(np.nanmax(z_m)) if ((z_m < 0) | (z_m > 0)).any() else None
    for _, message in skipped_meanings(values, in_degrees=layout.coordinates != "metres", highest_m=highest_m):
        rows.warn(message)
