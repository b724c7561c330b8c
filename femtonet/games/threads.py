"""How many threads the schedulers may use, and work spread over them."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

from femtonet.errors import InputError

Spread = Callable[[Callable[[Any], Any], Sequence[Any]], list[Any]]


def thread_count() -> int:
    """FEMTONET_THREADS, or else the cores that this process may use."""
    if not (text := os.environ.get("FEMTONET_THREADS", "").strip()):
        return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if not (text.isdecimal() and len(text) < 10 and int(text) > 0):
        raise InputError(f"the environment variable FEMTONET_THREADS is {text!r}; expected a whole number above 0")
    return int(text)


@contextmanager
def team(most: int) -> Iterator[Spread]:
    """A `map` on at most so many threads, which returns once all is done. The jobs must not depend on each other."""
    threads = min(most, thread_count())
    if threads <= 1:
        yield lambda work, jobs: list(map(work, jobs))
        return
    with ThreadPoolExecutor(threads) as pool:
        yield lambda work, jobs: list((pool.map if len(jobs) > 1 else map)(work, jobs))
