import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from femtonet.games.game import game_of
from femtonet.games.power_step import power_step
from femtonet.games.search.greedy import full_power
from tests.helpers import plain_rates, random_problem


@given(st.integers(0, 10**6), st.sampled_from(["downlink", "uplink"]), st.floats(2e4, 2e5), st.sampled_from([2, 300]))
def test_it_harms_nobody_and_leaves_no_surplus(seed, direction, required_bps, rounds):
    problem = random_problem(seed, (2, 1, 2), 5, direction=direction, required_bps=required_bps)
    game = game_of(problem)
    holder, power_w = full_power(game)
    trimmed_w = power_step(game, holder, power_w, rounds)[0]
    before, after = (plain_rates(problem, holder, each) / required_bps for each in (power_w, trimmed_w))
    assert np.all(after >= np.minimum(before, 1) - 1e-7)
    assert np.all(trimmed_w <= problem.max_power_w)
    assert trimmed_w.sum() <= power_w.sum()
    assert rounds == 2 or after.max() <= 1 + 1e-6
