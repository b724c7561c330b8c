import numpy as np
import pytest

from femtonet.radio.antenna import gain_dbi


@pytest.mark.parametrize(
    ("azimuth_deg", "tilt_deg", "bearing_deg", "expected_dbi"),
    [(np.nan, np.nan, 123, 14), (350, np.nan, 25, 11), (90, np.nan, 270, -6), (0, 5, 0, 11), (0, 5, 70, -1)],
)
def test_the_parabolic_pattern(azimuth_deg, tilt_deg, bearing_deg, expected_dbi):
    mobile_m = 100 * np.array([[np.cos(np.radians(bearing_deg)), np.sin(np.radians(bearing_deg)), 0]])
    antennas, first = np.array([[14, azimuth_deg, 70, 20, tilt_deg]], float), np.zeros(1, int)
    assert gain_dbi(antennas, np.zeros((1, 3)), mobile_m, first, first) == pytest.approx([expected_dbi])
