"""Numba, configured once: a kernel's dispatcher, with its options and its cache."""

import multiprocessing
import warnings
from collections.abc import Callable
from functools import cache
from typing import Any, cast

from femtonet.compiled import first_import  # noqa: F401

# isort: split
import numba
from numba.core import event

from femtonet.compiled import numba_internals, prefetch_lowering  # noqa: F401
from femtonet.compiled.cache_files import CacheFiles
from femtonet.compiled.cache_folder import private_temporary_folder
from femtonet.compiled.clock import compiling

# No fastmath: with it, a kernel's rounding depends on whether it was compiled just now or loaded from the cache.
_OPTIONS = {"nogil": True, "error_model": "numpy"}
_NOT_KEPT = "is not kept, and every run compiles again"


def dispatcher_of(function: Callable[..., Any], is_leaf: bool) -> Any:
    if cast(Any, numba).config.DISABLE_JIT:
        return function
    options = _OPTIONS | numba_internals.leaf_options() if is_leaf else _OPTIONS
    if (quick := numba_internals.quick_kernel(function, options, _find_store)) is not None:
        return quick
    _warn_once(f"femtonet does not know the compiler of Numba {numba.__version__}, so compiling takes longer")
    dispatcher = cast(Any, numba).njit(**options)(function)
    _find_store(dispatcher)
    return dispatcher


def _find_store(dispatcher: Any) -> CacheFiles | None:
    try:
        return numba_internals.enable_caching(dispatcher, CacheFiles) or _temporary_store(dispatcher)
    except numba_internals.UnfamiliarNumbaError:
        _warn_once(f"femtonet does not know the cache of Numba {numba.__version__}, so compiled code {_NOT_KEPT}")
        return None


def _temporary_store(dispatcher: Any) -> CacheFiles | None:
    folder = private_temporary_folder()
    store = None if folder is None else numba_internals.enable_caching(dispatcher, CacheFiles, folder)
    outcome = _NOT_KEPT if store is None else f"is kept in {folder}"
    _warn_once(
        f"neither femtonet's folder nor your home can be written to, so compiled code {outcome}. "
        "Set NUMBA_CACHE_DIR to choose a lasting folder"
    )
    return store


@cache
def _warn_once(message: str) -> None:
    if multiprocessing.current_process().name == "MainProcess":  # a study's workers would only repeat it
        warnings.warn(message, stacklevel=2)


class _CompileTimer(event.Listener):
    """Stops the clock while Numba's compiler lock is held."""

    def on_start(self, event: object) -> None:
        compiling.start()

    def on_end(self, event: object) -> None:
        compiling.stop()


cast(Any, event).register("numba:compiler_lock", _CompileTimer())
