"""Per-mobile state is kept in named tuples of arrays, one row a mobile. Joining and leaving edit them all."""

from typing import Any, TypeVar

import numpy as np

_Rows = TypeVar("_Rows", bound=tuple[Any, ...])


def extended(rows: _Rows, count: int) -> _Rows:
    """With `count` more rows of zeros."""
    return type(rows)(*(np.concatenate([each, np.zeros((count, *each.shape[1:]), each.dtype)]) for each in rows))


def without(rows: _Rows, row: int) -> _Rows:
    return type(rows)(*(np.concatenate([each[:row], each[row + 1 :]]) for each in rows))
