import polars as pl
import pytest

import femtonet
from tests.helpers import one_cell, overall, users_of

NIGHT = {"times_s": [0, 0.5, 0.5, 1.5, 1.5], "factors": [1, 1, 0, 0, 1]}


def times_s(run, *kinds):
    return [event["time_s"] for event in run.events(*kinds)]


def test_calls_end_at_night_so_that_the_cell_sleeps(simulate):
    scenario = one_cell([{"traffic": "voip"}], duration_s=2, load=NIGHT, energy={"sleep_after_s": 0.3})
    assert times_s(simulate(scenario), "sleep", "call-end") == []
    run = simulate(scenario, overrides={"load.call_s": 60})
    assert times_s(run, "call-start", "call-end") == [0, 0.5, 1.5]
    assert times_s(run, "sleep", "wake") == pytest.approx([0.7, 1.6], abs=0.13)
    assert users_of(run).filter(pl.col("time_s").is_between(0.5, 1.49))["offered_bits"].sum() == 0


@pytest.mark.parametrize("link", ["shannon", "lte"])
@pytest.mark.parametrize("kind", ["constant", "video", "full-buffer"])
def test_a_session_ends_without_loss_and_starts_again(simulate, kind, link):
    mobile = {"traffic": {"kind": kind, "downlink_bps": 1e6}}
    run = simulate(one_cell([mobile], radio={"link": link}, duration_s=2, load=NIGHT | {"session_s": 60}))
    before, _, night, after = run.summary((), window_s=0.5)["throughput_bps"]
    assert (night, overall(run)["loss"]) == (0, 0)
    assert after == pytest.approx(before, rel=0.25)
    assert before > 0.75e6


@pytest.mark.parametrize(("factor", "rate_bps"), [(0.25, 1e5), (1.5, 1.5e5)])
def test_the_mean_load_is_the_same_with_sessions(simulate, factor, rate_bps):
    mobiles = [{"traffic": {"kind": "constant", "downlink_bps": 1e5}}] * 20
    rows = users_of(
        simulate(one_cell(mobiles, duration_s=1, load={"times_s": [0], "factors": [factor], "session_s": 0.02}))
    )
    assert rows["offered_bits"].sum() == pytest.approx(20 * 1e5 * factor, rel=0.15)
    assert set(rows["required_bps"].filter(rows["offered_bits"] > 0)) == {rate_bps}


def test_a_sampled_run_has_the_same_calls(simulate):
    load = {"times_s": [0], "factors": [1], "call_s": 0.25, "call_share": 0.5}
    scenario = one_cell([{"traffic": "voip"}], duration_s=6, load=load)
    full = times_s(simulate(scenario), "call-start", "call-end")
    sampled = simulate(scenario | {"sampling": {"every_s": 1, "for_s": 0.1}})
    assert times_s(sampled, "call-start", "call-end") == pytest.approx(full, abs=0.101)
    assert len(full) >= 3


def test_a_share_needs_calls():
    assert "needs call_s" in femtonet.check(one_cell(load=NIGHT | {"call_share": 0.1}))[0]
