"""Traces as tables, in CSV or Parquet: one row for each node and time."""

from collections.abc import Callable

import numpy as np
import polars as pl

from femtonet.arrays import Floats
from femtonet.errors import InputError
from femtonet.files.parquet import read_columns
from femtonet.files.tables import parse_table
from femtonet.scenario.traces import sumo
from femtonet.scenario.traces.layouts import COLUMNS, EXPECTED, Layout, layouts_in
from femtonet.scenario.traces.trace_file import TraceFile, check_node_count
from femtonet.scenario.traces.values import clock_s, date_us


def parse_csv(text: str) -> TraceFile:
    table = parse_table(text, lambda columns: bool(layouts_in(columns)), EXPECTED)
    layouts = layouts_in(table.columns)
    frame = pl.DataFrame(
        pl.Series(name, [row.cells.get(name) for row in table.rows], pl.String)
        for name in COLUMNS.intersection(table.columns)
    )

    def numbers(column: str, rows: pl.DataFrame) -> Floats:
        is_angle = layouts[0].coordinates == "degrees" and column in (layouts[0].x, layouts[0].y)
        indices = rows["row"].to_list()
        return np.array([table.number(table.rows[index], column, under_1000=is_angle) for index in indices])

    return _trace_of(frame, layouts, numbers, lambda index: f"line {table.rows[index].line}")


def parse_parquet(raw: bytes) -> TraceFile:
    frame, columns = read_columns(raw, COLUMNS)
    layouts = layouts_in(columns)
    if not layouts:
        raise InputError(f"the columns are {', '.join(columns)[:200]}; expected {EXPECTED}")

    def numbers(column: str, rows: pl.DataFrame) -> Floats:
        if not rows[column].dtype.is_numeric() and rows[column].dtype not in (pl.String, pl.Null):
            raise InputError(f"the column {column} holds {rows[column].dtype}; expected numbers")
        values = rows[column].cast(pl.Float64, strict=False).to_numpy()
        for index in np.flatnonzero(~np.isfinite(values))[:1].tolist():
            value = "empty" if rows[column][index] is None else repr(rows[column][index])[:40]
            raise InputError(f"row {rows['row'][index] + 1}: {column} is {value}; expected a finite number")
        return values

    # In Parquet, NaN is how pandas leaves a cell empty.
    frame = frame.with_columns(pl.col(pl.Float32, pl.Float64).fill_nan(None))
    return _trace_of(frame, layouts, numbers, lambda index: f"row {index + 1}")


# A column of some rows as finite numbers, or else an error that names the row.
_Numbers = Callable[[str, pl.DataFrame], Floats]


def _trace_of(frame: pl.DataFrame, layouts: list[Layout], numbers: _Numbers, where: Callable[[int], str]) -> TraceFile:
    frame = frame.with_row_index("row")
    points: dict[sumo.Traveller, Floats] = {}
    for layout in layouts:
        node = pl.col(layout.node).cast(pl.String).str.strip_chars().replace("", None) if layout.node else pl.lit("0")
        # SUMO writes a row with nothing but the time for an empty step.
        has_position = pl.col(layout.x).is_not_null() | pl.col(layout.y).is_not_null()
        for index in frame.filter(node.is_null() & has_position)["row"][:1]:
            raise InputError(f"{where(index)}: there is a position but {layout.node} is empty")
        rows = frame.filter(node.is_not_null() if layout.node else has_position)
        if rows.is_empty():
            continue
        z_m = np.full(rows.height, np.nan)
        if layout.z in rows.columns:
            has_z = rows[layout.z].is_not_null()
            z_m[has_z.to_numpy()] = numbers(layout.z, rows.filter(has_z))
        times_s = _times_s(rows, layout.time, numbers, where)
        values = np.column_stack([times_s, numbers(layout.x, rows), numbers(layout.y, rows), z_m])
        is_person = pl.lit(layout.sumo_prefix == "person_") if len(layouts) > 1 else _is_person(rows, layout)
        travellers = rows.with_columns(who=node, is_person=is_person, at=pl.int_range(pl.len()))
        travellers = travellers.group_by("who", "is_person", maintain_order=True).agg("at")
        check_node_count(travellers.height)
        for who, person, at in zip(*travellers, strict=True):
            points[who, person] = values[at.to_numpy()]
    if layouts[0].sumo_prefix is not None:
        return sumo.trace_of(points, None)
    file = TraceFile.of({node: track for (node, _), track in points.items()}, coordinates=layouts[0].coordinates)
    node_column = layouts[0].node
    file.refuse_shared_ids(f"give each node its own {node_column}" if node_column else "name them in a column `node`")
    return file


def _is_person(rows: pl.DataFrame, layout: Layout) -> pl.Expr:
    """SUMO names its columns after whichever comes first, and then puts both vehicles and persons in them.

    A vehicle has a lane where a person has an edge. In the mesoscopic model both have edges, and the type must tell.
    """
    edge, kind = f"{layout.sumo_prefix}edge", f"{layout.sumo_prefix}type"
    if layout.sumo_prefix is not None and edge in rows.columns:
        has_edge = pl.col(edge).cast(pl.String).fill_null("") != ""
        if rows.select(has_edge.n_unique()).item() == 2:
            return has_edge
    if layout.sumo_prefix is not None and kind in rows.columns:
        return pl.col(kind).cast(pl.String).fill_null("").str.contains("(?i)^(default_)?(ped|person)")
    return pl.lit(False)


def _times_s(rows: pl.DataFrame, column: str, numbers: _Numbers, where: Callable[[int], str]) -> Floats:
    """Seconds, clock times, or dates, which count from the earliest."""
    times = rows[column]
    if times.dtype.is_temporal():
        if times.dtype == pl.Date or times.has_nulls():
            raise InputError(f"the column {column} has dates without a time of day, or empty cells")
        if times.dtype == pl.Datetime:
            return _since_first_s(times.dt.epoch("us"))
        return (times.cast(pl.Duration("us")).cast(pl.Int64) / 1e6).to_numpy()
    if times.dtype != pl.String or not times.str.contains(":").any():
        return numbers(column, rows)
    if date_us(times[0] or "") is not None:
        dates_us = _read_each(times, date_us, pl.Int64)
        for index in dates_us.is_null().arg_true()[:1]:
            fault = f"{column} is {(times[index] or '')[:40]!r}; expected a date and time, as in the first row"
            raise InputError(f"{where(rows['row'][index])}: {fault}")
        return _since_first_s(dates_us)
    clocks_s = _read_each(times, clock_s, pl.Float64)
    for index in (clocks_s.is_null() & times.str.contains(":")).arg_true()[:1]:
        fault = f"{column} is {times[index][:40]!r}; expected seconds, 08:30:00 or 2026-05-17T08:30:00"
        raise InputError(f"{where(rows['row'][index])}: {fault}")
    times_s = clocks_s.to_numpy(writable=True)
    times_s[np.isnan(times_s)] = numbers(column, rows.filter(clocks_s.is_null()))
    return times_s


def _read_each(texts: pl.Series, read: Callable[[str], float | None], kind: type[pl.DataType]) -> pl.Series:
    distinct = texts.drop_nulls().unique()
    return texts.replace_strict(distinct, pl.Series([read(text) for text in distinct], dtype=kind), default=None)


def _since_first_s(times_us: pl.Series) -> Floats:
    values = times_us.to_numpy()
    times_s: Floats = (values - values.min()) / 1e6
    return times_s
