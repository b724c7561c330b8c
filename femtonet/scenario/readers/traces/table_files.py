"""The rows of a trace table in CSV or Parquet, and the layouts that its columns fit."""

from collections.abc import Callable
from functools import cache, partial

import numpy as np
import polars as pl

from femtonet.arrays import Floats
from femtonet.errors import InputError, Warn
from femtonet.files.parquet import read_columns
from femtonet.files.plain_tables import FIRST_ROW_LINE, plain_cells, plain_columns, plain_numbers
from femtonet.files.tables import Table, parse_table
from femtonet.scenario.readers.degrees import HEMISPHERES
from femtonet.scenario.readers.qualifiers import QUALIFIERS, VALIDITIES
from femtonet.scenario.readers.traces.layouts import COLUMNS, EXPECTED, OTHER_IDS, Layout, layouts_in
from femtonet.scenario.readers.traces.rows import Rows
from femtonet.scenario.readers.traces.times import TIME_QUALIFIERS

_EXTRAS = {*QUALIFIERS, *VALIDITIES, *TIME_QUALIFIERS, *OTHER_IDS, *HEMISPHERES[0], *HEMISPHERES[1]} - COLUMNS


def csv_rows(text: str, read_again: Callable[[], str], warn: Warn) -> tuple[Rows, list[Layout]]:
    """The rows do not hold on to a plain table's text, which is large, and is needed again only for a fault."""
    if columns := plain_columns(text, _is_header):
        layouts = layouts_in(columns)
        wanted = _known(columns)
        numeric = {name for each in layouts for name in (each.time, each.x, each.y, each.z) if name in wanted}
        nodes = {each.node for each in layouts}
        if (frame := plain_cells(text, columns, wanted, numeric, nodes)) is not None:
            return _plain_rows(frame, columns, layouts[0], read_again, warn), layouts
    table = parse_table(text, _is_header, EXPECTED)
    layouts = layouts_in(table.columns)
    frame = pl.DataFrame(
        pl.Series(name, [row.cells.get(name) for row in table.rows], pl.String) for name in _known(table.columns)
    )
    numbers = partial(_careful_numbers, table, layouts[0])
    rows = Rows(frame.with_row_index("row"), numbers, lambda index: f"line {table.rows[index].line}", warn)
    return rows, layouts


def _plain_rows(
    frame: pl.DataFrame, columns: list[str], layout: Layout, read_again: Callable[[], str], warn: Warn
) -> Rows:
    @cache
    def table() -> Table:  # slow and large, so it is read only where the plain reading is in doubt
        return parse_table(read_again(), _is_header, EXPECTED)

    def cells(column: str, rows: pl.DataFrame) -> pl.Series:
        if rows[column].dtype != pl.Float64:
            return rows[column]
        if (written := plain_cells(read_again(), columns, [column])) is None:
            raise InputError("the file changed while it was read")
        return written[column].gather(rows["row"])

    def numbers(column: str, rows: pl.DataFrame) -> Floats:
        values = plain_numbers(rows[column])
        return _careful_numbers(table(), layout, column, rows) if values is None else values

    return Rows(frame.with_row_index("row"), numbers, lambda index: f"line {FIRST_ROW_LINE + index}", warn, cells)


def _careful_numbers(table: Table, layout: Layout, column: str, rows: pl.DataFrame) -> Floats:
    is_angle = layout.coordinates == "degrees" and column in (layout.x, layout.y)
    return np.array([table.number(table.rows[index], column, under_1000=is_angle) for index in rows["row"]])


def _known(columns: list[str]) -> list[str]:
    return [name for name in columns if name in COLUMNS or name in _EXTRAS]


def _is_header(columns: set[str]) -> bool:
    return bool(layouts_in(columns))


def parquet_rows(raw: bytes, warn: Warn) -> tuple[Rows, list[Layout]]:
    frame, columns = read_columns(raw, COLUMNS, _EXTRAS)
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
    return Rows(frame.with_row_index("row"), numbers, lambda index: f"row {index + 1}", warn), layouts
