"""Numba, configured once: the decorators for inner loops, and a clock that ignores compilation."""

import hashlib
import re
import sys
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.dispatcher import Dispatcher

from femtonet.compile_cache import enable_caching

_Function = TypeVar("_Function", bound=Callable[..., Any])

# No fastmath: with it, a kernel's rounding depends on whether it was compiled just now or loaded from the cache.
_OPTIONS = {"nogil": True, "error_model": "numpy"}


def kernel(function: _Function) -> _Function:
    """Compile on first call, and cache the result on disk."""
    return _compile(function)


def leaf(function: _Function) -> _Function:
    """A `kernel` that makes no arrays, and so can skip counting references to its arguments."""
    return _compile(function, _nrt=False, no_cfunc_wrapper=True, forceinline=True)


def _compile(function: _Function, **options: bool) -> _Function:
    dispatcher = cast(Any, numba).njit(**_OPTIONS, **options)(function)
    if isinstance(dispatcher, Dispatcher) and enable_caching(dispatcher):
        # Numba expires a cached kernel only when its own file changes, and only after it has unpickled
        # types that may have moved. The version is checked first, so the imports' code goes in there.
        cast(Any, dispatcher)._cache._cache_file._version += _digest_with_imports(function.__module__)
    return cast(_Function, dispatcher)


@cache
def _digest_with_imports(module: str) -> str:
    code = Path(sys.modules[module].__file__ or "").read_bytes()
    imported = (name.decode() for name in re.findall(rb"(?m)^from (femtonet\.[\w.]+) import", code))
    with_kernels = [_digest_with_imports(name) for name in imported if _has_kernels(name)]
    return hashlib.sha256(code + "".join(with_kernels).encode()).hexdigest()


def _has_kernels(module: str) -> bool:
    return any(name in vars(sys.modules[module]) for name in ("kernel", "leaf", "NamedTuple"))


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
