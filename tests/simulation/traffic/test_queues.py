import numpy as np
import pytest

from tests.helpers import one_cell, users_of

CAPACITY_BPS = 25 * 180e3 * 5.5547 / 2  # every link in these tests is at the efficiency cap


def test_file_times_agree_with_the_m_d_1_queue(simulate):
    service_s, load = 0.02, 0.6
    traffic = {
        "kind": "ftp3",
        "downlink_bps": 1e6,
        "file_bits": 2 * CAPACITY_BPS * service_s,
        "files_per_s": load / service_s,
    }
    run = simulate(one_cell([{"traffic": traffic}], radio={"tdd_pattern": "D", "slot_s": 0.02}, duration_s=400))
    # Pollaczek-Khinchine, and half a frame of waiting for the next one to start.
    expected_s = service_s + load * service_s / (2 * (1 - load)) + 0.01
    assert run.summary(())["file_time_s"][0] == pytest.approx(expected_s, rel=0.04)


@pytest.mark.parametrize(
    ("bound", "queued_bits"),
    [({"delay_budget_s": 0.1}, 2e7 * 0.1), ({"max_queue_bits": 1e6}, 1e6)],
)
def test_an_overloaded_queue_is_bounded_and_drops_the_excess(simulate, bound, queued_bits):
    run = simulate(one_cell([{"traffic": {"kind": "constant", "downlink_bps": 2e7, **bound}}], duration_s=1))
    last = users_of(run, direction="downlink").row(-1, named=True)
    assert last["dropped_bits"] == pytest.approx((2e7 - CAPACITY_BPS) / 100)
    assert last["queued_bits"] == pytest.approx(queued_bits)
    assert last["delay_s"] <= 0.1


def test_deadlines_set_the_required_rate(simulate):
    run = simulate(
        one_cell([{"traffic": {"kind": "voip", "spurt_s": 1e6, "silence_bits": 320}}], duration_s=2), scheduler="pareto"
    )
    rows = users_of(run)
    # Half of the 50 ms budget leaves one or two whole frames for a packet.
    assert set(rows["required_bps"].round(3)) <= {0, 16e3, 32e3} > {0}
    assert rows["dropped_bits"].sum() == 0
    assert rows["delay_s"].max() <= 0.025


def test_a_file_user_leaves_when_it_is_done(simulate):
    run = simulate(
        one_cell([{"traffic": {"kind": "ftp1", "downlink_bps": 1e6, "file_bits": 45e3}}]), scheduler="pareto"
    )
    assert users_of(run, direction="downlink")["required_bps"].to_list() == pytest.approx([1e6] * 4 + [5e5])
    assert [(e["event"], e.get("duration_s")) for e in run.events("file-complete", "leave")] == [
        ("file-complete", pytest.approx(0.045)),  # the last downlink slot of the fifth frame
        ("leave", None),
    ]


def test_the_load_profile_repeats_and_spares_voice(simulate):
    call = {"traffic": {"kind": "constant", "downlink_bps": 1e4, "service": "voice"}}
    run = simulate(one_cell([{}, call], load={"times_s": [0, 0.02], "factors": [0, 2], "period_s": 0.04}))
    assert users_of(run, direction="downlink", user="m0")["required_bps"].to_numpy() == pytest.approx(
        np.resize([0, 1e6, 2e6, 1e6], 10), abs=1e-6
    )
    assert set(users_of(run, direction="downlink", user="m1")["required_bps"]) == {1e4}
