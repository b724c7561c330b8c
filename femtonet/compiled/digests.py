"""A digest of all that Numba builds into a kernel: its code, and the constants, types and kernels that it reaches.

It goes by the values themselves, so it does not matter how they were imported or worked out. Comments, line numbers and
the rest of a file play no part.
"""

import enum
import hashlib
import sys
from collections.abc import Iterator
from types import CodeType, EllipsisType, ModuleType, NoneType
from typing import Any

import numpy as np

from femtonet.compiled.bytecode import global_paths
from femtonet.compiled.numba_internals import RECIPE, VERSION, kernel_parts, type_parts
from femtonet.compiled.prefetching import prefetch

# Their functions and classes are known by name, and change only with a version.
_LIBRARIES = {"numpy", "numba", *sys.stdlib_module_names}
_VERSIONS = (sys.version, np.__version__, VERSION, RECIPE)

_first_seen: dict[Any, str | None] = {}


class UntraceableError(Exception):
    """There is no telling when the compiled code would be out of date."""


def kernel_digest(kernel: Any) -> str:
    return value_digest((_VERSIONS, list(reached_from(kernel).values())))


def reached_from(kernel: Any) -> dict[Any, str]:
    """It and all the kernels below it, each with a text of what it is built from."""
    kernels = [kernel]
    return {each: _kernel_text(each, kernels) for each in kernels}  # the list grows as more are reached


def value_digest(value: object) -> str:
    return hashlib.sha256(_text(value, []).encode()).hexdigest()[:16]


def _kernel_text(kernel: Any, kernels: list[Any]) -> str:
    if (parts := kernel_parts(kernel)) is None:
        raise UntraceableError(f"this version of Numba hides the options of {kernel.__name__}")
    function, options = parts
    closure = [cell.cell_contents for cell in function.__closure__ or ()]
    used = [_look_up(path, function) for path in global_paths(function.__code__)]
    text = _text((function.__code__, function.__defaults__, function.__kwdefaults__, closure, used), kernels)
    # This process may hold code that was compiled with the earlier value, and would link it into the callers.
    if _first_seen.setdefault(function, text) != text:
        _first_seen[function] = None
        raise UntraceableError(f"a value that {function.__name__} uses was changed while the program ran")
    return text + _text(options, kernels)


def _look_up(path: list[str], function: Any) -> object:
    """A name that is missing gives None, and Numba then reports it."""
    name, *attributes = path
    value = function.__globals__.get(name, function.__builtins__.get(name))
    while attributes and isinstance(value, ModuleType):
        value = getattr(value, attributes.pop(0), None)
    return value


def _text(value: object, kernels: list[Any]) -> str:
    """Kernels are only named, and added to `kernels`."""
    if type(value) in (NoneType, EllipsisType, bool, int, float, complex, str, bytes):
        return repr(value)
    if value is prefetch:
        return _name(value)
    if kernel_parts(value) is not None:
        if value not in kernels:
            kernels.append(value)
        return _name(value)
    return f"{_name(type(value))}({', '.join(_text(part, kernels) for part in _parts(value))})"


def _parts(value: Any) -> Iterator[object]:
    if isinstance(value, enum.Enum):
        yield from (type(value), value.name)
    elif isinstance(value, np.ndarray | np.generic):
        yield from (value.dtype, value.shape, value.strides, hashlib.sha256(value.tobytes()).digest())
    elif isinstance(value, np.dtype):
        yield repr(value)
    elif isinstance(value, tuple | list):
        yield from (getattr(value, "_fields", None), *value)
    elif isinstance(value, frozenset):
        yield from sorted(value, key=repr)
    elif isinstance(value, dict):
        yield from value.items()
    elif isinstance(value, slice | range):
        yield from (value.start, value.stop, value.step)
    elif isinstance(value, CodeType):
        yield from (value.co_code, value.co_exceptiontable, value.co_consts, value.co_names, value.co_varnames)
    elif (parts := type_parts(value)) is not None:
        yield from parts
    else:
        yield from _definition(value)


def _definition(value: Any) -> Iterator[object]:
    """A class or function."""
    is_class = isinstance(value, type)
    if is_class and issubclass(value, enum.Enum):
        yield {name: member.value for name, member in value.__members__.items()}
    elif is_class and hasattr(value, "_fields"):
        yield from (value._fields, value._field_defaults)
    elif not (is_class and issubclass(value, BaseException)) and not _is_from_a_library(value):
        raise UntraceableError(f"it uses {value!r:.80}, whose changes cannot be followed")
    yield _name(value)


def _is_from_a_library(value: Any) -> bool:
    return callable(value) and hasattr(value, "__name__") and _name(value).partition(".")[0] in _LIBRARIES


def _name(value: Any) -> str:
    module = getattr(value, "__module__", None) or type(value).__module__
    return f"{module}.{getattr(value, '__qualname__', value.__name__)}"
