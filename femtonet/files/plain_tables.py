"""Long CSV files that a program wrote, read at once. Whatever is in doubt is left to `tables.parse_table`."""

import re
from collections.abc import Callable, Collection, Iterator

import numpy as np
import polars as pl

from femtonet.arrays import Floats
from femtonet.files.tables import column_name

FIRST_ROW_LINE = 2
# Comments, control characters, and points that may mark thousands.
_IN_DOUBT = r"[#\x00-\x09\x0b-\x1f]|\.\d{3}\."
_WHOLLY_QUOTED = r'^(?:[^"]*|"[^"]*")$'
_NUMBER = r"^-?\d{1,15}(\.\d+)?([eE][-+]?\d\d?)?$"
_PIECE_CHARACTERS = 2**18  # the copies that checking makes are then small


def plain_columns(text: str, is_header: Callable[[set[str]], bool]) -> list[str] | None:
    """Their names, if the first line is the header, with commas."""
    header = text[: text.find("\n") + 1]
    columns = [column_name(heading) for heading in header.split(",")]
    has_plain_header = is_header(set(columns)) and all(columns) and len(set(columns)) == len(columns)
    return columns if has_plain_header and text.isascii() and not re.search(_IN_DOUBT, header) else None


def plain_cells(
    text: str,
    columns: list[str],
    wanted: Collection[str],
    numeric: Collection[str] = (),
    categorical: Collection[str] = (),
) -> pl.DataFrame | None:
    """The `wanted` of the `plain_columns`, if every line below the header is a row.

    One that is `numeric` holds floats, if each cell is empty or a number written in the usual way. That, and a
    `categorical` one, take a fraction of the room of text, which the others hold.
    """
    start = text.find("\n") + 1
    height = _line_count(text) - 1
    numbers = {name: np.empty(height) for name in numeric}
    words: dict[str, list[pl.Series]] = {name: [] for name in wanted if name not in numeric}
    row = 0
    for piece in _pieces(text, start):
        if (cells := _cells_of(piece, columns)) is None:
            return None
        if wordy := {name for name in numeric if not cells[name].str.contains(_NUMBER).all()}:
            return plain_cells(text, columns, wanted, set(numeric) - wordy, categorical)
        for name, values in numbers.items():
            values[row : row + cells.height] = cells[name].cast(pl.Float64).to_numpy()
        for name, parts in words.items():
            parts.append(cells[name].cast(pl.Categorical) if name in categorical else cells[name])
        row += cells.height
    if not row:
        return None
    return pl.DataFrame(
        pl.Series(name, numbers[name], nan_to_null=True) if name in numbers else pl.concat(words[name], rechunk=False)
        for name in wanted
    )


def _line_count(text: str) -> int:
    return text.count("\n") + (not text.endswith("\n"))


def _pieces(text: str, start: int) -> Iterator[str]:
    """Whole lines."""
    while start < len(text):
        end = text.find("\n", start + _PIECE_CHARACTERS) + 1 or len(text)
        yield text[start:end]
        start = end


def _cells_of(lines: str, columns: list[str]) -> pl.DataFrame | None:
    if pl.Series([lines]).str.contains(_IN_DOUBT).item():
        return None
    try:
        cells = pl.read_csv(f"{','.join(columns)}\n{lines}".encode(), infer_schema=False, quote_char=None)
    except pl.exceptions.PolarsError:
        return None  # the careful reader names the line
    if '"' in lines:
        if not all(column.str.contains(_WHOLLY_QUOTED).all() for column in cells):
            return None
        cells = cells.select(pl.all().str.strip_chars('"'))
    cells = cells.select(pl.all().str.strip_chars().replace("", None))
    has_blank_line = cells.select(pl.all_horizontal(pl.all().is_null()).any()).item()
    firsts = cells[columns[0]].unique().str.to_lowercase().str.replace_all(r"[\W_]+", "_").str.strip_chars("_")
    return None if has_blank_line or columns[0] in firsts or cells.height != _line_count(lines) else cells


def plain_numbers(cells: pl.Series) -> Floats | None:
    """The numbers in a column of `plain_cells`, if each is written in the usual way."""
    if cells.has_nulls():
        return None
    if cells.dtype == pl.Float64:
        return cells.to_numpy()
    return cells.cast(pl.Float64).to_numpy() if cells.str.contains(_NUMBER).all() else None
