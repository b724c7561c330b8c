import itertools

import numpy as np
import pytest

from femtonet.deployment.traffic import TRAFFIC


@pytest.mark.parametrize(
    ("kind", "options", "mean_bps"),
    [
        ("voip", {}, (320 / 0.02 + 120 / 0.16) / 2),
        ("video", {"downlink_bps": 2e6}, 2e6),
        ("on-off", {"downlink_bps": 1e6, "on_s": 0.1, "off_s": 0.3}, 2.5e5),
        ("ftp3", {"downlink_bps": 1e6, "files_per_s": 2}, 8e6),
    ],
)
def test_long_run_rates(kind, options, mean_bps):
    packets = TRAFFIC.resolve(kind, options).build().packets("downlink", np.random.default_rng(0))
    time_s, bits = np.array(list(itertools.islice(packets, 400_000))).T
    assert np.all(np.diff(time_s) >= 0)
    assert bits.sum() / time_s[-1] == pytest.approx(mean_bps, rel=0.03)


def test_a_direction_without_a_rate_sends_nothing():
    assert (
        list(TRAFFIC.resolve("video", {"downlink_bps": 1e6}).build().packets("uplink", np.random.default_rng())) == []
    )
