"""Rows as the simulator hands them over, and how they become a table.

A block is one frame and direction of one table, as records of floats. Text columns are given
as indices into lists of labels, with -1 for null, so that the frame loop never touches a string.
"""

import itertools
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from femtonet.allocation.problem import DIRECTIONS
from femtonet.arrays import Floats, Records, record
from femtonet.logs.schema import TABLES, polars_schema
from femtonet.units import TICKS_PER_S

# The labels of each text column.
Labels = dict[str, Sequence[str | None]]

_ROWS_AT_ONCE = 512


class Block(NamedTuple):
    frame: int
    direction: int
    rows: Records
    labels: Labels
    weight: float = 1.0  # the frames that its frame stands for


@cache
def row_type(table: str, without: tuple[str, ...] = ()) -> np.dtype[Any]:
    """The table's columns after frame, time and direction."""
    return record(**{name: float for name in list(TABLES[table])[3:] if name not in without})


def to_table(table: str, blocks: list[Block], frame_ticks: int) -> pl.DataFrame:
    schema = polars_schema(table)
    facts = [(block.frame, block.direction, block.rows.size) for block in blocks]
    frame, direction, sizes = np.array(facts, dtype=np.int64).reshape(-1, 3).T
    labels_from: list[tuple[int, Labels]] = []
    for block, start in zip(blocks, (sizes.cumsum() - sizes).tolist(), strict=True):
        if not labels_from or labels_from[-1][1] != block.labels:
            labels_from.append((start, block.labels))
    frame = frame.repeat(sizes)
    names = (blocks[0].rows.dtype if blocks else row_type(table)).names or ()
    columns = [
        pl.Series("frame", frame),
        pl.Series("time_s", frame * frame_ticks / TICKS_PER_S),
        pl.Series("direction", DIRECTIONS).gather(direction.astype(np.uint32).repeat(sizes)),
    ]
    for name, values in zip(names, _by_column(blocks, len(names), frame.size), strict=True):
        is_text = schema[name] == pl.String
        columns.append(_text(name, values, labels_from) if is_text else _number(name, values, schema[name]))
    return pl.DataFrame(columns)


def to_weighted_table(table: str, blocks: list[Block], frame_ticks: int) -> pl.DataFrame:
    weights = np.array([block.weight for block in blocks]).repeat([block.rows.size for block in blocks])
    return to_table(table, blocks, frame_ticks).with_columns(weight=weights)


def _by_column(blocks: list[Block], columns: int, rows: int) -> Floats:
    """[column, row], turned in pieces that fit the processor's cache."""
    by_column = np.empty((columns, rows))
    done = 0
    for piece in _pieces(blocks):
        by_row = np.frombuffer(piece).reshape(-1, columns)
        by_column[:, done : done + len(by_row)] = by_row.T
        done += len(by_row)
    return by_column


def _pieces(blocks: list[Block]) -> Iterator[bytes]:
    """As bytes, since NumPy is slow to join records."""
    piece: list[bytes] = []
    rows = 0
    for block in blocks:
        piece.append(block.rows.tobytes())
        rows += block.rows.size
        if rows >= _ROWS_AT_ONCE or block is blocks[-1]:
            yield b"".join(piece)
            piece = []
            rows = 0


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
