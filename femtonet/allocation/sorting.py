"""Sorting inside a kernel. NumPy's takes Numba seconds to compile."""

import numpy as np

from femtonet.arrays import Floats, Ints
from femtonet.compiled import kernel


@kernel
def rising_order(keys: Floats | Ints) -> Ints:
    """`np.argsort(keys, kind="stable")` by Shell's sort. No key may be NaN."""
    order = np.empty(keys.size, np.int64)
    for index in range(keys.size):
        order[index] = index
    gap = keys.size
    while gap > 1:
        gap = gap // 3 + 1
        for end in range(gap, keys.size):
            index = order[end]
            place = end
            while place >= gap:
                other = order[place - gap]
                if keys[other] < keys[index] or (keys[other] == keys[index] and other < index):
                    break
                order[place] = other
                place -= gap
            order[place] = index
    return order
