import itertools

import numpy as np
import pytest
from scipy.optimize import minimize

from femtonet.allocation.rates import CQI_BITS_PER_HZ, rate_model, rates_bps
from femtonet.allocation.water_filling import SUBCHANNEL, water_fill


def fill(quality, cap_w, rate_bps, model):
    subchannels = np.zeros(len(quality), SUBCHANNEL)
    subchannels["sinr_per_w"], subchannels["cap_w"] = quality, cap_w
    return water_fill(subchannels, rate_bps, model), subchannels["power_w"]


@pytest.mark.parametrize("seed", range(20))
def test_it_agrees_with_a_general_solver(seed):
    rng, model = np.random.default_rng(seed), rate_model(1.0, 2.0, 3.0, None, False)
    quality, cap_w = rng.exponential(10, 6), rng.uniform(0.2, 2, 6)
    rate_bps = rng.uniform(0.2, 0.95) * rates_bps(quality * cap_w, model).sum()
    top_w = np.minimum(cap_w, 2 * (2**3 - 1) / quality)
    enough = {"type": "ineq", "fun": lambda power_w: np.log2(1 + power_w * quality / 2).sum() - rate_bps}
    best = minimize(np.sum, top_w, bounds=[(0, top) for top in top_w], constraints=enough, method="SLSQP", tol=1e-12)
    met, power_w = fill(quality, cap_w, rate_bps, model)
    assert met
    assert power_w == pytest.approx(best.x, abs=1e-4)
    assert rates_bps(quality * power_w, model).sum() == pytest.approx(rate_bps, rel=1e-8)


def test_a_small_rate_uses_one_subchannel_at_the_floor():
    met, power_w = fill(np.array([4.0, 5.0, 3.0]), np.ones(3), 0.1, rate_model(1.0, 1.0, None, 0.0, False))
    assert met
    assert power_w == pytest.approx([0, 1 / 5, 0])


def test_a_rate_out_of_reach_spends_only_useful_power():
    met, power_w = fill(np.array([100.0, 2.0, 0.1, 0.0]), np.ones(4), 50.0, rate_model(1.0, 1.0, 2.0, 0.0, False))
    assert not met
    assert power_w == pytest.approx([3 / 100, 1, 0, 0])


@pytest.mark.parametrize("seed", range(10))
def test_bit_loading_meets_the_rate_near_the_least_power(seed):
    rng, model = np.random.default_rng(seed), rate_model(1.0, 1.0, None, None, True)
    quality, rate_bps = rng.uniform(50, 200, 3), rng.uniform(3, 12)
    loads = np.array(list(itertools.product([0, *CQI_BITS_PER_HZ], repeat=3)))
    least_w = ((2 ** loads[loads.sum(axis=1) >= rate_bps] - 1) / quality).sum(axis=1).min()
    met, power_w = fill(quality, np.ones(3), rate_bps, model)
    assert met
    assert rates_bps(quality * power_w, model).sum() >= rate_bps
    assert least_w <= power_w.sum() <= 1.15 * least_w
