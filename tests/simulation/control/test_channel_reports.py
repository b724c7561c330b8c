import numpy as np
import pytest

from tests.helpers import Recorder, one_cell

EXACT = {"report_period_s": 0.001, "report_delay_s": 0, "subband_size": 1, "report_step_db": 0}


def gains(simulate, link=None, **radio):
    """[frame, cell, subchannel], as the scheduler sees them."""
    radio = {"fading": "etu", "link": "lte" if link else "shannon", **radio}
    scenario = one_cell(radio=radio, duration_s=0.3, **({"link": EXACT | link} if link else {}))
    scenario["topology"]["femtocells"].append({"name": "east", "position_m": [40, 0]})
    simulate(scenario, scheduler=(recorder := Recorder()))
    return np.array([problem.gain(0) for problem, _ in recorder.calls])


def same(expected):
    return pytest.approx(expected, rel=1e-9, abs=0)


def test_delays_add_up_and_a_period_holds_a_report(simulate):
    true = gains(simulate)[:, 0]
    assert gains(simulate, {"report_delay_s": 0.01}, report_delay_s=0.02)[3:, 0] == same(true[:-3])
    assert gains(simulate, {"report_period_s": 0.03})[:, 0] == same(true[::3].repeat(3, axis=0))


def test_subbands_are_averaged_and_rounded(simulate):
    by_subband = gains(simulate)[:, 0].reshape(-1, 5, 5).mean(axis=2)
    rounded = 10 ** (3 * np.round(10 * np.log10(by_subband) / 3) / 10)
    assert gains(simulate, {"subband_size": 5, "report_step_db": 3})[:, 0] == same(rounded.repeat(5, axis=1))


def test_other_cells_are_known_only_by_their_mean(simulate):
    assert gains(simulate, EXACT)[:, 1] == same(gains(simulate, fading="none")[:, 1])


def test_errors_have_the_given_spread(simulate):
    error_db = 10 * np.log10(gains(simulate, EXACT, report_error_db=2) / gains(simulate, EXACT))
    assert (error_db[:, 0].std(), error_db[:, 1].std()) == pytest.approx((2, 2), rel=0.25)
