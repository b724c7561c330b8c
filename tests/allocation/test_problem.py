import json
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from femtonet import Allocation, InputError, Problem
from tests.helpers import DATA, plain_rates, random_problem, stored_problem

PRINTED = json.loads((DATA / "problems" / "paper-printed.json").read_text())


def one_link(**settings):
    return Problem(
        **{"gain": 3.0, "user_cell": [0], "required_bps": 1e5, "max_power_w": [[1.0]], "noise_w": 1.0} | settings
    )


@pytest.mark.parametrize(("name", "point"), [(name, point) for name in PRINTED for point in PRINTED[name]])
def test_the_papers_points_give_their_printed_rates(name, point):
    rate_bps = stored_problem(name).rate_bps(Allocation(point["assignment"], point["power_w"]))
    assert rate_bps == pytest.approx(point["rate_bps"], abs=300 if name == "paper-3" else 50)


@given(st.integers(0, 10**6), st.sampled_from(["downlink", "uplink"]), st.booleans())
def test_rates_agree_with_the_formula(seed, direction, is_limited):
    limits = {"max_bits_per_hz": 0.5, "min_sinr_db": -10, "snr_gap": 2} if is_limited else {}
    problem, rng = random_problem(seed, (1, 3, 2), 3, direction=direction, **limits), np.random.default_rng(seed)
    assignment = np.array([rng.choice([-1, *np.flatnonzero(problem.user_cell == cell)], 3) for cell in range(3)])
    power_w = problem.max_power_w * rng.random((3, 3)) * (assignment >= 0)
    assert problem.rate_bps(Allocation(assignment, power_w)) == pytest.approx(plain_rates(problem, assignment, power_w))


def test_the_cqi_table_rounds_down():
    # SINRs of ns-3's LTE interference test with its gap, which it maps to CQI 4, 8, 12 and 15.
    problem = one_link(snr_gap=5.5294, cqi_table=True)
    bits_per_hz = problem.subchannel_rate_bps([0.1, 3.844681, 15.999282, 99.971953, 399.55]) / 180e3
    assert bits_per_hz == pytest.approx([0, 0.6016, 1.9141, 3.9023, 5.5547])


def test_alpha_counts_data_users_only_and_an_empty_cell_is_satisfied():
    problem = one_link(user_cell=[0, 0], is_voice=[True, False], required_bps=720e3, max_power_w=[[1.0], [1.0]])
    assert problem.alpha(Allocation([[1], [-1]], [[1.0], [0.0]])).tolist() == [0.5, 1.0]


def test_a_problem_is_read_only_and_can_be_pickled():
    problem = random_problem(0)
    with pytest.raises(AttributeError, match="read-only"):
        problem.noise_w = 0
    for array in (problem.max_power_w, problem.required_bps, problem.direct_gain, problem.interference_w):
        assert not array.flags.writeable
    assert np.array_equal(pickle.loads(pickle.dumps(problem)).gain(1), problem.gain(1))


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"gain": np.nan}, "gain holds nan"),
        ({"gain": [[1, 2]]}, "gain has shape"),
        ({"required_bps": 0}, "required_bps holds 0"),
        ({"user_cell": [1]}, "user_cell"),
        ({"direction": "up"}, "direction"),
    ],
)
def test_bad_arguments_are_named(settings, words):
    with pytest.raises(InputError, match=words):
        one_link(**settings)
