import pytest

from tests.helpers import at_snr, users_of


def test_a_fast_mobiles_channel_moves_within_the_frame(simulate):
    def snrs_db(frame_s):
        radio = {"fading": "epa", "min_speed_mps": 30, "tdd_pattern": "D", "frame_s": frame_s}
        run = simulate(at_snr(60, radio=radio, logs={"subchannels": True}, duration_s=0.05))
        assert set(users_of(run)["subchannels"]) == {25}
        return run.subchannels.filter(subchannel=0).collect()["sinr_db"].to_numpy()

    # A frame's fading is taken a frame's step along, so long frames start nine slots further on.
    assert snrs_db(0.01)[:4] == pytest.approx(snrs_db(0.001)[9:49].reshape(4, 10).mean(axis=1), abs=0.004)
