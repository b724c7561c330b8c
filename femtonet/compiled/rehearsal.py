"""Finding the kernels that a program is going to need, so that they can be compiled ahead of it.

A kernel's argument types are only known when it is called, which is after all earlier kernels have been compiled. So a
spare process runs the program with its kernels as plain Python, and notes their types. Its results are thrown away.
"""

import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from femtonet.compiled import numba_internals

_BUDGET_S = 0.5  # for each kernel as plain Python; a slower one is compiled at once


class _OverdueError(Exception):
    pass


def rehearse(program: Callable[[], object]) -> None:
    """Compile what it calls, starting from the end, since the real program starts from the beginning.

    For a process of its own, with one thread.
    """
    rehearsal = _Rehearsal()
    with numba_internals.intercepting(rehearsal.call), np.errstate(all="ignore"):
        program()
    while rehearsal.compile_one():
        pass


class _Rehearsal:
    def __init__(self) -> None:
        self._wanted: dict[tuple[Any, tuple[Any, ...]], None] = {}  # in the order of their first calls
        self._spent_s: dict[Any, float] = defaultdict(float)
        self._due_s: float | None = None  # set while a kernel runs as plain Python

    def call(self, kernel: Any, compiled: Callable[..., object], *arguments: Any, **named: Any) -> object:
        if self._due_s is not None:
            if time.perf_counter() > self._due_s:
                raise _OverdueError
            return kernel.py_func(*arguments, **named)
        if named or len(arguments) < kernel.__code__.co_argcount:
            return compiled(*arguments, **named)
        types = numba_internals.types_of(arguments)
        # `Bound` takes a kernel's only code to be the one that it just ran.
        if kernel.signatures or self._spent_s[kernel] > _BUDGET_S or kernel.is_ready(types):
            return compiled(*arguments)
        self._wanted[kernel, types] = None
        before = [(array, array.copy()) for array in _arrays_in(arguments) if array.flags.writeable]
        try:
            return self._interpret(kernel, arguments)
        except Exception:  # too slow, or not valid as plain Python; a real fault comes again from the compiled code
            for array, values in before:
                array[...] = values
        while kernel.is_claimed(types) and self.compile_one():
            pass
        return compiled(*arguments)

    def compile_one(self) -> bool:
        """The last that is wanted, unless another process has it in hand. Returns whether any was wanted."""
        if not self._wanted:
            return False
        (kernel, types), _ = self._wanted.popitem()
        if not kernel.is_ready(types) and not kernel.is_claimed(types):
            kernel.compile(types)
        return True

    def _interpret(self, kernel: Any, arguments: tuple[Any, ...]) -> object:
        started_s = time.perf_counter()
        self._due_s = started_s + _BUDGET_S - self._spent_s[kernel]
        try:
            return kernel.py_func(*arguments)
        finally:
            self._due_s = None
            self._spent_s[kernel] += time.perf_counter() - started_s


def _arrays_in(value: object) -> Iterator[np.ndarray[Any, Any]]:
    if isinstance(value, np.ndarray):
        yield value
    elif isinstance(value, tuple):
        for part in value:
            yield from _arrays_in(part)
