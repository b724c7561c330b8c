"""What a cell learns of its uplink queues: scheduling requests, buffer reports and standing grants.

An uplink slot's grants are decided when the slot comes, but from what the cell knew in the earlier slot in which it
had to send them. All that it knows is in each flow's `reported_bit`.
"""

import math
from typing import NamedTuple

import numpy as np

from femtonet.arrays import Bools, Ints, Keys, Record, Records, record
from femtonet.compiled import leaf
from femtonet.compiled.bound import Bound
from femtonet.link.harq import DECODED, NO_BLOCK
from femtonet.radio.tdd import UPLINK
from femtonet.randomness import hashed_uniform, scramble
from femtonet.scenario.settings import Settings
from femtonet.simulation.mac.claims import LEAST_KNOWN_BITS
from femtonet.simulation.mac.multiplexing import oldest_unsent_s
from femtonet.simulation.mac.transport_blocks import Senders
from femtonet.simulation.nodes.rows import extended, only
from femtonet.simulation.phy.slot_time import Slot, takes_part
from femtonet.simulation.traffic.queues import INSTANT_S, Queues, flows_of_mobile, packet_at

_SALT = np.uint64(0x72657175657374)  # keeps these draws apart from the mobile's others
_RELEASE_AFTER = 2  # unused occasions of a standing grant: the least implicitReleaseAfter of TS 36.331

# A report tells of the bits that arrived up to `until_s`, when its block was built.
_REPORT = record(known_in=int, until_s=float)
_REPORTER = record(
    reports=int,  # that the cell has received and not yet read
    reported_s=float,  # the newest one's `until_s`
    granted_in=int,  # the slot in which this one's grants were decided
    has_occasion=bool,  # for a request, in this slot
    last_slot=int,  # the last uplink slot, counted from 1
)


class RequestRules(NamedTuple):
    period_slots: int
    processing_slots: int
    first_grant_bits: float
    has_standing_grants: bool


class RequestRows(NamedTuple):
    reporters: Records  # [mobile]
    reports: Records  # [mobile, report], oldest first


class Requests:
    def __init__(self, settings: Settings) -> None:
        mac = settings.mac
        link = settings.link
        self.rules = RequestRules(
            period_slots=max(round(mac.request_period_s / settings.radio.slot_s), 1),
            processing_slots=link.feedback_slots,
            first_grant_bits=float(mac.first_grant_bits),
            has_standing_grants=mac.standing_grants,
        )
        self.rows = RequestRows(np.zeros(0, _REPORTER), np.zeros((0, 2 * link.harq_processes), _REPORT))

    def add(self, count: int) -> None:
        self.rows = extended(self.rows, count)

    def keep(self, is_present: Bools) -> None:
        self.rows = only(self.rows, is_present)


class SlotRequests:
    """The two steps of an uplink slot, for one frame."""

    def __init__(
        self, requests: Requests, senders: Senders, queues: Queues, ready_flows: Ints, serving: Ints, keys: Keys
    ) -> None:
        self.follow = Bound(_follow_requests, requests.rows, requests.rules, queues, ready_flows, serving, keys)
        self.receive_reports = Bound(_receive_reports, requests.rows, requests.rules, senders)


@leaf
def _follow_requests(
    rows: RequestRows, rules: RequestRules, queues: Queues, ready_flows: Ints, serving: Ints, keys: Keys, slot: Slot
) -> None:
    """The cells read what reached them in time for this slot's grants, and the mobiles send new requests."""
    for mobile, reporter in enumerate(rows.reporters):
        if takes_part(slot, serving[mobile]):
            reporter["granted_in"] = slot.number - slot.cells[serving[mobile]]["lead"]
            _read_reports(reporter, rows.reports[mobile], rules, queues, mobile, slot)
            reporter["has_occasion"] = _has_occasion(reporter, rules, keys[mobile], slot)
    for row in ready_flows:
        flow = queues.flows[row, UPLINK]
        reporter = rows.reporters[flow["mobile"]]
        if not takes_part(slot, serving[flow["mobile"]]):
            continue
        if 0 < flow["request_known_in"] <= reporter["granted_in"]:
            flow["request_known_in"] = 0
            flow["reported_bit"] = max(flow["reported_bit"], flow["next_bit"] + rules.first_grant_bits)
        if rules.has_standing_grants:
            _follow_standing_grant(flow, slot)
        if reporter["has_occasion"] and _needs_request(reporter, queues, row):
            flow["request_known_in"] = slot.number + rules.processing_slots


@leaf
def _receive_reports(rows: RequestRows, rules: RequestRules, senders: Senders, slot: Slot) -> None:
    """Every block that was decoded in this slot had a buffer report in it."""
    for mobile, reporter in enumerate(rows.reporters):
        entity = senders.entities[mobile, UPLINK]
        sent = entity["last_sent"] if takes_part(slot, entity["cell"]) else NO_BLOCK
        if sent != NO_BLOCK and senders.blocks[mobile, UPLINK, sent]["state"] == DECODED:
            reporter["reported_s"] = max(reporter["reported_s"], senders.blocks[mobile, UPLINK, sent]["opened_s"])
            reporter["reports"] = min(reporter["reports"] + 1, rows.reports.shape[1])
            report = rows.reports[mobile, reporter["reports"] - 1]
            report["known_in"] = slot.number + rules.processing_slots
            report["until_s"] = reporter["reported_s"]


@leaf
def _read_reports(
    reporter: Record, reports: Records, rules: RequestRules, queues: Queues, mobile: int, slot: Slot
) -> None:
    while reporter["reports"] and reports[0]["known_in"] <= reporter["granted_in"]:
        for row in flows_of_mobile(queues, mobile):
            flow = queues.flows[row, UPLINK]
            flow["reported_bit"] = max(flow["reported_bit"], _end_bit_at(queues, row, reports[0]["until_s"]))
            is_talking = flow["last_packet_bits"] >= flow["period_bits"] > 0
            is_recent = slot.start_s - flow["last_packet_s"] < flow["period_s"]
            if rules.has_standing_grants and is_talking and is_recent and not flow["has_standing_grant"]:
                _give_standing_grant(flow)
        reporter["reports"] -= 1
        for index in range(reporter["reports"]):
            reports[index] = reports[index + 1]


@leaf
def _end_bit_at(queues: Queues, row: int, time_s: float) -> float:
    """One past the last bit that had arrived by then, of those that are still queued."""
    flow = queues.flows[row, UPLINK]
    if flow["is_endless"]:
        return math.inf
    for number in range(flow["tail"] - 1, flow["head"] - 1, -1):
        packet = packet_at(queues, row, UPLINK, number)
        since_s = time_s + INSTANT_S - packet["arrival_s"]
        if since_s > 0:
            return float(min(packet["first_bit"] + since_s / packet["s_per_bit"], packet["end_bit"]))
    return 0.0


@leaf
def _has_occasion(reporter: Record, rules: RequestRules, key: np.uint64, slot: Slot) -> bool:
    """A mobile's occasion is the first uplink slot from its own offset in each period."""
    offset = int(hashed_uniform(scramble(key ^ _SALT), 0) * rules.period_slots)
    period = (slot.number + offset) // rules.period_slots
    last_period = (reporter["last_slot"] - 1 + offset) // rules.period_slots
    reporter["last_slot"] = slot.number + 1
    return bool(period > last_period)


@leaf
def _needs_request(reporter: Record, queues: Queues, row: int) -> bool:
    """It has bits, and the cell neither knows of any nor is about to."""
    flow = queues.flows[row, UPLINK]
    if flow["request_known_in"] or flow["reported_bit"] > flow["next_bit"] + LEAST_KNOWN_BITS:
        return False
    if flow["is_endless"]:
        return bool(reporter["reports"] == 0)
    oldest_s = oldest_unsent_s(queues, row, UPLINK)
    is_reported = reporter["reports"] > 0 and oldest_s < reporter["reported_s"] + INSTANT_S
    return oldest_s < math.inf and not is_reported


@leaf
def _give_standing_grant(flow: Record) -> None:
    flow["has_standing_grant"] = True
    flow["standing_due_s"] = flow["last_packet_s"] + flow["period_s"]
    flow["unused_occasions"] = 0


@leaf
def _follow_standing_grant(flow: Record, slot: Slot) -> None:
    """Its occasions are the first uplink slots after the packets that the cell expects."""
    if flow["is_announced"] and flow["last_packet_bits"] > 0 and not flow["has_standing_grant"]:
        _give_standing_grant(flow)
        flow["reported_bit"] = flow["end_bit"]
        flow["is_standing_due"] = True
    if not flow["has_standing_grant"] or flow["standing_due_s"] > slot.start_s + INSTANT_S:
        return
    packets = math.floor((slot.start_s + INSTANT_S - flow["standing_due_s"]) / flow["period_s"]) + 1
    flow["standing_due_s"] += packets * flow["period_s"]
    flow["reported_bit"] = max(flow["reported_bit"], flow["next_bit"]) + packets * flow["period_bits"]
    flow["is_standing_due"] = True
    flow["unused_occasions"] = 0 if flow["end_bit"] > flow["next_bit"] else flow["unused_occasions"] + 1
    flow["has_standing_grant"] = flow["is_announced"] or flow["unused_occasions"] < _RELEASE_AFTER
