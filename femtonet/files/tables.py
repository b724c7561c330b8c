"""CSV as spreadsheets save it: any separator, decimal commas, titles above the header, blank rows."""

import csv
import io
import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

from femtonet.errors import InputError

_SEPARATORS = ",;\t|"
_LINES_BEFORE_HEADER = 30
_DEGREE_COLUMNS = {"lon", "lat", "long", "lng", "longitude", "latitude"}
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


@dataclass(frozen=True)
class Row:
    line: int
    cells: dict[str, str]  # without the empty ones


@dataclass(frozen=True)
class Table:
    columns: list[str]
    rows: list[Row]
    separator: str

    def number(self, row: Row, column: str) -> float:
        """A cell as a finite number. `1,500` is refused unless the rest of the file shows what it means."""
        if column not in row.cells:
            raise InputError(f"line {row.line}: {column} is empty; expected a number")
        text = row.cells[column].replace("\u2212", "-")
        where = f"line {row.line}: {column} is {text[:40]!r}"
        if not _NUMBER.fullmatch(text):
            raise InputError(f"{where}; expected a number, without a unit or thousands separators")
        mark = "," if "," in text else "."
        if _MAYBE_THOUSANDS.fullmatch(text) and self._decimal_marks != {mark}:
            raise InputError(f"{where}, where {mark!r} may mark decimals or thousands; write it without either")
        value = float(text.replace(",", "."))
        if not math.isfinite(value):
            raise InputError(f"{where}; expected a finite number")
        return value

    @cached_property
    def _decimal_marks(self) -> set[str]:
        marks = {
            mark
            for row in self.rows
            for text in row.cells.values()
            for mark in ".,"
            if mark in text and _NUMBER.fullmatch(text) and not _MAYBE_THOUSANDS.fullmatch(text)
        }
        return marks or (set() if self.separator == ";" else {"."})


def column_name(heading: str) -> str:
    """`X (m)`, `x-m` and ` x_m ` are all `x_m`."""
    return re.sub(r"[\W_]+", "_", heading.casefold()).strip("_")


def parse_table(text: str, is_header: Callable[[set[str]], bool], expected: str) -> Table:
    """The table under the first line whose column names satisfy `is_header`."""
    lines = text.split("\n")
    seen: set[str] = set()
    for index, line in enumerate(lines[:_LINES_BEFORE_HEADER]):
        for separator in _SEPARATORS:
            columns = [column_name(heading) for heading in line.split(separator)]
            if is_header(set(columns)):
                return _table_below(lines, index, columns, separator)
            seen.update(columns)
    if seen & _DEGREE_COLUMNS:
        raise InputError("the columns hold longitude and latitude; project them to metres, as x_m and y_m")
    raise InputError(f"found no header; expected {expected}. The file begins {text.strip()[:60]!r}")


def _table_below(lines: list[str], header_index: int, columns: list[str], separator: str) -> Table:
    for column in columns:
        if column and columns.count(column) > 1:
            raise InputError(f"line {header_index + 1}: the column {column!r} is given twice")
    rows = []
    for line, cells in _records("\n".join(lines[header_index + 1 :]), header_index + 1, separator):
        if not any(cells) or (cells[0].startswith("#") and not any(cells[1:])):
            continue
        if column_name(cells[0]) == columns[0] and [column_name(cell) for cell in cells] == columns:
            continue
        if any(cells[len(columns) :]) or any(cell and not name for name, cell in zip(columns, cells, strict=False)):
            hint = "; a decimal comma needs quotes" if separator == "," else ""
            raise InputError(f"line {line}: there is a value under no heading{hint}")
        rows.append(Row(line, {name: cell for name, cell in zip(columns, cells, strict=False) if cell}))
    return Table([column for column in columns if column], rows, separator)


def _records(text: str, lines_before: int, separator: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        for cells in reader:
            if any("\n" in cell and separator in cell for cell in cells) and text.count('"') % 2:
                raise csv.Error("a quotation mark is never closed")
            yield lines_before + reader.line_num, [cell.strip() for cell in cells]
    except csv.Error as error:
        raise InputError(f"line {lines_before + reader.line_num}: {error}") from None
