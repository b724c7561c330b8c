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
    with _one_at_a_time, _blas().limit(limits=1):
        return np.asarray(left @ right)


@cache
def _blas() -> Any:
    return ThreadpoolController().select(user_api="blas")
