"""A slot's way from the grants to the queues, as one compiled call."""

from typing import NamedTuple

from femtonet.arrays import Floats
from femtonet.compiled import leaf
from femtonet.simulation.control.channel_reports import Reports
from femtonet.simulation.mac.transport_blocks import Senders, fill_blocks
from femtonet.simulation.phy.air import Air, Sums, end_slot, listen
from femtonet.simulation.phy.decoding import TrueChannel, decode_blocks
from femtonet.simulation.phy.receivers import one_antenna
from femtonet.simulation.phy.slot_time import Slot
from femtonet.simulation.traffic.queues import Queues

# Where more is heard than strong links in one direction on one antenna, the caller takes the middle step itself.
SEND = 1
HEAR = 2
DECODE = 4


class Passage(NamedTuple):
    """One direction, during one frame."""

    senders: Senders
    queues: Queues
    air: Air
    sinr: Floats  # [one of `senders.held`, layer]
    reports: Reports
    sums: Sums


@leaf
def carry(passage: Passage, slot: Slot, steps: int) -> None:
    senders = passage.senders
    air = passage.air
    if steps & SEND:
        fill_blocks(senders, passage.queues, passage.reports.sinr_per_w, air.sent, slot)
    if steps & HEAR:
        listen(air, senders, slot.direction)
        one_antenna(air, senders, slot.direction, passage.sinr)
    if steps & DECODE:
        channel = TrueChannel(air.links.gain, passage.sinr, passage.reports.gain, air.keys)
        decode_blocks(senders, passage.queues, channel, passage.sums.use, slot)
        end_slot(air, senders, passage.reports, passage.sums, slot)
