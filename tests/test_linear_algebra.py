import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from femtonet.linear_algebra import product


def test_a_product_is_the_same_on_any_number_of_threads():
    rng = np.random.default_rng(1)
    left, right = rng.random((900, 601), np.float32), rng.random((601, 25), np.float32)
    found = []
    for threads in (1, 2, 3):
        with threadpool_limits(threads):
            before = threadpool_info()
            found.append(product(left, right).tobytes())
            assert threadpool_info() == before
    assert found[0] == found[1] == found[2]
    assert product(left, right) == pytest.approx(np.einsum("ik,kj", left, right, dtype=np.float64), rel=1e-5)
