"""Fading within a frame. Mean gains hold for the whole frame, and so does the fading of a slow mobile."""

import numpy as np

from femtonet.arrays import Floats, Ints, Keys
from femtonet.radio.fading import Fading
from femtonet.simulation.channel.strong_links import LinkState
from femtonet.simulation.nodes.movement import Motion

_STEP_WAVELENGTHS = 1 / 20  # over which the channel keeps a correlation of 0.975


class SlotFading:
    """It has its own copy of what it needs, because mobiles may join, leave and hand over during the frame."""

    def __init__(self, fading: Fading, links: LinkState, cell_keys: Keys, motion: Motion) -> None:
        self._fading, self._cell_keys, self._keys = fading, cell_keys, links.keys
        self._link_cell: Ints = links.cell.copy()
        self._mean_gain, self._travelled_m, self._speed_mps = (
            links.mean_gain.copy(),
            motion.travelled_m,
            motion.speed_mps.copy(),
        )
        self._every_s = _STEP_WAVELENGTHS * fading.wavelength_m / np.maximum(motion.speed_mps, 1e-9)
        self._due_s = self._every_s.copy()
        self._next_s = self._due_s.min(initial=np.inf)

    def advance(self, gain: Floats, elapsed_s: float) -> None:
        """Redo the rows of `gain` whose mobiles have moved a step since they were last done."""
        if elapsed_s < self._next_s:
            return
        due = np.flatnonzero(self._due_s <= elapsed_s)
        travelled_m = self._travelled_m[due] + self._speed_mps[due] * elapsed_s
        links = self._link_cell[due], self._mean_gain[due]
        gain[due] = self._fading.faded(*links, self._cell_keys, self._keys[due], travelled_m).gain
        self._due_s[due] = elapsed_s + self._every_s[due]
        self._next_s = self._due_s.min()
