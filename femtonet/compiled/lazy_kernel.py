"""A kernel that costs nothing until it is used. A run calls few of them, and checking a scenario may call none."""

from collections.abc import Callable
from functools import cached_property, update_wrapper
from operator import attrgetter
from typing import Any

from femtonet.compiled.clock import compiling


class LazyKernel:
    """Stands for Numba's dispatcher of `py_func`, both in Python and in other kernels."""

    __qualname__: str
    # A method would add a Python frame to every call.
    __call__ = property(attrgetter("dispatcher"))

    def __init__(self, py_func: Callable[..., Any], is_leaf: bool) -> None:
        update_wrapper(self, py_func)
        self.py_func = py_func
        self.is_leaf = is_leaf

    @cached_property
    def dispatcher(self) -> Any:
        compiling.start()
        try:
            from femtonet.compiled.dispatching import dispatcher_of

            return dispatcher_of(self.py_func, self.is_leaf)
        finally:
            compiling.stop()

    @property
    def _numba_type_(self) -> Any:
        return self.dispatcher._numba_type_

    def __reduce__(self) -> str:
        """By name, as a function is."""
        return self.__qualname__
