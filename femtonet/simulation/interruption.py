"""Keeping Ctrl-C clean around compiled code."""

import _thread
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

# Numba and LLVM call back into Python, and turn an exception raised there into a SystemError or lose it.
_CALLBACKS = ("numba.core.serialize", "llvmlite.")


@contextmanager
def clean_interruptions() -> Iterator[None]:
    """Signals that would raise KeyboardInterrupt still do, but never inside such a callback."""
    is_main = threading.current_thread() is threading.main_thread()
    stops = (signal.SIGINT, signal.SIGTERM) if is_main else ()
    taken = [stop for stop in stops if signal.getsignal(stop) is signal.default_int_handler]
    for stop in taken:
        signal.signal(stop, _interrupt)
    try:
        yield
    finally:
        for stop in taken:
            signal.signal(stop, signal.default_int_handler)


def _interrupt(number: int, frame: FrameType | None) -> None:
    if frame is None or not frame.f_globals.get("__name__", "").startswith(_CALLBACKS):
        raise KeyboardInterrupt
    threading.Timer(0.001, _thread.interrupt_main, [number]).start()
