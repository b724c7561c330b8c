import math

import numpy as np
import polars as pl
import pytest

from tests.helpers import EXAMPLES, IDEAL, Recorder, one_cell, users_of

# Published in ns-3, src/lte/test/lte-test-interference.cc: metres to the own and the other cell, then SINRs in dB.
NS3_SINR = [
    (3000, 6000, 5.8486, 2.3416), (50, 50, 0.0, -0.0004), (50, 100, 6.0206, 6.019), (50, 200, 12.041, 12.0348),
    (50, 500, 19.9988, 19.96), (50, 1000, 26.0157, 25.8627), (50, 1e4, 45.5587, 39.2972), (50, 1e5, 55.1493, 40.3238),
    (50, 1e6, 55.5161, 40.3354), (4500, 12600, 8.2311, 0.5684), (5400, 12600, 6.6475, -1.0152),
]  # fmt: skip


def gains_seen(simulate, scenario, **options):
    recorder = Recorder()
    simulate(scenario, scheduler=recorder, **options)
    return np.array([problem.direct_gain[0] for problem, _ in recorder.calls])


@pytest.mark.parametrize(("own_m", "other_m", "downlink_db", "uplink_db"), NS3_SINR)
def test_link_budget(simulate, own_m, other_m, downlink_db, uplink_db):
    places = {"mobiles.west-user": [0, own_m], "femtocells.east": [other_m, own_m], "mobiles.east-user": [other_m, 0]}
    moved = {f"topology.{node}.position_m": [*place, 1.5] for node, place in places.items()}
    for direction, carrier_hz, expected_db in (("downlink", 2.12e9, downlink_db), ("uplink", 1.93e9, uplink_db)):
        rows = users_of(
            simulate(EXAMPLES / "link-budget.toml", overrides={**moved, "radio.carrier_hz": carrier_hz}),
            direction=direction,
        )
        rate_bps = 0.5 * 4.5e6 * min(math.log2(1 + 10 ** ((expected_db - 7.427) / 10)), 5.5547)
        assert rows["sinr_db"].to_list() == pytest.approx([expected_db] * 20, abs=0.02)
        assert rows["rate_bps"].to_list() == pytest.approx([rate_bps] * 20, rel=0.003)


def test_gain_follows_the_mobile_exactly_and_stays_finite_on_top_of_the_cell(simulate):
    route = {"kind": "waypoints", "points_m": [[-5, 0, 2], [0, 0, 2], [0, 30, 2]], "times_s": [0, 0.5, 0.8]}
    distance_m = np.interp(np.arange(100) / 100, [0, 0.5, 0.8], [5, 0, 30]).clip(min=1)
    expected = 10**0.5 * (299_792_458 / (4 * np.pi * 2e9 * distance_m)) ** 2
    assert gains_seen(simulate, one_cell([{"mobility": route}], duration_s=1))[:, 0] == pytest.approx(
        expected, rel=1e-9, abs=0
    )


def test_walls_follow_the_movement(simulate):
    scenario = one_cell(
        [{"position_m": [4.97, 0, 2], "mobility": {"kind": "linear", "velocity_mps": [0.4, 0]}}],
        radio={"path_loss": "femto-urban"},
    )
    scenario["topology"]["buildings"] = [{"name": "b", "corner_m": [-5, -5], "rooms": [2, 1]}]
    steps_db = np.diff(10 * np.log10(gains_seen(simulate, scenario)[:, 0]))
    assert steps_db == pytest.approx([0] * 7 + [-5, 0], abs=0.02)


def test_doppler_follows_the_speed(simulate):
    def gains(speed_mps, frame_s):
        mobile = {"position_m": [1e4, 0], "mobility": {"kind": "linear", "velocity_mps": [0, speed_mps]}}
        radio = {"fading": "eva", "min_speed_mps": 0, "frame_s": frame_s}
        return gains_seen(simulate, one_cell([mobile], radio=radio, duration_s=10 * frame_s))

    slow = gains(1, 0.04)
    assert gains(4, 0.01) == pytest.approx(slow, rel=1e-4, abs=0)
    assert np.ptp(gains(0, 0.01), axis=0).max() == 0 < np.ptp(slow, axis=0).min()


def test_both_directions_have_the_same_gain(simulate):
    mobile = {"traffic": {"kind": "constant", "downlink_bps": 1e5, "uplink_bps": 1e5}}
    seen = gains_seen(simulate, one_cell([mobile], radio={"fading": "etu", "shadowing": True}))
    assert np.array_equal(seen[::2], seen[1::2])


def test_reports_are_late_or_wrong_but_the_logs_are_true(simulate):
    scenario = one_cell(
        [{"mobility": {"kind": "linear", "velocity_mps": [5, 0]}}], radio={"fading": "epa"}, duration_s=0.5
    )
    late, noisy = {"radio.report_delay_s": 0.03}, {"radio.report_error_db": 2}
    true = gains_seen(simulate, scenario)
    assert gains_seen(simulate, scenario, overrides=late)[3:] == pytest.approx(true[:-3], rel=1e-9, abs=0)
    assert np.std(10 * np.log10(gains_seen(simulate, scenario, overrides=noisy) / true)) == pytest.approx(2, abs=0.15)
    assert users_of(simulate(scenario, overrides=late | noisy)).equals(users_of(simulate(scenario)))


def test_weak_links_keep_the_sinr_near_the_exact_sum(simulate):
    changes = {
        **IDEAL,
        "duration_s": 0.35,
        "logs.subchannels": True,
        "topology.generators.flat.femtocells": 120,
        "topology.generators.flat.repeat": [2, 3],
    }
    near, exact = (
        simulate(
            "apartment-block", scheduler="round-robin", overrides={**changes, "radio.strong_links": links}
        ).subchannels.collect()
        for links in (32, 200)
    )
    both = near.join(exact, on=["frame", "direction", "cell", "subchannel", "user"])
    error_db = both.select((pl.col("sinr_db") - pl.col("sinr_db_right")).abs()).to_series()
    assert both.height > 0.99 * exact.height
    assert 0 < error_db.quantile(0.99) < 0.2


def test_models_can_be_plugged_in(simulate, write):
    write(
        "models.py",
        "class Flat:\n    def __init__(self, db: float): self.db = db\n"
        "    def loss_db(self, paths): return self.db + 0 * paths.distance_m\n"
        "class Hop:\n    def waypoints(self, journey): yield journey.start_s + 0.05, 20, 0, 1.5\n"
        "class Ping:\n    service = 'voice'\n"
        "    def packets(self, direction, rng): return iter([(0.02, 800)] * (direction == 'downlink'))\n",
    )
    mobile = {"mobility": "models.py:Hop", "traffic": "models.py:Ping"}
    run = simulate(one_cell([mobile], radio={"path_loss": {"kind": "models.py:Flat", "db": 105}}))
    rows = users_of(run, direction="downlink")
    assert rows["x_m"].to_list() == pytest.approx([10, 12, 14, 16, 18] + [20] * 5)
    assert rows["delivered_bits"].to_list() == [0, 0, 800] + [0] * 7
    assert (rows["service"][0], rows["full_signal_w"][2]) == ("voice", pytest.approx(0.004 * 1e-10, rel=1e-9, abs=0))
