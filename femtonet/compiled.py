"""Numba, configured once: the decorators for inner loops, and a clock that ignores compilation."""

import time
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.dispatcher import Dispatcher

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Sums may be reordered so that they vectorise. NaN and infinity keep their meaning.
_OPTIONS = {"cache": True, "nogil": True, "error_model": "numpy", "fastmath": {"contract", "reassoc", "nsz"}}


def kernel(function: _Function) -> _Function:
    """Compile on first call, and cache the result on disk."""
    return _compile(function)


def leaf(function: _Function) -> _Function:
    """A `kernel` that makes no arrays, and so can skip counting references to its arguments."""
    return _compile(function, _nrt=False, no_cfunc_wrapper=True)


def _compile(function: _Function, **options: bool) -> _Function:
    dispatcher = cast(Any, numba).njit(**_OPTIONS, **options)(function)
    if isinstance(dispatcher, Dispatcher):
        _expire_with_imports(dispatcher, function)
    return cast(_Function, dispatcher)


def _expire_with_imports(dispatcher: Any, function: Callable[..., Any]) -> None:
    # Numba expires a cached kernel when its own file changes, but not when a kernel that it calls does.
    imported = {
        value.__module__: cast(Any, value)._cache._cache_file._source_stamp
        for value in function.__globals__.values()
        if isinstance(value, Dispatcher) and value.__module__ != function.__module__
    }
    index = dispatcher._cache._cache_file
    index._source_stamp = (index._source_stamp, sorted(imported.items()))


class _CompileTimer(event.Listener):
    """Adds up the time for which Numba's compiler lock is held. The lock is re-entrant."""

    total_s = 0.0
    _depth = 0

    def on_start(self, event: object) -> None:
        if self._depth == 0:
            self._started_s = time.perf_counter()
        self._depth += 1

    def on_end(self, event: object) -> None:
        self._depth -= 1
        if self._depth == 0:
            self.total_s += time.perf_counter() - self._started_s


_compiling = _CompileTimer()
cast(Any, event).register("numba:compiler_lock", _compiling)


def clock_s() -> float:
    """A wall clock that stands still while Numba compiles or loads cached code."""
    return time.perf_counter() - _compiling.total_s
