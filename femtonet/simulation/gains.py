"""One frame's gains for the whole network, and the part of them that one tier's scheduler sees."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from femtonet.allocation.rates import Links, interference_w
from femtonet.arrays import Floats, Ints, Singles
from femtonet.compiled import kernel


class Gains(NamedTuple):
    links: Links  # exact, for each mobile's strongest cells
    weak: Singles  # [mobile, cell], mean gains of all other pairs; it has no columns in the exact mode

    def interference_later(self, uplink: bool, assignment: Ints, power_w: Floats) -> Callable[[], Floats]:
        """Gives [mobile, subchannel], what each link would hear from these transmissions, if it is asked."""
        # The weak gains are updated in place, so their part cannot wait.
        weak_w = self.weak_interference_w(uplink, assignment, power_w) if self.weak.size else 0.0
        return lambda: interference_w(self.links, uplink, assignment, power_w) + weak_w

    def weak_interference_w(self, uplink: bool, assignment: Ints, power_w: Floats) -> Singles:
        return self.through_weak_links(uplink, _by_sender(assignment, power_w, len(self.weak)) if uplink else power_w)

    def through_weak_links(self, uplink: bool, sent_w: Floats) -> Singles:
        """What each mobile's link hears. `sent_w` has a row for each transmitter: mobile or cell."""
        from_sender = self.weak if uplink else self.weak.T
        senders = np.flatnonzero(sent_w.any(axis=1))
        if senders.size < len(sent_w) / 8:
            from_sender, sent_w = from_sender[senders], sent_w[senders]
        heard_w = from_sender.T @ sent_w.astype(np.float32)
        return heard_w[self.links.cell[:, 0]] if uplink else heard_w


@kernel
def _by_sender(assignment: Ints, power_w: Floats, mobiles: int) -> Floats:
    sent_w = np.zeros((mobiles, power_w.shape[1]))
    for cell in range(assignment.shape[0]):
        for subchannel in range(assignment.shape[1]):
            if power_w[cell, subchannel] > 0:
                sent_w[assignment[cell, subchannel], subchannel] = power_w[cell, subchannel]
    return sent_w
