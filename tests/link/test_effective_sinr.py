import numpy as np
import pytest

from femtonet.link.effective_sinr import effective_sinr


def test_it_is_the_formula_and_missing_symbols_count_as_nothing():
    sinr = np.array([0.5, 4.0, 30.0])
    assert effective_sinr(sinr, 5.0, 1.0) == pytest.approx(-5 * np.log(np.exp(-sinr / 5).mean()))
    assert effective_sinr(sinr, 5.0, 0.75) == pytest.approx(-5 * np.log(np.exp(-np.append(sinr, 0) / 5).mean()))
    assert effective_sinr(np.full(3, 1e8), 1.2, 1.0) == pytest.approx(1e8)
