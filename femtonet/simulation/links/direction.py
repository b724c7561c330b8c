"""One direction of the LTE or NR link during one frame: its state, and the steps of a slot bound to that state."""

import numpy as np

from femtonet.arrays import Floats, Records
from femtonet.compiled import leaf
from femtonet.compiled.bound import Bound
from femtonet.radio.tdd import UPLINK
from femtonet.scenario.settings import Settings
from femtonet.simulation.control.channel_reports import ChannelReports, Reported
from femtonet.simulation.frame_state import FrameState
from femtonet.simulation.links.carrying import Passage, carry
from femtonet.simulation.mac.claims import GrantRules
from femtonet.simulation.mac.harq_entities import HarqRows, catch_up
from femtonet.simulation.mac.plan import Plan
from femtonet.simulation.mac.requests import Requests, SlotRequests
from femtonet.simulation.mac.slot_grants import SlotGrants
from femtonet.simulation.mac.transport_blocks import Senders
from femtonet.simulation.phy.air import listen, no_sums, quiet_air
from femtonet.simulation.phy.antenna_receiver import AntennaReceiver
from femtonet.simulation.phy.opposing import Opposing
from femtonet.simulation.phy.receivers import Receiver, one_antenna
from femtonet.simulation.phy.reception import mean_use
from femtonet.simulation.phy.transmission import NO_CROSS_LINKS, Reception
from femtonet.units import TICKS_PER_S


class Direction:
    def __init__(
        self,
        frame: FrameState,
        plan: Plan,
        senders: Senders,
        reports: ChannelReports,
        reported: Reported,
        grant_rules: GrantRules,
        requests: Requests | None,
        settings: Settings,
    ) -> None:
        self.plan = plan
        self.senders = senders
        self.air = air = quiet_air(plan.allocation, frame.gains.links, reported.keys)
        self._frame = frame
        self._reports = reports
        self._sums = no_sums(air, len(frame.queues.flows))
        self._sets_uplink_power = plan.direction == UPLINK and settings.link.uplink_power == "scheduler"

        queues = frame.queues
        sinr_per_w = reports.rows.sinr_per_w
        sinr = np.empty((senders.held.size, len(senders.formats)))
        harq = HarqRows(senders.entities, senders.blocks, senders.loops)
        self.catch_up = Bound(catch_up, harq, senders.rules, queues)
        self.grants = SlotGrants(plan.slots, grant_rules, air.sent, senders, queues, sinr_per_w) if plan.slots else None
        self.requests: SlotRequests | None = None
        if requests and plan.slots and plan.direction == UPLINK:
            self.requests = SlotRequests(requests, senders, queues, plan.slots.flows, frame.serving, air.keys)
        self.carry = Bound(carry, Passage(senders, queues, air, sinr, reports.rows, self._sums))
        self.listen = Bound(listen, air, senders, plan.direction)
        self.receive: Receiver = Bound(one_antenna, air, senders, plan.direction, sinr)
        self.hears_simply = plan.weak is None and not frame.patterns.is_mixed
        if reports.precoders and frame.matrices.size:
            antenna_links = reported.antenna_links[plan.direction]
            self.receive = AntennaReceiver(reports.precoders, antenna_links, air, senders, sinr)
            self.hears_simply = False

    def reception(self, opposing: Opposing | None) -> Reception:
        """The frame's slots, summed up."""
        frame = self._frame
        sums = self._sums
        direction = self.plan.direction
        allocation = self.plan.allocation
        active_s = frame.active_s(direction)
        sent, usage, load = mean_use(allocation, sums, frame.flows.mobile, frame.serving, active_s)
        if self._sets_uplink_power:
            sent = sent._replace(full_power_w=allocation.full_power_w / frame.cells.subchannels)
        if self.grants is None:  # a subchannel that is held for a frame is taken for all of it
            usage["share"] = usage["share"] > 0
            load = np.ceil(load)
        measured_w = np.maximum(self._reports.heard_w(direction) - allocation.noise_w[:, None], 0)
        frame_s = frame.patterns.distinct[0].frame_ticks / TICKS_PER_S
        rate_bps = np.empty(len(frame.queues.flows))
        _close_frame(self.senders.tallies, self.senders.entities, frame.queues.flows, direction, frame_s, rate_bps)
        mobile_s = active_s[frame.serving]
        cross_link = opposing.over_the_frame(direction, mobile_s) if opposing else NO_CROSS_LINKS
        interference_w = sums.interference_j / mobile_s[:, None]
        return Reception(sent, usage, load, interference_w, measured_w[None], rate_bps, cross_link)


@leaf
def _close_frame(
    tallies: Records, entities: Records, flows: Records, direction: int, frame_s: float, rate_bps: Floats
) -> None:
    """A flow's rate is what it delivered, and the room that it left unused as far as its blocks got through.

    With slot grants, one that was granted all that it had and lost nothing has had the rate that it required.
    """
    for row, tally in enumerate(tallies):
        flow = flows[row, direction]
        entity = entities[flow["mobile"], direction]
        sent = tally["blocks"] + tally["retransmissions"]
        is_stuck = flow["segments"] > 0
        success = tally["decoded"] / sent if sent else 0.0 if is_stuck else 1.0
        rate_bps[row] = (flow["delivered_bits"] + success * tally["spare_bits"]) / frame_s
        if tally["has_kept_up"] and flow["dropped_bits"] == 0 and success > 0:
            rate_bps[row] = max(rate_bps[row], flow["required_bps"])
        flow["acks"] = entity["acks"]
        flow["nacks"] = entity["nacks"]
