import polars as pl
import pytest

from tests.helpers import one_cell, users_of


@pytest.mark.parametrize(
    ("event", "column", "before", "after"),
    [
        ({"action": "switch-off", "target": "home"}, "cell", "home", None),
        ({"action": "remove-cell", "target": "home"}, "cell", "home", None),
        ({"action": "set-power", "target": "home", "tx_power_dbm": 10}, "power_w", 0.1, 0.01),
        ({"action": "move", "target": "m0", "position_m": [20, 0]}, "x_m", 10, 20),
        (
            {"action": "set-traffic", "target": "m0", "traffic": {"kind": "full-buffer", "downlink_bps": 5e3}},
            "required_bps",
            1e6,
            5e3,
        ),
        ({"action": "set-tdd", "tdd_pattern": "DDDDU"}, "rate_bps", 0.5 * 4.5e6 * 5.5547, 0.8 * 4.5e6 * 5.5547),
        ({"action": "set-scheduler", "scheduler": "pareto"}, "rate_bps", 0.5 * 4.5e6 * 5.5547, 1e6),
        (
            {
                "action": "join",
                "mobile": {"name": "n", "position_m": [5, 0], "traffic": {"kind": "constant", "downlink_bps": 1e3}},
            },
            "subchannels",
            25,
            12,
        ),
        (
            {"action": "add-cell", "femtocell": {"name": "near", "position_m": [11, 0], "access": "open"}},
            "cell",
            "home",
            "near",
        ),
    ],
    ids=lambda value: value["action"] if isinstance(value, dict) else "",
)
@pytest.mark.parametrize("at_s", [0.07, 0.0601])
def test_an_event_takes_effect_in_the_first_frame_that_starts_at_or_after_it(
    simulate, event, column, before, after, at_s
):
    run = simulate(one_cell(events=[{"at_s": at_s, **event}], handover={"time_to_trigger_s": 0}))
    assert users_of(run, user="m0", direction="downlink")[column][6:8].to_list() == pytest.approx([before, after])
    assert at_s in [logged["time_s"] for logged in run.events(event["action"])]


def test_timing_holds_100_000_frames_in(simulate):
    events = [{"at_s": 100.007, "action": "switch-off", "target": "home"}]
    radio = {"tdd_pattern": "D", "subchannels": 1}
    run = simulate(
        one_cell(
            [{"traffic": None, "mobility": {"kind": "linear", "velocity_mps": [0.1, 0]}}],
            radio=radio,
            events=events,
            duration_s=100.01,
        )
    )
    first = run.users.filter(pl.col("cell").is_null()).head(1).collect().row(0, named=True)
    assert (first["frame"], first["time_s"], first["x_m"]) == (100_007, 100.007, pytest.approx(20.0007, abs=1e-9))


def test_simultaneous_events_go_in_the_files_order(simulate):
    events = [{"at_s": 0.05, "action": "set-power", "target": "home", "tx_power_dbm": power} for power in (0, 30, 10)]
    assert users_of(simulate(one_cell(events=events)), frame=5)["power_w"][0] == pytest.approx(0.01)


def test_arrivals_follow_littles_law_and_their_profile(simulate):
    profile = {"times_s": [0, 30, 30], "factors": [1, 1, 0.25]}
    arrivals = [{"name": "a", "rate_per_s": 20, "mean_stay_s": 0.5, "profile": profile}]
    rows = users_of(
        simulate(one_cell([], arrivals=arrivals, radio={"frame_s": 0.1}, duration_s=90)), direction="uplink"
    )
    busy = (rows["time_s"] < 30).sum()
    assert (busy / 300, (rows.height - busy) / 600) == pytest.approx((10, 2.5), rel=0.15)


def test_failures_give_the_expected_availability(simulate):
    failures = [{"mean_time_to_failure_s": 0.3, "mean_repair_s": 0.1}]
    run = simulate(one_cell([], failures=failures, radio={"frame_s": 0.1}, duration_s=200))
    assert (run.cells.collect()["state"] == "on").mean() == pytest.approx(0.75, abs=0.04)


def test_energy_by_the_earth_model_with_sleep(simulate):
    events = [{"at_s": 0.18, "action": "switch-off", "target": "home"}]
    scenario = one_cell(
        [{"join_s": 0.1}],
        energy={"sleep_after_s": 0.05},
        radio={"tdd_pattern": "D" * 10},
        events=events,
        duration_s=0.2,
    )
    run = simulate(scenario)
    # Published for a femtocell: 9.6 W idle, 5.8 W asleep, 10.4 W at full load. Waking takes three frames.
    assert (run.cells.collect()["energy_j"] * 100).to_list() == pytest.approx(
        [9.6] * 5 + [5.8] * 5 + [9.6] * 3 + [10.4] * 5 + [0] * 2
    )
    assert [(event["event"], event["time_s"]) for event in run.events("sleep", "wake")] == [
        ("sleep", 0.05),
        ("wake", 0.1),
    ]


def test_changes_within_a_frame_keep_their_order_and_leave_its_slots_alone(simulate):
    again = {"name": "m0", "position_m": [5, 0], "traffic": {"kind": "constant", "downlink_bps": 2e6}}
    events = [
        {"at_s": 0.012, "action": "leave", "target": "m0"},
        {"at_s": 0.013, "action": "join", "mobile": again},
        {"at_s": 0.014, "action": "set-traffic", "target": "m1", "traffic": {"kind": "constant", "downlink_bps": 3e6}},
    ]
    run = simulate(one_cell([{}, {}], events=events))
    logged = [event for event in run.events() if 0 < event["time_s"] < 0.02]
    assert [(event["event"], event["time_s"]) for event in logged] == [(e["action"], e["at_s"]) for e in events]
    # What came during the uplink half of its last frame.
    assert logged[0]["abandoned_bits"] == pytest.approx({"downlink": 5e3, "uplink": 0})
    for user, offered_bits in (("m0", [1e4, 1e4, 2e4]), ("m1", [1e4, 1e4, 3e4])):
        assert users_of(run, user=user, direction="downlink")["offered_bits"][:3].to_list() == pytest.approx(
            offered_bits
        )
