"""A scheduler's answer."""

from dataclasses import dataclass

from femtonet.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Allocation:
    """Who gets each subchannel of each cell, and at what power.

    `assignment[cell, subchannel]` is an index into the problem's users, or -1 for nobody.
    `power_w[cell, subchannel]` lies between 0 and the cap, and is 0 where nobody is assigned.
    """

    assignment: Ints
    power_w: Floats
