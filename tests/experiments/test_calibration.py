import polars as pl

import femtonet
from femtonet.experiments.calibration import agreement, verdict
from femtonet.scenario.loading import load_scenario


def test_a_quick_calibration_is_near_the_companies_mean(tmp_path):
    table = femtonet.calibrate("out", seeds=3)
    # Three drops leave about 1 dB of noise at the worst of 285 points, on top of the 1.5 dB that 20 must meet.
    worst_db, in_range, points = agreement(table).row(0)
    assert (abs(worst_db) < 2.5, points) == (True, 5 * 3 * 19)
    assert in_range >= 0.9 * points
    mean_off_db = table.group_by("case", "metric").agg(off=(pl.col("ours_db") - pl.col("mean_db")).mean())["off"]
    assert mean_off_db.abs().max() < 1.5
    assert (tmp_path / "out" / "calibration.png").is_file()
    assert "misses" in verdict(table.with_columns(ours_db=pl.col("mean_db") + 1.6))
    assert "meets" in verdict(table.with_columns(ours_db="mean_db"))


def test_each_case_drops_enough_mobiles():
    assert min(len(load_scenario(f"3gpp-{name}").topology.mobiles) for name in ("uma", "umi", "indoor")) >= 500
