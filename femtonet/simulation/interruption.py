"""Keeping Ctrl-C clean around compiled code."""

import signal
import threading
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

from femtonet.compiled.watching import watching

# Numba and LLVM call back into Python, and turn an exception raised there into a SystemError or lose it.
_CALLBACKS = ("numba.core.serialize", "llvmlite.")


class Interruptions:
    """Signals that would raise KeyboardInterrupt still do, but inside such a callback they wait for `check`."""

    def __init__(self) -> None:
        self._is_waiting = False
        self._depth = 0

    @contextmanager
    def guarding(self) -> Iterator[None]:
        """It may be nested, which costs much less than taking the signals again."""
        is_main = threading.current_thread() is threading.main_thread()
        stops = (signal.SIGINT, signal.SIGTERM) if is_main and self._depth == 0 else ()
        taken = [stop for stop in stops if signal.getsignal(stop) is signal.default_int_handler]
        for stop in taken:
            signal.signal(stop, self._interrupt)
        self._depth += 1
        try:
            with watching(lambda is_kept: self.check()):  # a first frame compiles for many seconds
                yield
            self.check()
        finally:
            self._depth -= 1
            for stop in taken:
                signal.signal(stop, signal.default_int_handler)

    def check(self) -> None:
        if self._is_waiting:
            self._is_waiting = False
            raise KeyboardInterrupt

    def _interrupt(self, number: int, frame: FrameType | None) -> None:
        modules = (caller.f_globals.get("__name__", "") for caller, _ in traceback.walk_stack(frame))
        self._is_waiting = any(module.startswith(_CALLBACKS) for module in modules)
        if not self._is_waiting:
            raise KeyboardInterrupt
