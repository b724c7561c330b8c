"""Watching each link over time, for outages and radio-link failures."""

import math
from typing import NamedTuple

import numpy as np
from structlog.typing import FilteringBoundLogger

from femtonet.allocation.problem import DIRECTIONS
from femtonet.arrays import Floats, Ints
from femtonet.compiled import kernel
from femtonet.scenario.settings import Settings
from femtonet.simulation.nodes.mobiles import Mobiles
from femtonet.simulation.nodes.rows import extended, without
from femtonet.units import QOS_MET_RATIO, frames_in

_OUTAGE_STARTS, _OUTAGE_ENDS, _LINK_FAILS = range(3)


class Streaks(NamedTuple):
    unmet: Ints  # [mobile, direction], frames in a row; frames with no demand neither count nor break it
    out_of_sync: Ints  # [mobile], scheduled downlink frames in a row


class LinkMonitor:
    def __init__(self, settings: Settings, frame_s: float, mobiles: Mobiles, log: FilteringBoundLogger) -> None:
        self._mobiles, self._log, self._frame_s = mobiles, log, frame_s
        self._outage_frames = frames_in(settings.logs.outage_after_s, frame_s)
        self._failure = frames_in(settings.handover.failure_after_s, frame_s), float(settings.handover.failure_sinr_db)
        self.rows = Streaks(np.zeros((0, 2), np.int64), np.zeros(0, np.int64))

    def add(self, count: int) -> None:
        self.rows = extended(self.rows, count)

    def remove(self, row: int) -> None:
        self.rows = without(self.rows, row)

    def observe(self, direction: int, required_bps: Floats, rate_bps: Floats, sinr_db: Floats) -> list[int]:
        """Log outages as they start and end. Returns the mobiles whose link has failed."""
        news = _observe(self.rows, direction, required_bps, rate_bps, sinr_db, self._outage_frames, *self._failure)
        failed = []
        for what, row, frames in news.tolist():
            if what == _LINK_FAILS:
                failed.append(row)
            else:
                self._log_outage("outage-start" if what == _OUTAGE_STARTS else "outage-end", row, direction, frames)
        return failed

    def end_outages(self, row: int) -> None:
        for direction, frames in enumerate(self.rows.unmet[row].tolist()):
            if frames >= self._outage_frames:
                self._log_outage("outage-end", row, direction, frames)

    def _log_outage(self, event: str, row: int, direction: int, frames: int) -> None:
        user, unmet_s = self._mobiles.names[row], round(frames * self._frame_s, 9)
        self._log.info(event, user=user, direction=DIRECTIONS[direction], unmet_s=unmet_s)


@kernel
def _observe(
    streaks: Streaks,
    direction: int,
    required_bps: Floats,
    rate_bps: Floats,
    sinr_db: Floats,
    outage_frames: int,
    failure_frames: int,
    failure_sinr_db: float,
) -> Ints:
    """[item, (what happened, mobile, length of the streak)]."""
    news, count = np.empty((2 * rate_bps.size, 3), dtype=np.int64), 0
    for mobile in range(rate_bps.size):
        if required_bps[mobile] > 0:
            before, is_met = streaks.unmet[mobile, direction], rate_bps[mobile] >= QOS_MET_RATIO * required_bps[mobile]
            after = streaks.unmet[mobile, direction] = 0 if is_met else before + 1
            if (before >= outage_frames) != (after >= outage_frames):
                news[count, 0], news[count, 1] = _OUTAGE_ENDS if is_met else _OUTAGE_STARTS, mobile
                news[count, 2] = max(before, after)
                count += 1
        if direction == 0 and not math.isnan(sinr_db[mobile]):
            streaks.out_of_sync[mobile] = streaks.out_of_sync[mobile] + 1 if sinr_db[mobile] < failure_sinr_db else 0
            if streaks.out_of_sync[mobile] >= failure_frames:
                news[count, 0], news[count, 1], streaks.out_of_sync[mobile] = _LINK_FAILS, mobile, 0
                count += 1
    return news[:count]
