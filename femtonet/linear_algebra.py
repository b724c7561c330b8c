"""Matrix products that come out the same on any number of cores."""

from functools import cache
from threading import Lock
from typing import Any

import numpy as np
from numpy.typing import NDArray
from threadpoolctl import ThreadpoolController

_one_at_a_time = Lock()  # the limit holds for the whole process


def product(left: NDArray[Any], right: NDArray[Any]) -> NDArray[Any]:
    """`left @ right` on one thread. BLAS rounds differently on several, and a search turns that into another answer."""
    with _one_at_a_time:
        # The controller's own `limit` takes longer than a slot's product does.
        counts = [(library, library.get_num_threads()) for library in _blas()]
        threaded = [(library, count) for library, count in counts if count != 1]
        try:
            for library, _ in threaded:
                library.set_num_threads(1)
            return np.asarray(left @ right)
        finally:
            for library, count in threaded:
                library.set_num_threads(count)


@cache
def _blas() -> list[Any]:
    return list(ThreadpoolController().select(user_api="blas").lib_controllers)
