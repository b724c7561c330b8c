"""Progress in a notebook, for a caller who gave no function of their own."""

import sys
import time
from typing import Any

from femtonet.simulation.engine import Progress

_EVERY_S = 0.5


def shown(progress: Progress | None, noun: str) -> Progress | None:
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return progress or (_Line(noun) if hasattr(shell, "kernel") else None)


class _Line:
    """One output that is rewritten in place. Quick work shows none."""

    def __init__(self, noun: str) -> None:
        self._noun, self._due_s = noun, time.monotonic() + _EVERY_S
        self._output: Any = None

    def __call__(self, done: int, total: int) -> None:
        if time.monotonic() < self._due_s and not (done == total and self._output):
            return
        self._due_s, words = time.monotonic() + _EVERY_S, f"{done:,} of {total:,} {self._noun}"
        bundle = {"text/plain": words, "text/html": f'<progress value="{done}" max="{total}"></progress> {words}'}
        if self._output is None:
            self._output = sys.modules["IPython"].display.display(bundle, raw=True, display_id=True)
        else:
            self._output.update(bundle, raw=True)
