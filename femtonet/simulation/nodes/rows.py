"""Per-mobile state is kept in named tuples of arrays, one row a mobile. Joining and leaving edit them all."""

from typing import Any, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

_Rows = TypeVar("_Rows", bound=tuple[Any, ...])


class ByMobile(Protocol):
    def add(self, count: int) -> None: ...

    def remove(self, row: int) -> None: ...


def extended(rows: _Rows, count: int) -> _Rows:
    """With `count` more rows of zeros."""
    return type(rows)(*(_joined(each, np.zeros((count, *each.shape[1:]), each.dtype)) for each in rows))


def without(rows: _Rows, row: int) -> _Rows:
    return type(rows)(*(_joined(each[:row], each[row + 1 :]) for each in rows))


def _joined(first: NDArray[Any], second: NDArray[Any]) -> NDArray[Any]:
    """As plain bytes, because NumPy copies records field by field."""
    plain = f"V{first.itemsize}"
    return np.concatenate([first.view(plain), second.view(plain)]).view(first.dtype)
