import multiprocessing
import os
import time

import loky
import pytest

from femtonet.experiments.studies import workers


def test_workers_share_the_cores_unless_told_to_use_fewer(monkeypatch):
    monkeypatch.setattr(loky, "cpu_count", lambda: 8)
    monkeypatch.setattr(os, "environ", {"OMP_NUM_THREADS": "1", "POLARS_MAX_THREADS": "64"})
    limits = workers.thread_limits(3)
    assert [limits[name] for name in ("FEMTONET_THREADS", "OMP_NUM_THREADS", "POLARS_MAX_THREADS")] == ["2", "1", "2"]
    assert workers.thread_limits(20)["FEMTONET_THREADS"] == "1"


def test_a_worker_has_its_limits_and_ends_when_its_parent_lets_go():
    lifeline, held = multiprocessing.Pipe(duplex=False)
    pool = workers._new_pool({"FEMTONET_THREADS": "7"}, lifeline)
    try:
        assert pool.submit(os.getenv, "FEMTONET_THREADS").result() == "7"
        asleep = pool.submit(time.sleep, 60)
        held.close()
        with pytest.raises(loky.BrokenProcessPool):
            asleep.result(30)
    finally:
        pool.shutdown(kill_workers=True)
