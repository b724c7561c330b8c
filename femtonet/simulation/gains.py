"""One frame's gains for the whole network, and the part of them that one tier's scheduler sees."""

from typing import NamedTuple

import numpy as np

from femtonet.allocation.rates import Links, interference_w
from femtonet.arrays import Floats, Ints, Singles
from femtonet.compiled import kernel


class Gains(NamedTuple):
    links: Links  # exact, for each mobile's strongest cells
    weak: Singles  # [mobile, cell], mean gains of all other pairs; it has no columns in the exact mode

    def interference_w(self, uplink: bool, assignment: Ints, power_w: Floats) -> Floats:
        """[mobile, subchannel], what each link would hear from transmissions in other cells."""
        heard_w = interference_w(self.links, uplink, assignment, power_w)
        if self.weak.size:
            heard_w += self.weak_interference_w(
                uplink, _by_sender(assignment, power_w, len(heard_w)) if uplink else power_w
            )
        return heard_w

    def weak_interference_w(self, uplink: bool, sent_w: Floats) -> Singles:
        """The same over the weak links only. `sent_w` has a row for each transmitter: mobile or cell."""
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


def tier_links(links: Links, users: Ints, place: Ints) -> Links:
    """Some users' links, with cells renumbered by `place`. Cells of the other tier become unused links."""
    return Links(place[links.cell[users]], links.gain[users])
