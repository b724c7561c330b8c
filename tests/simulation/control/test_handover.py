import pytest

from tests.helpers import one_cell, users_of


def street(mobility, east=None, **settings):
    scenario = one_cell([{"mobility": mobility}], **settings)
    scenario["topology"]["femtocells"].append(
        {"name": "east", "position_m": [100, 0], "access": "open", **(east or {})}
    )
    return scenario


WALK = {"kind": "linear", "velocity_mps": [20, 0]}


def test_a3_handover_comes_after_hysteresis_and_time_to_trigger(simulate):
    run = simulate(street(WALK, duration_s=4))
    # In free space the east cell is 3 dB stronger from x = 58.55 m, first seen at 2.43 s.
    (handover,) = run.events("handover")
    assert (handover["time_s"], handover["from_cell"], handover["cell"], handover["ping_pong"]) == (
        2.686,
        "home",
        "east",
        False,
    )
    rows = users_of(run, direction="downlink")
    assert rows.filter(rate_bps=0)["frame"].to_list() == list(range(269, 274))
    assert (rows["queued_bits"][273], rows["dropped_bits"].sum(), rows["delivered_bits"].sum()) == (
        5e4,
        0,
        pytest.approx(4e6),
    )


def test_a_short_visit_triggers_nothing_and_a_quick_return_is_a_ping_pong(simulate):
    def handovers(stay_s):
        route = {
            "kind": "waypoints",
            "points_m": [[10, 0], [90, 0], [90, 0], [10, 0]],
            "times_s": [0.1, 0.1, 0.1 + stay_s, 0.1 + stay_s],
        }
        return [event["ping_pong"] for event in simulate(street(route, duration_s=2)).events("handover")]

    assert (handovers(0.2), handovers(0.5), handovers(1.2)) == ([], [False, True], [False, False])


@pytest.mark.parametrize(
    ("east", "cell"),
    [
        ({"access": "closed"}, "home"),
        ({"access": "closed", "allow": ["m0"]}, "east"),
        ({"access": "hybrid", "max_guests": 0}, "home"),
        ({"access": "hybrid"}, "east"),
        ({"bias_db": -30}, "home"),
    ],
)
def test_handover_respects_access(simulate, east, cell):
    assert users_of(simulate(street(WALK, east, duration_s=4)))["cell"][-1] == cell


def test_a_hybrid_cell_takes_members_and_so_many_guests(simulate):
    close = {"at_s": 0.05, "action": "set-access", "target": "home", "access": "closed"}
    run = simulate(one_cell([{}, {}, {}, {"home": "home"}], cell={"access": "hybrid"}, events=[close]))
    assert users_of(run, frame=4, direction="uplink")["cell"].to_list() == ["home", "home", None, "home"]
    assert users_of(run, frame=5, direction="uplink")["cell"].to_list() == [None, None, None, "home"]


def test_a_drowned_link_fails(simulate):
    scenario = street(None, {"access": "closed", "position_m": [11, 0]}, duration_s=1.5)
    scenario["topology"]["mobiles"].append({**scenario["topology"]["mobiles"][0], "name": "resident", "home": "east"})
    run = simulate(scenario)
    assert [(e["time_s"], e["user"], e["reason"]) for e in run.events("radio-link-failure")] == [
        (0.99, "m0", "low SINR")
    ]
    assert run.summary(())["link_failures"][0] == 1
