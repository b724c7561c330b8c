"""All that femtonet takes from Numba's private parts. Where they change, it is slower but still right."""

import inspect
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar, cast

from femtonet.compiled import first_import  # noqa: F401

# isort: split
import numba
from numba.core import caching, config, cpu, serialize
from numba.extending import is_jitted

from femtonet.compiled.lazy_kernel import LazyKernel
from femtonet.compiled.numba_internals import familiarity

_Store = TypeVar("_Store")

VERSION = numba.__version__
RECIPE = 1  # raise it when a change in this folder makes cached code unfit
LEAF_OPTIONS = {"_nrt": False, "no_cfunc_wrapper": True, "forceinline": True}
# The settings that change the machine code.
SETTINGS = ("BOUNDSCHECK", "OPT", "LOOP_VECTORIZE", "SLP_VECTORIZE", "DEBUGINFO_DEFAULT", "DISABLE_INTEL_SVML")
_STORE_METHODS = {"load": ["key"], "save": ["key", "data"], "flush": []}


class UnfamiliarNumbaError(Exception):
    """Numba's cache is not laid out as this module expects."""


def quick_kernel(function: Any, options: dict[str, Any], find_store: Callable[[Any], object]) -> Any:
    """As `numba.njit`, but quicker to compile and to load. None if this Numba's compiler is unfamiliar."""
    if not _is_familiar():
        return None
    from femtonet.compiled.numba_internals.dispatchers import Kernel  # its very import needs the private parts

    kernel = Kernel(function, {}, {"nopython": True, **options})
    kernel.find_store = find_store
    return kernel


@contextmanager
def intercepting(call: Callable[..., object]) -> Iterator[None]:
    """Python's calls of kernels go to `call(kernel, compiled, *arguments)`. Only for a familiar compiler."""
    from femtonet.compiled.numba_internals.dispatchers import Kernel

    kind: Any = Kernel
    compiled = kind.__call__
    kind.__call__ = lambda kernel, *given, **named: call(kernel, partial(compiled, kernel), *given, **named)
    try:
        yield
    finally:
        del kind.__call__


@cache
def _is_familiar() -> bool:
    return not familiarity.surprises()


def leaf_options() -> dict[str, bool]:
    """Those that this Numba has. They only add speed."""
    known = getattr(cpu, "CPUTargetOptions", None)
    return {name: value for name, value in LEAF_OPTIONS.items() if hasattr(known, name)}


def settings() -> tuple[str, ...]:
    return tuple(repr(getattr(config, name, None)) for name in SETTINGS)


def enable_caching(
    dispatcher: Any, new_store: Callable[[Any, Path, Path], _Store], root: Path | None = None
) -> _Store | None:
    """Put a store in place of Numba's index and data files, and return it. None if the kernel has no place on disk.

    Numba chooses a writable folder, under `root` if that is given. The store is told its first choice too.
    """
    if not hasattr(config, "CACHE_DIR") or not hasattr(dispatcher, "enable_caching") or not hasattr(serialize, "dumps"):
        raise UnfamiliarNumbaError
    # The setting is read only now, and the host program's own kernels must not be moved.
    before = vars(config)["CACHE_DIR"]
    vars(config)["CACHE_DIR"] = before if root is None else str(root)
    no_cache = getattr(dispatcher, "_cache", None)
    try:
        dispatcher.enable_caching()
    except RuntimeError:  # Numba's word for having found no folder
        return None
    finally:
        vars(config)["CACHE_DIR"] = before
    found: Any = getattr(dispatcher, "_cache", None)
    subfolder = getattr(getattr(caching, "_CacheLocator", None), "get_suitable_cache_subpath", None)
    if subfolder is None or not hasattr(found, "cache_path") or not _is_store(getattr(found, "_cache_file", None)):
        dispatcher._cache = no_cache  # Numba's own could give stale code
        raise UnfamiliarNumbaError
    source = dispatcher.__code__.co_filename
    first_choice = Path(before, subfolder(source)) if before else Path(source).with_name("__pycache__")
    store = found._cache_file = new_store(dispatcher, Path(found.cache_path), first_choice)
    return store


def _is_store(files: object) -> bool:
    return all(
        hasattr(files, name) and list(inspect.signature(getattr(files, name)).parameters) == parameters
        for name, parameters in _STORE_METHODS.items()
    )


def dumps(compiled: object) -> bytes:
    return bytes(cast(Any, serialize).dumps(compiled))


def kernel_parts(value: Any) -> tuple[Any, dict[str, Any]] | None:
    """A kernel's Python function and options. None for anything else."""
    if isinstance(value, LazyKernel):
        return value.py_func, leaf_options() if value.is_leaf else {}
    if cast(Any, is_jitted)(value) and hasattr(value, "targetoptions"):
        return value.py_func, value.targetoptions | {"dispatcher": type(value).__name__}
    return None


def type_parts(value: Any) -> tuple[str, Any] | None:
    """A Numba type's name, and what Numba compares it by, such as a named tuple's class. None for anything else."""
    if isinstance(value, numba.types.Type) and hasattr(value, "key"):
        return str(value), value.key
    return None


def types_of(arguments: tuple[Any, ...]) -> tuple[Any, ...]:
    return tuple(map(cast(Any, numba).typeof, arguments))


def only_entry_point(kernel: Any) -> Any:
    """The machine code of a kernel that was compiled for one set of types. It checks none of them. Else the kernel."""
    dispatcher = kernel.dispatcher if isinstance(kernel, LazyKernel) else kernel
    # An OrderedDict's own `values` hashes each signature in Python, which is slow and turns Ctrl-C into a KeyError.
    compiled = list(dict.values(getattr(dispatcher, "overloads", {})))
    return (len(compiled) == 1 and getattr(compiled[0], "entry_point", None)) or kernel
