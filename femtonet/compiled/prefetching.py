"""Asking for memory before it is read, which hides the wait for a table that is read at random."""

from typing import Any

from numpy.typing import NDArray


def prefetch(table: NDArray[Any], element: Any) -> None:
    """`element` counts along a contiguous table of any shape. It is only a hint, so it can change no result."""
