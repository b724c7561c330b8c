from polars.testing import assert_frame_equal

from femtonet.simulation.slot import SlotRunner


def test_a_slot_in_one_call_equals_one_in_steps(simulate, monkeypatch):
    options = {"scheduler": "m-lwdf", "overrides": {"duration_s": 0.2}}
    at_once = simulate("apartment-block", **options).users.collect()
    parts = []

    def in_steps(runner, own, part):
        parts.append(part)
        runner._transmit_together([part])

    monkeypatch.setattr(SlotRunner, "_transmit_at_once", in_steps)
    assert_frame_equal(simulate("apartment-block", **options).users.collect(), at_once, check_exact=True)
    assert {part.period.direction for part in parts} == {0, 1}
