import numpy as np
import pytest

from femtonet.allocation.rates import Links
from femtonet.simulation.channel.channel import Gains
from femtonet.simulation.mac.protection import Exposure, MacroReceivers, protect_mobiles

FEMTOCELLS, MOBILES, SUBCHANNELS = 5, 3, 8
LIMIT_W = 0.2


def protected(gain, macro_w, cap_w):
    """Cell 0 is the macrocell, and serves every mobile."""
    links = Links(np.tile(np.arange(1 + FEMTOCELLS), (MOBILES, 1)), gain)
    gains = Gains(links, np.zeros((MOBILES, 0), np.float32))
    victims = MacroReceivers(np.array([0]), np.zeros(macro_w.shape, np.int64), macro_w, LIMIT_W)
    femtocells = np.arange(FEMTOCELLS)
    exposure = Exposure(victims, gains, False, np.arange(-1, FEMTOCELLS), femtocells, femtocells)
    cap_w = cap_w.copy()
    protect_mobiles(exposure, np.arange(MOBILES), np.zeros(MOBILES, np.int64), cap_w)
    return cap_w


def test_wideband_gains_protect_each_subchannel_by_its_own_caps_and_use():
    gain = np.random.default_rng(1).random((MOBILES, 1 + FEMTOCELLS, 1))
    macro_w = np.zeros((1 + FEMTOCELLS, SUBCHANNELS))
    macro_w[0] = [1, 1, 0, 0, 1, 1, 1, 1]
    cap_w = np.ones((FEMTOCELLS, SUBCHANNELS))
    cap_w[2, 6:] = 0

    found_w = protected(gain, macro_w, cap_w)

    heard_w = gain[:, 1:, 0] @ found_w
    assert heard_w.max(axis=0)[macro_w[0] > 0] == pytest.approx(LIMIT_W)
    assert (found_w[:, 2:4] == 1).all()
    assert (found_w == protected(gain.repeat(SUBCHANNELS, axis=2), macro_w, cap_w)).all()
