import numpy as np
import polars as pl
import pytest

import femtonet
from femtonet.schedulers.registry import SCHEDULERS
from tests.helpers import BLOCKS, EXPECTED, one_cell, stored_problem, total_qos, users_of


def solve(problem, scheduler, **options):
    return femtonet.solve(problem, scheduler, options=options, certify=False)


def single_links(gain, required_bps=1.0, cap_w=1.0):
    count = len(gain)
    return femtonet.Problem(
        gain=np.array(gain)[:, :, None], user_cell=range(count), required_bps=required_bps,
        max_power_w=np.full((count, 1), cap_w), noise_w=1, subchannel_bandwidth_hz=1,
    )  # fmt: skip


@pytest.mark.parametrize("name", BLOCKS)
@pytest.mark.parametrize(("scheduler", "figure"), [("round-robin", "round_robin"), ("max-min", "full_power_greedy")])
def test_independent_figures_on_blocks(name, scheduler, figure):
    assert total_qos(solve(stored_problem(name), scheduler)) / 20 == pytest.approx(EXPECTED[name][figure], abs=1e-4)


def test_wmmse_on_ten_rayleigh_links():
    rng = np.random.default_rng(0)
    problems = [single_links(rng.exponential(size=(10, 10))) for _ in range(1000)]
    wmmse, full = (
        np.mean([solve(each, name).rate_bps.sum() for each in problems]) for name in ("wmmse", "round-robin")
    )
    assert (wmmse, full) == pytest.approx((2.84, 1.435), abs=0.06)


def test_water_filling_agrees_with_the_linear_system():
    gain, rate_bps = np.array([[1, 0.1, 0.2], [0.15, 2, 0.1], [0.05, 0.3, 1.5]]), np.array([1, 1.5, 0.5])
    sinr = 2**rate_bps - 1
    expected_w = np.linalg.solve(np.diag(np.diag(gain) * (1 + 1 / sinr)) - gain, np.ones(3))
    assert solve(single_links(gain, rate_bps, 100), "water-filling").power_w.ravel() == pytest.approx(
        expected_w, rel=1e-6
    )


def test_coloring_separates_neighbours_and_reuses_the_rest():
    gain = np.array([[1, 1, 1e-6, 1e-6], [1, 1, 1, 1e-6], [1e-6, 1, 1, 1e-6], [1e-6, 1e-6, 1e-6, 1]])[
        :, :, None
    ] * np.ones(4)
    problem = femtonet.Problem(
        gain=gain, user_cell=range(4), required_bps=1e6, max_power_w=np.ones((4, 4)), noise_w=1e-3
    )
    used = solve(problem, "coloring").power_w > 0
    assert used.sum(axis=1).tolist() == [2, 2, 2, 4]
    assert not (used[1] & (used[0] | used[2])).any()


def test_proportional_fair_shares_time_equally_and_rides_the_fading(simulate):
    mobiles = [{"position_m": [x, 0], "traffic": {"kind": "full-buffer", "downlink_bps": 1e9}} for x in (2e3, 3e3, 4e3)]
    scenario = one_cell(mobiles, radio={"fading": "etu", "min_speed_mps": 10}, duration_s=3)
    fair, blind = (
        users_of(simulate(scenario, scheduler=name), direction="downlink")
        .group_by("user")
        .agg(pl.mean("subchannels", "rate_bps"))
        .sort("user")
        for name in ("proportional-fair", "round-robin")
    )
    assert fair["subchannels"].to_list() == pytest.approx([25 / 3] * 3, rel=0.15)
    assert (fair["rate_bps"] > 1.25 * blind["rate_bps"]).all()


@pytest.mark.parametrize("scheduler", SCHEDULERS.builtins)
def test_every_built_in_passes_the_conformance_check(scheduler):
    quick = {"pareto": "steps", "nash-bargaining": "steps", "cce": "rounds", "regret-matching": "rounds"}
    option = next((option for name, option in quick.items() if scheduler.startswith(name)), None)
    assert femtonet.check_scheduler(scheduler, {option: 200} if option else {}) == []


@pytest.mark.parametrize("scheduler", [name for name in SCHEDULERS.builtins if name != "exhaustive"])
def test_nobody_starves_with_30_users_on_6_subchannels(simulate, scheduler):
    mobiles = [
        {
            "position_m": [5 + 20 * index, 0],
            "traffic": {"kind": "constant", "downlink_bps": 5e4, "service": "data" if index % 10 else "voice"},
        }
        for index in range(30)
    ]
    run = simulate(one_cell(mobiles, radio={"subchannels": 6}, duration_s=0.5), scheduler=scheduler)
    delivered = users_of(run, direction="downlink").group_by("user").agg(pl.sum("delivered_bits"))["delivered_bits"]
    assert delivered.min() > 0.4 * 5e4 * 0.5


def test_fixed_reuse_keeps_each_cell_to_its_part():
    problem = femtonet.Problem(gain=1, user_cell=range(4), required_bps=1, max_power_w=np.ones((4, 6)), noise_w=1)
    used = [np.flatnonzero(row).tolist() for row in solve(problem, "fixed-reuse").power_w]
    assert used == [[0, 1], [2, 3], [4, 5], [0, 1]]


@pytest.mark.parametrize(
    ("macro_dbm", "offset_db", "neighbour", "power_dbm"),
    [
        (-72.22, 70, False, -2.22),
        (-72.22, 30, False, -10),
        (-40, 70, False, 20),
        (-105, 70, False, 20),
        (-95, 70, True, 10),
    ],
)
def test_home_power_follows_the_standard(simulate, macro_dbm, offset_db, neighbour, power_dbm):
    scenario = one_cell([{"home": "home"}], scheduler={"name": "home-power", "offset_db": offset_db})
    loss_db = 20 * np.log10(4 * np.pi * 1e5 * 2e9 / 299_792_458)
    macro = {
        "name": "macro",
        "position_m": [1e5, 0, 2],
        "tx_power_dbm": macro_dbm + loss_db - 30,
        "antenna_gain_dbi": 30,
    }
    scenario["topology"]["macrocells"] = [macro | {"bias_db": -50}]
    scenario["topology"]["femtocells"] += [{"name": "next", "position_m": [-20, 0]}] * neighbour
    sent_w = users_of(simulate(scenario), direction="downlink")["power_w"][0]
    assert 10 * np.log10(sent_w) + 30 == pytest.approx(power_dbm, abs=1e-6)


def test_m_lwdf_favours_the_tighter_deadline(simulate):
    mobiles = [{"traffic": {"kind": "constant", "downlink_bps": 7e6, "delay_budget_s": each}} for each in (0.05, 1)]
    fair, weighted = (
        simulate(one_cell(mobiles, duration_s=1), scheduler=name).summary((), user="m0")["loss"][0]
        for name in ("proportional-fair", "m-lwdf")
    )
    assert weighted == 0 < 0.03 < fair
