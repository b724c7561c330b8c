"""A clock that ignores compilation."""

import time


class _Stopwatch:
    """Adds up the time between starts and stops, which may be nested."""

    def __init__(self) -> None:
        self.total_s = 0.0
        self._started_s = 0.0
        self._depth = 0

    def start(self) -> None:
        if self._depth == 0:
            self._started_s = time.perf_counter()
        self._depth += 1

    def stop(self) -> None:
        self._depth -= 1
        if self._depth == 0:
            self.total_s += time.perf_counter() - self._started_s


compiling = _Stopwatch()


def clock_s() -> float:
    """A wall clock that stands still while Numba is imported, compiles or loads cached code."""
    return time.perf_counter() - compiling.total_s
