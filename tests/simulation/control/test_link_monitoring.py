import pytest

from tests.helpers import one_cell

TRICKLE = {"kind": "constant", "downlink_bps": 12200}


def failures(run):
    return [(event["time_s"], event["user"], event["reason"]) for event in run.events("radio-link-failure")]


def beside_a_closed_cell(traffic, distance_m, is_busy=True, **settings):
    """The own cell is 10 m away, so the SIR at full power is 20 lg(distance / 10)."""
    mobiles = [{"position_m": [10, 0, 2], "traffic": traffic}]
    mobiles += [{"home": "east", "traffic": {"kind": "full-buffer", "downlink_bps": 1e8}}] * is_busy
    scenario = one_cell(mobiles, duration_s=1.2, **settings)
    scenario["topology"]["femtocells"].append({"name": "east", "position_m": [10 + distance_m, 0]})
    return scenario


def test_low_data_power_is_no_failure(simulate):
    scenario = one_cell([{"position_m": [3, 0], "traffic": TRICKLE}], radio={"snr_gap_db": 0}, duration_s=1.2)
    run = simulate(scenario, scheduler="pareto")
    assert run.users.collect()["sinr_db"].max() < -8
    assert failures(run) == []


@pytest.mark.parametrize("scheduler", ["round-robin", "pareto"])
@pytest.mark.parametrize("traffic", [TRICKLE, None], ids=["scheduled", "idle"])
def test_a_drowned_link_fails_whether_scheduled_or_not(simulate, scheduler, traffic):
    run = simulate(beside_a_closed_cell(traffic, 1), scheduler=scheduler)
    assert failures(run) == [(0.99, "m0", "low SINR")]
    assert run.summary(())["link_failures"][0] == 1


# -8 dB is at 3.98 m from a loaded cell, and at 3.98 / sqrt(6) = 1.63 m from one that sends only reference signals.
@pytest.mark.parametrize(
    ("distance_m", "is_busy", "fails"), [(3.9, True, 1), (4.1, True, 0), (1.6, False, 1), (1.7, False, 0)]
)
def test_the_threshold_follows_the_neighbours_load(simulate, distance_m, is_busy, fails):
    assert len(failures(simulate(beside_a_closed_cell(None, distance_m, is_busy)))) == fails


@pytest.mark.parametrize("protection", [True, False])
def test_protection_keeps_a_macro_users_link(simulate, protection):
    scenario = one_cell(
        [{"traffic": None}], cell={"access": "closed"}, macro={"protection": protection}, duration_s=1.2
    )
    scenario["topology"]["macrocells"] = [{"name": "macro", "position_m": [5000, 0]}]
    assert len(failures(simulate(scenario))) == (not protection)
