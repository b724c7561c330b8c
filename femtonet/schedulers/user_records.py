"""A scheduler's notes on each user, by name. They outlast the frames in which a user asks for nothing."""

from typing import Any

import numpy as np

from femtonet.arrays import Ints, Records
from femtonet.schedulers.interface import FrameContext

_FORGET_AFTER_S = 10.0


class UserRecords:
    def __init__(self, row_type: np.dtype[Any]) -> None:
        self.rows: Records = np.zeros(0, row_type)
        self._row_of: dict[str, int] = {}
        self._seen_s = np.zeros(0)
        self._names: tuple[str, ...] | None = None

    def find(self, context: FrameContext) -> Ints:
        """The rows of this frame's users."""
        if context.user_names is not self._names:
            if newcomers := [name for name in context.user_names if name not in self._row_of]:
                self._make_room(newcomers, context)
            self._names = context.user_names
            self._found = np.array([self._row_of[name] for name in self._names], dtype=np.int64)
        self._seen_s[self._found] = context.time_s
        return self._found

    def _make_room(self, newcomers: list[str], context: FrameContext) -> None:
        self._seen_s[[self._row_of[name] for name in context.user_names if name in self._row_of]] = context.time_s
        kept, names = np.flatnonzero(self._seen_s >= context.time_s - _FORGET_AFTER_S), list(self._row_of)
        self._row_of = {name: row for row, name in enumerate([*(names[row] for row in kept.tolist()), *newcomers])}
        old, self.rows = self.rows, np.zeros(len(self._row_of), self.rows.dtype)
        self.rows[: kept.size] = old[kept]
        self._seen_s = np.append(self._seen_s[kept], np.full(len(newcomers), context.time_s))


def user_records(context: FrameContext, key: str, row_type: np.dtype[Any]) -> tuple[Records, Ints]:
    """The notes kept under this key in the scheduler's memory, and the rows of this frame's users. They start as 0."""
    if key not in context.memory:
        context.memory[key] = UserRecords(row_type)
    rows = context.memory[key].find(context)
    return context.memory[key].rows, rows
