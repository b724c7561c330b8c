"""Where compiled code is kept, when Numba can write neither beside the package nor in the home folder."""

import multiprocessing
import os
import stat
import tempfile
import warnings
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from numba.core import config


def enable_caching(dispatcher: Any) -> bool:
    """Returns whether the kernel has a place on disk."""
    with suppress(RuntimeError):  # Numba's word for having found none
        dispatcher.enable_caching()
        return True
    if (folder := _fallback()) is None:
        return False
    # The setting is read only now, and the host program's own kernels must not be moved.
    before = vars(config)["CACHE_DIR"]
    vars(config)["CACHE_DIR"] = str(folder)
    try:
        with suppress(RuntimeError):
            dispatcher.enable_caching()
            return True
        return False
    finally:
        vars(config)["CACHE_DIR"] = before


@cache
def _fallback() -> Path | None:
    folder = private_temporary_folder()
    outcome = f"is kept in {folder}" if folder else "is not kept, and every run compiles for minutes"
    if multiprocessing.current_process().name == "MainProcess":  # a study's workers would only repeat it
        warnings.warn(
            f"neither femtonet's folder nor your home can be written to, so compiled code {outcome}. "
            "Set NUMBA_CACHE_DIR to choose a lasting folder",
            stacklevel=2,
        )
    return folder


def private_temporary_folder() -> Path | None:
    """The cache is code that will be run, so a folder that someone else could have written to is refused."""
    user = os.getuid() if hasattr(os, "getuid") else None  # on Windows the temporary folder is the user's own
    try:
        folder = Path(tempfile.gettempdir(), "femtonet-cache" if user is None else f"femtonet-cache-{user}")
        folder.mkdir(mode=0o700, exist_ok=True)
        found = folder.lstat()
    except OSError:
        return None
    is_private = user is None or (found.st_uid == user and not found.st_mode & (stat.S_IWGRP | stat.S_IWOTH))
    return folder if stat.S_ISDIR(found.st_mode) and is_private and os.access(folder, os.W_OK) else None
