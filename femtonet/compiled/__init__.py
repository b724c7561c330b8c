"""The decorators for inner loops, and a clock that ignores compilation. Numba is imported when a kernel is used."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from femtonet.compiled.clock import clock_s as clock_s
from femtonet.compiled.lazy_kernel import LazyKernel

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compile on first call, and cache the result on disk until anything that the kernel uses changes."""
    return cast(_Function, LazyKernel(function, is_leaf=False))


def leaf(function: _Function) -> _Function:
    """A `kernel` that makes no arrays, and so can skip counting references to its arguments."""
    return cast(_Function, LazyKernel(function, is_leaf=True))
