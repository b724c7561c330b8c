"""A trace table's rows, with the means to say what is wrong with one."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Self

import polars as pl

from femtonet.arrays import Floats
from femtonet.errors import InputError, Warn

_UNTIDY = r"^$|^\s|\s$"


@dataclass(frozen=True)
class Rows:
    """`frame` has the file's columns, and `row`, which counts its rows from 0."""

    frame: pl.DataFrame
    read_numbers: Callable[[str, pl.DataFrame], Floats]
    place_of: Callable[[int], str]
    warn: Warn
    # As the file has them, which `frame` may not if it has turned them into numbers.
    read_cells: Callable[[str, pl.DataFrame], pl.Series] = lambda column, rows: rows[column]

    def __len__(self) -> int:
        return self.frame.height

    def only(self, is_kept: pl.Expr | pl.Series) -> Self:
        if isinstance(is_kept, pl.Series) and is_kept.all(ignore_nulls=False):
            return self
        return replace(self, frame=self.frame.filter(is_kept))

    def among(self, columns: Iterable[str]) -> list[str]:
        """Those of the columns that are there, and not empty."""
        return [column for column in columns if column in self.frame.columns and self.frame[column].count()]

    def numbers(self, column: str) -> Floats:
        """Finite ones, or else an error that names the row."""
        return self.read_numbers(column, self.frame)

    def texts(self, column: str) -> pl.Series:
        cells = self.read_cells(column, self.frame)
        texts = cells.dt.to_string() if cells.dtype == pl.Duration else cells.cast(pl.String)
        if not texts.str.contains(_UNTIDY).any():  # spares a long trace two copies
            return texts
        return texts.str.strip_chars().replace("", None)

    def categories(self, column: str) -> pl.Series:
        """The `texts`, in a quarter of the room."""
        cells = self.frame[column]
        if cells.dtype == pl.Categorical and not cells.unique().cast(pl.String).str.contains(_UNTIDY).any():
            return cells
        return self.texts(column).cast(pl.Categorical)

    def distinct(self, column: str) -> list[str]:
        return self.texts(column).drop_nulls().unique(maintain_order=True).to_list()

    def place(self, index: int) -> str:
        return self.place_of(self.frame["row"][index])

    def fault(self, index: int, column: str, expected: str) -> InputError:
        text = self.texts(column)[index]
        shown = "empty" if text is None else repr(text[:40])
        return InputError(f"{self.place(index)}: {column} is {shown}; expected {expected}")
