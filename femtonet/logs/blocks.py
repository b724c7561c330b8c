"""Rows as the simulator hands them over, and how they become a table.

A block is one frame and direction of one table, as records of floats. Text columns are given
as indices into lists of labels, with -1 for null, so that the frame loop never touches a string.
"""

import itertools
import math
from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from femtonet.allocation.problem import DIRECTIONS
from femtonet.arrays import Floats, Records, record
from femtonet.logs.schema import TABLES, polars_schema
from femtonet.units import TICKS_PER_S

# The labels of each text column.
Labels = dict[str, Sequence[str]]


class Block(NamedTuple):
    frame: int
    direction: int
    rows: Records
    labels: Labels


def value_columns(table: str) -> list[str]:
    """The table's columns after frame, time and direction."""
    return list(TABLES[table])[3:]


@cache
def row_type(table: str) -> np.dtype[Any]:
    return record(**dict.fromkeys(value_columns(table), float))


class Rows:
    """One table's blocks, gathered in a buffer that is used again after `clear`."""

    def __init__(self, table: str, frame_ticks: int) -> None:
        self._table, self._frame_ticks = table, frame_ticks
        self._values = np.empty((len(value_columns(table)), 0))
        self.clear()

    def clear(self) -> None:
        self.count = 0
        self._blocks: list[int] = []  # frame, direction and rows of each
        self._labels: list[tuple[int, Labels]] = []  # with the row from which they hold

    def add(self, block: Block) -> None:
        start, end = self.count, self.count + block.rows.size
        if end > self._values.shape[1]:
            self._values = np.pad(self._values, ((0, 0), (0, end)))
        self._values[:, start:end] = block.rows.view(np.float64).reshape(-1, len(self._values)).T
        if not self._labels or self._labels[-1][1] != block.labels:
            self._labels.append((start, block.labels))
        self._blocks += block.frame, block.direction, end - start
        self.count = end

    def to_table(self, before_frame: float = math.inf) -> pl.DataFrame:
        """It shares the buffer's memory. `before_frame` leaves out a frame that was only partly added."""
        blocks = np.array(self._blocks, dtype=np.int64).reshape(-1, 3)
        frame, direction, sizes = blocks[blocks[:, 0] < before_frame].T
        frame, schema = frame.repeat(sizes), polars_schema(self._table)
        columns = [
            pl.Series("frame", frame),
            pl.Series("time_s", frame * self._frame_ticks / TICKS_PER_S),
            pl.Series("direction", DIRECTIONS).gather(direction.astype(np.uint32).repeat(sizes)),
        ]
        for name, values in zip(value_columns(self._table), self._values[:, : frame.size], strict=True):
            is_text = schema[name] == pl.String
            columns.append(_text(name, values, self._labels) if is_text else _number(name, values, schema[name]))
        return pl.DataFrame(columns)


def _number(name: str, values: Floats, dtype: pl.DataType) -> pl.Series:
    if dtype != pl.Float64:
        return pl.Series(name, values.astype(np.bool_ if dtype == pl.Boolean else np.int64))
    return pl.Series(name, values, nan_to_null=bool(np.isnan(values.sum())))


def _text(name: str, indices: Floats, labels_from: list[tuple[int, Labels]]) -> pl.Series:
    places = (indices + 1).astype(np.uint32)
    labels: list[str | None] = []
    for (start, own), (end, _) in itertools.pairwise([*labels_from, (places.size, {})]):
        places[start:end] += len(labels)
        labels += [None, *own[name]]
    return pl.Series(name, labels, dtype=pl.String).gather(places)
