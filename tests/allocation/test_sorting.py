import numpy as np
import pytest

from femtonet.allocation.sorting import rising_order


@pytest.mark.parametrize("count", [0, 1, 2, 3, 10, 1000])
@pytest.mark.parametrize("offset", [-(2**62), 0.5])
def test_it_is_numpys_stable_order(count, offset):
    keys = np.random.default_rng(count).integers(count // 2 + 1, size=count) + offset
    assert rising_order(keys).tolist() == np.argsort(keys, kind="stable").tolist()
