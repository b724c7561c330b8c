"""Rows as the simulator hands them over, and how they become a table.

A block is one frame and direction of one table, as a float array [figure, row]. Text columns are given
as indices into lists of labels, with -1 for null, so that the frame loop never touches a string.
"""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from femtonet.allocation.problem import DIRECTIONS
from femtonet.arrays import Floats
from femtonet.logs.schema import TABLES, polars_schema
from femtonet.units import TICKS_PER_S

# The labels of each text column.
Labels = dict[str, Sequence[str]]


class Block(NamedTuple):
    frame: int
    direction: int
    figures: Floats
    labels: Labels  # each list stays the same object for as long as it does not change


def figure_names(table: str) -> list[str]:
    """The rows of a block's array: the table's columns after frame, time and direction."""
    return list(TABLES[table])[3:]


def to_table(table: str, blocks: Sequence[Block], frame_ticks: int) -> pl.DataFrame:
    schema = polars_schema(table)
    if not blocks:
        return pl.DataFrame(schema=schema)
    sizes = [block.figures.shape[1] for block in blocks]
    frame = np.repeat([block.frame for block in blocks], sizes)
    figures = dict(zip(figure_names(table), np.concatenate([block.figures for block in blocks], axis=1), strict=True))
    columns = [
        pl.Series("frame", frame),
        pl.Series("time_s", frame * frame_ticks / TICKS_PER_S),
        pl.Series("direction", DIRECTIONS).gather(np.repeat([block.direction for block in blocks], sizes)),
    ]
    for name, values in figures.items():
        if schema[name] == pl.String:
            columns.append(_text(name, values, blocks))
        else:
            columns.append(pl.Series(name, values, nan_to_null=True).cast(schema[name]))
    return pl.DataFrame(columns)


def _text(name: str, indices: Floats, blocks: Sequence[Block]) -> pl.Series:
    labels: list[str | None] = [None]
    starts, sizes = [], []
    for _, group in itertools.groupby(blocks, key=lambda block: id(block.labels[name])):
        run = list(group)
        starts.append(len(labels))
        sizes.append(sum(block.figures.shape[1] for block in run))
        labels += run[0].labels[name]
    places = np.where(indices < 0, 0, indices + np.repeat(starts, sizes)).astype(np.uint32)
    return pl.Series(name, labels, dtype=pl.String).gather(places)
