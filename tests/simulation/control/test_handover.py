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
    # What arrives in a frame's uplink half waits for the next frame.
    assert (rows["queued_bits"][273], rows["dropped_bits"].sum(), rows["delivered_bits"].sum()) == (
        pytest.approx(5.5e4),
        0,
        pytest.approx(4e6 - 5e3),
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


def test_each_neighbour_has_its_own_timer(simulate):
    # Both stay far stronger than the old cell, and swap first place every 0.2 s.
    stroll = {"kind": "waypoints", "points_m": [[200, -0.1], [200, 0.1]], "speed_mps": 1, "loop": True}
    move = {"at_s": 0.1, "action": "move", "target": "m0", "position_m": [200, 0.1], "mobility": stroll}
    scenario = street(None, {"position_m": [200, 20]}, events=[move], duration_s=1)
    scenario["topology"]["femtocells"].append({"name": "south", "position_m": [200, -20], "access": "open"})
    assert [(event["time_s"], event["cell"]) for event in simulate(scenario).events("handover")] == [(0.356, "south")]


def test_a_neighbour_does_not_inherit_anothers_timer(simulate):
    moves = [(0.1, [100, 5]), (0.3, [-100, 5])]
    events = [{"at_s": at_s, "action": "move", "target": "m0", "position_m": place} for at_s, place in moves]
    scenario = street(None, events=events, duration_s=1)
    scenario["topology"]["femtocells"].append({"name": "west", "position_m": [-100, 0], "access": "open"})
    assert [(event["time_s"], event["cell"]) for event in simulate(scenario).events("handover")] == [(0.556, "west")]
