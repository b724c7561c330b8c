import pytest

from tests.helpers import one_cell, overall

CAPACITY_BPS = 25 * 180e3 * 5.5547 / 2


@pytest.mark.parametrize(
    ("traffic", "satisfied"),
    [
        ({"kind": "full-buffer", "downlink_bps": CAPACITY_BPS / 0.981}, 1),
        ({"kind": "full-buffer", "downlink_bps": CAPACITY_BPS / 0.979}, 0),
        ({"kind": "constant", "downlink_bps": CAPACITY_BPS / 0.981, "delay_budget_s": 0.02}, 1),
        ({"kind": "constant", "downlink_bps": CAPACITY_BPS / 0.95, "delay_budget_s": 0.02}, 0),
        # The file's last bit goes in the downlink half of the twentieth frame, at 0.195 s.
        ({"kind": "ftp1", "file_bits": CAPACITY_BPS / 5, "downlink_bps": CAPACITY_BPS / 5 / 0.195 / 0.981}, 1),
        ({"kind": "ftp1", "file_bits": CAPACITY_BPS / 5, "downlink_bps": CAPACITY_BPS / 5 / 0.195 / 0.979}, 0),
        # Unfinished when the run ends: late, and not yet late.
        ({"kind": "ftp1", "file_bits": CAPACITY_BPS * 2, "downlink_bps": CAPACITY_BPS * 4}, 0),
        ({"kind": "ftp1", "file_bits": CAPACITY_BPS * 2, "downlink_bps": CAPACITY_BPS / 2}, None),
        ("full-buffer", None),
    ],
)
def test_each_kind_of_flow_at_its_threshold(simulate, traffic, satisfied):
    assert overall(simulate(one_cell([{"traffic": traffic}], duration_s=1)))["satisfied"] == satisfied


def test_files_that_pile_up_show_although_qos_is_met(simulate):
    traffic = {"kind": "ftp3", "downlink_bps": 3e6, "file_bits": 1e6, "files_per_s": 40}
    found = overall(simulate(one_cell([{"traffic": traffic}], duration_s=2)))
    assert (found["qos_met"], found["loss"], found["satisfied"]) == (1, 0, 0)
    assert found["delivered"] < 0.5


def test_a_flow_that_gets_nothing_in_a_short_run_is_unsatisfied(simulate):
    assert overall(simulate(one_cell([{}, {"position_m": [1e6, 0]}])))["satisfied"] == 0.5


def test_radiated_power_counts_each_direction_by_its_share(simulate):
    both = {"kind": "full-buffer", "downlink_bps": 1e5, "uplink_bps": 1e5}
    found = overall(simulate(one_cell([{"traffic": both}], radio={"tdd_pattern": "DDDDU"})))
    assert (found["radiated_w"], found["power_w"]) == pytest.approx((0.08 + 0.2 * 0.19953, 0.29953), rel=1e-4)
