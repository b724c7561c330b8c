"""The benchmarks that reach into the engine still find what they time."""

from benchmarks import scheduler_scale, stages
from tests.helpers import ROOT


def test_the_scale_benchmark_sees_the_schedulers_calls():
    with scheduler_scale._worker(ROOT, "max-min") as worker:
        (figures,) = scheduler_scale._in_turn([worker], [scheduler_scale._copies("max-min", 20, 2, 1)])
    assert min(figures["first_s"], figures["later_s"], figures["power_w"]) > 0


def test_the_frame_goes_through_every_timed_stage(monkeypatch, capsys):
    monkeypatch.setattr(stages, "_FRAMES", 20)
    stages.main()
    printed = capsys.readouterr().out
    assert [stage for stage in stages._STAGES if stage not in printed] == []
