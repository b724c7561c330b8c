"""One slot of the LTE or NR link, top to bottom: report, catch up, grant, fill blocks, listen, and decode."""

import numpy as np

from femtonet.arrays import Bools, Records
from femtonet.radio.fading import Faded
from femtonet.radio.tdd import Period
from femtonet.scenario.settings import Settings
from femtonet.simulation.channel.slot_fading import SlotFading
from femtonet.simulation.control.channel_reports import ChannelReports, Reported
from femtonet.simulation.frame_state import FrameState
from femtonet.simulation.links.carrying import DECODE, HEAR, SEND
from femtonet.simulation.links.direction import Direction
from femtonet.simulation.mac.slot_grants import DEAL, HAND_OUT
from femtonet.simulation.patterns import Part
from femtonet.simulation.phy.opposing import Opposing
from femtonet.simulation.phy.slot_time import Slot, SlotTimes
from femtonet.simulation.phy.transmission import Reception
from femtonet.simulation.recording.user_rows import fill_link_columns


class SlotRunner:
    """The slots of one frame."""

    def __init__(
        self,
        frame: FrameState,
        directions: dict[int, Direction],
        reports: ChannelReports,
        fading: SlotFading | None,
        reported: Reported,
        is_flexible: Bools,
        settings: Settings,
    ) -> None:
        self._frame = frame
        self._directions = directions
        self._reports = reports
        self._fading = fading
        self._reported = reported
        self._faded = Faded(reported.gain, frame.matrices)
        self._times = SlotTimes(frame, settings.radio, is_flexible)
        self._opposing = Opposing(frame) if frame.patterns.is_mixed else None

    def transmit(self, parts: list[Part]) -> None:
        """A slot has one part, unless it is a special one or the cells' patterns differ."""
        if self._opposing and parts:
            self._transmit_together(parts)
            return
        for part in parts:
            own = self._directions[part.period.direction]
            if own.hears_simply:
                self._transmit_at_once(own, part)
            else:
                self._transmit_together([part])

    def end_frame(self) -> list[Reception]:
        return [own.reception(self._opposing) for own in self._directions.values()]

    def fill_link_columns(self, rows: Records, direction: int) -> None:
        fill_link_columns(rows, self._directions[direction].senders.tallies)

    def _transmit_at_once(self, own: Direction, part: Part) -> None:
        slot = self._times.of(part)
        self._follow_channel(slot, part.period)
        self._grant(own, slot, 0)
        self._finish(own, slot, SEND | HEAR | DECODE)

    def _transmit_together(self, parts: list[Part]) -> None:
        slots = list(map(self._times.of, parts))
        self._follow_channel(slots[0], parts[0].period)
        listed: dict[int, int] = {}  # how many subchannels are held so far, by direction
        for slot in slots:
            own = self._directions[slot.direction]
            listed[slot.direction] = self._grant(own, slot, listed.get(slot.direction, 0))
            own.carry(slot, SEND)
        for part in parts:
            self._listen(part, parts)
        for direction in listed:
            self._directions[direction].receive()
        for slot in slots:
            self._finish(self._directions[slot.direction], slot, DECODE)

    def _follow_channel(self, slot: Slot, period: Period) -> None:
        if self._reported.gain.size == 0:
            return
        if self._fading:
            self._fading.advance(self._faded, period.start_s)
        self._reports.update(slot.start_s, self._reported)
        if self._reports.precoders:
            entities = self._directions[slot.direction].senders.entities
            entities["rank"] = np.maximum(self._reports.precoders.rows.rank, 1)

    def _grant(self, own: Direction, slot: Slot, listed: int) -> int:
        own.catch_up(slot)
        if own.grants is None:
            return listed
        if own.requests:
            own.requests.follow(slot)
        if not own.plan.slot_schedulers:
            return own.grants.grant(slot, listed, DEAL | HAND_OUT)
        own.grants.grant(slot, listed, DEAL)
        for scheduler in own.plan.slot_schedulers:
            scheduler.decide(self._frame, own.grants.state, own.senders, self._reports.rows, slot)
        return own.grants.grant(slot, listed, HAND_OUT)

    def _listen(self, part: Part, parts: list[Part]) -> None:
        own = self._directions[part.period.direction]
        air = own.air
        if self._opposing and self._frame.patterns.differs[part.slot]:
            sent = {direction: each.air.sent for direction, each in self._directions.items()}
            interference_w, heard_w = self._opposing.hear(part, parts, sent, own.plan.weak)
            is_in = part.cells["is_in"][self._frame.serving]
            air.interference_w[:, is_in] = interference_w[:, is_in]
            air.heard_w[is_in] = heard_w[is_in]
            return
        if own.plan.weak:
            own.plan.weak.fill(air.interference_w, air.sent)
        own.listen()

    def _finish(self, own: Direction, slot: Slot, steps: int) -> None:
        own.carry(slot, steps)
        if own.requests:
            own.requests.receive_reports(slot)
