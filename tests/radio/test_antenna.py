import numpy as np
import pytest

import femtonet
from tests.helpers import one_cell


def gains_dbi(bearings_deg, belows_deg, **antenna):
    """Through a whole scenario, with no path loss but a constant."""

    class Constant:
        def loss_db(self, paths):
            return np.full(paths.distance_m.size, 100.0)

    bearing, below = np.radians(np.broadcast_arrays(bearings_deg, belows_deg))
    points_m = 100 * np.column_stack([np.cos(bearing), np.sin(bearing), 10 - np.tan(below)])
    cell, radio = {"position_m": [0, 0, 1000], **antenna}, {"path_loss": {"kind": Constant}}
    scenario = one_cell([{"position_m": point} for point in points_m.tolist()], cell, radio)
    return femtonet.coverage(scenario, seeds=1, grid_m=1000).mobiles["coupling_gain_db"].to_numpy() + 100


@pytest.mark.parametrize(
    ("azimuth_deg", "tilt_deg", "bearing_deg", "expected_dbi"),
    [(None, None, 123, 14), (350, None, 25, 11), (90, None, 270, -6), (0, 5, 0, 11), (0, 5, 70, -1)],
)
def test_the_parabolic_pattern(azimuth_deg, tilt_deg, bearing_deg, expected_dbi):
    antenna = {"antenna_gain_dbi": 14, "azimuth_deg": azimuth_deg, "tilt_deg": tilt_deg}
    assert gains_dbi([bearing_deg], 0, **antenna) == pytest.approx([expected_dbi])


def test_a_column_is_the_sum_of_its_elements_fields():
    below_deg = np.array([-40, -3, 0, 7, 12, 20, 33, 80])
    element = {"antenna_gain_dbi": 8, "vertical_beamwidth_deg": 65, "side_lobe_db": 30, "front_to_back_db": 30}
    phases = np.pi * np.arange(10)[:, None] * (np.sin(np.radians(below_deg)) - np.sin(np.radians(12)))
    expected_dbi = 8 - 12 * (below_deg / 65) ** 2 + 10 * np.log10(abs(np.exp(1j * phases).sum(axis=0)) ** 2 / 10)
    assert gains_dbi(0, below_deg, elements=10, electrical_tilt_deg=12, **element) == pytest.approx(expected_dbi)


def test_an_electrical_tilt_needs_a_column():
    assert "needs elements above 1" in femtonet.check(one_cell(cell={"electrical_tilt_deg": 6}))[0]
