"""Telling the unit of times that are bare numbers."""

import numpy as np

from femtonet.arrays import Floats
from femtonet.errors import Warn

DAY_S = 86400

# The years 1990 to 2100.
_UNIX_S = (6.3e8, 4.1e9)
_SPREADSHEET_DAYS = (32874, 73051)
_SHORT_STEP_DAYS = 0.004  # 6 minutes; and as seconds, faster than anything is traced


def unix_time_s(times: Floats) -> Floats | None:
    """From the earliest, if they are milliseconds, microseconds or nanoseconds since 1970."""
    median = np.median(times)
    for per_s in (1e3, 1e6, 1e9):
        if _UNIX_S[0] < median / per_s < _UNIX_S[1]:
            return np.asarray(((times - times.min()) / per_s).round(6))
    return None


def spreadsheet_time_s(times: Floats, column: str, warn: Warn) -> Floats | None:
    """If they are a spreadsheet's days: dates count from the earliest, and times of day from midnight."""
    steps = np.diff(np.unique(times))
    has_many_decimals = np.mean(np.abs(times - times.round(3)) > 1e-9) >= 0.5
    if steps.size == 0 or not has_many_decimals:
        return None
    times_s: Floats = times * DAY_S
    is_whole = np.abs(times_s - times_s.round()).max() < 0.05
    # Many nodes' times in seconds may lie close together too, but they go on for longer.
    is_dense = np.ptp(times) < 1 or (is_whole and np.median(steps) < _SHORT_STEP_DAYS)
    are_dates = is_dense and _SPREADSHEET_DAYS[0] < times.min() and times.max() < _SPREADSHEET_DAYS[1]
    are_clocks = is_whole and np.median(steps) < 0.001 and times.min() >= 0 and times.max() < 1
    if not (are_dates or are_clocks):
        return None
    warn(f"{column} has values such as {times[0]:.11g}, and is read as Excel's days; if it is seconds, name it time_s")
    times_s = times_s.round(0 if is_whole else 3)
    return (times_s - times_s.min()).round(3) if are_dates else times_s
