"""A table's times in seconds, from its time column and those that qualify it: date, time zone and milliseconds."""

from collections.abc import Callable
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl

from femtonet.arrays import Floats, Ints
from femtonet.errors import InputError
from femtonet.files.numbers import readings
from femtonet.scenario.readers.traces import dates
from femtonet.scenario.readers.traces.rows import Rows
from femtonet.scenario.readers.traces.time_units import DAY_S, spreadsheet_time_s, unix_time_s
from femtonet.scenario.readers.traces.values import clock_s, date_us

_DATES = ("date", "utc_date", "date_utc", "gps_date", "local_date", "date_local")
_MAYBE_DATES = ("day", "datum", "fecha", "data")
_CALENDAR = ("year", "month", "day")
_PERIODS = (*_CALENDAR, "week", "gps_week", "weekday", "day_of_year", "doy")
_ZONES = ("time_zone", "timezone", "tz", "utc_offset", "tz_offset", "gmt_offset")
_HALVES = ("am_pm", "ampm")
_PARTS_PER_S = {
    **dict.fromkeys(("ms", "msec", "millis", "millisecond", "milliseconds"), 1e3),
    **dict.fromkeys(("usec", "microsecond", "microseconds"), 1e6),
    **dict.fromkeys(("nsec", "nanosec", "nanosecond", "nanoseconds"), 1e9),
}
TIME_QUALIFIERS = (*_DATES, *_MAYBE_DATES, *_PERIODS, *_ZONES, *_HALVES, *_PARTS_PER_S)

_EXPECTED = "seconds, 08:30:00, or a date and time such as 2026-05-17T08:30:00"
_LARGEST_HHMMSS = 240000


class _Times(NamedTuple):
    """What the time column itself says."""

    seconds: Floats
    is_complete: bool = False  # so that no date or time zone can add to it
    is_clock: bool = False
    dates: pl.Series | None = None
    zones: pl.Series | None = None


def times_s(rows: Rows, column: str, nodes: Ints) -> Floats:
    """Dates count from the earliest. Seconds and the clock times of one day are kept. `nodes` has each row's number."""
    times = _read(rows, column)
    seconds = _with_fraction(rows, times.seconds)
    if times.is_complete:
        return seconds
    zones = _zones(rows, times)
    days = _days(rows, column, times, zones)
    if days is None:
        _warn_of_periods(rows, column)
        seconds = _over_midnight(rows, column, seconds, nodes) if times.is_clock else seconds
    elif not times.is_clock and not _are_seconds_of_day(rows, column, seconds, days):
        return seconds
    if days is None and zones is None:
        return seconds
    shift_s = np.zeros(len(rows)) if days is None else days * float(DAY_S)
    if times.is_clock and zones is not None:
        shift_s -= _utc_offsets_s(rows, zones, shift_s + seconds, has_dates=days is not None)
    if times.dates is None and np.ptp(shift_s) == 0:
        return seconds
    seconds = seconds + (shift_s - shift_s.min())
    return np.asarray((seconds - seconds.min()).round(6))


def _read(rows: Rows, column: str) -> _Times:
    cells = rows.frame[column]
    if cells.dtype.is_temporal():
        if cells.dtype == pl.Date or cells.has_nulls():
            raise InputError(f"the column {column} has dates without a time of day, or empty cells")
        if cells.dtype != pl.Datetime:
            return _Times((cells.cast(pl.Duration("us")).cast(pl.Int64) / 1e6).to_numpy(), is_clock=True)
        if not rows.among(_ZONES) or getattr(cells.dtype, "time_zone", None):
            return _since_first(cells.dt.epoch("us"))
    if cells.dtype == pl.Float64 and cells.is_finite().all() and not rows.among(_HALVES):
        return _numbers(rows, column)
    texts = rows.texts(column)
    for half in rows.among(_HALVES)[:1]:
        texts = texts + " " + rows.texts(half)
    first = texts[0] or ""
    if date_us(first) is not None and not rows.among(_ZONES):
        dates_us = _read_each(texts, date_us, pl.Int64)
        if not dates_us.has_nulls():
            return _since_first(dates_us)
    if dates.stamp(first):
        return _stamps(rows, column, texts, dates.stamp, "a date and time, as in the first row")
    if clock_s(first) is None and not readings(first) and dates.time_of_day(first):
        return _stamps(rows, column, texts, dates.time_of_day, "a time of day, as in the first row")
    if texts.str.contains(":").any():
        return _clocks(rows, column, texts)
    if first and not readings(first):
        raise rows.fault(0, column, _EXPECTED)
    return _numbers(rows, column)


def _read_each(texts: pl.Series, read: Callable[[str], object], kind: type[pl.DataType]) -> pl.Series:
    distinct = texts.drop_nulls().unique()
    return texts.replace_strict(distinct, pl.Series([read(text) for text in distinct], dtype=kind), default=None)


def _since_first(times_us: pl.Series) -> _Times:
    values = times_us.to_numpy()
    return _Times((values - values.min()) / 1e6, is_complete=True)


def _stamps(
    rows: Rows, column: str, texts: pl.Series, read: Callable[[str], dates.Stamp | None], expected: str
) -> _Times:
    known = {text: found for text in texts.drop_nulls().unique() if (found := read(text))}
    for index in (~texts.is_in(list(known))).fill_null(True).arg_true()[:1]:
        raise rows.fault(index, column, expected)
    days, clocks_s, zones = zip(*(known[text] for text in texts), strict=True)
    return _Times(
        np.array(clocks_s),
        is_clock=True,
        dates=pl.Series(column, days) if days[0] else None,
        zones=pl.Series(column, zones, pl.String),
    )


def _clocks(rows: Rows, column: str, texts: pl.Series) -> _Times:
    """They may run past 24 hours, and SUMO mixes them with seconds."""
    clocks_s = _read_each(texts, clock_s, pl.Float64)
    for index in (clocks_s.is_null() & texts.str.contains(":")).arg_true()[:1]:
        raise rows.fault(index, column, _EXPECTED)
    seconds = clocks_s.to_numpy(writable=True)
    seconds[np.isnan(seconds)] = rows.only(clocks_s.is_null()).numbers(column)
    return _Times(seconds, is_complete=seconds.max() > DAY_S, is_clock=True)


def _numbers(rows: Rows, column: str) -> _Times:
    numbers = rows.numbers(column)
    if (seconds := unix_time_s(numbers)) is not None:
        return _Times(seconds, is_complete=True)
    if column.endswith("_ms"):
        return _Times(numbers / 1e3)
    says_seconds = column in ("time_s", "timestep_time")
    if not says_seconds and (seconds := spreadsheet_time_s(numbers, column, rows.warn)) is not None:
        return _Times(seconds, is_complete=numbers.max() >= 1, is_clock=True)
    return _Times(numbers, is_complete=numbers.max() > _LARGEST_HHMMSS)


def _with_fraction(rows: Rows, seconds: Floats) -> Floats:
    """Some loggers write whole seconds, and the rest in a column of its own."""
    for column in rows.among(_PARTS_PER_S)[:1]:
        parts = rows.texts(column).cast(pl.Float64, strict=False).to_numpy() / _PARTS_PER_S[column]
        if not (seconds % 1).any() and ((parts >= 0) & (parts < 1)).all():
            return np.asarray(seconds + parts)
    return seconds


def _zones(rows: Rows, times: _Times) -> pl.Series | None:
    """A time's own zone outranks its row's."""
    zones = times.zones if times.zones is not None and times.zones.count() else None
    for column in rows.among(_ZONES)[:1]:
        zones = rows.texts(column) if zones is None else zones.fill_null(rows.texts(column))
    return zones


def _days(rows: Rows, column: str, times: _Times, zones: pl.Series | None) -> Ints | None:
    """Since 1970. None if there are no dates, or just one that changes nothing."""
    texts = _date_texts(rows, column) if times.dates is None else times.dates
    if texts is None:
        return None
    has_summer_time = zones is not None and zones.str.contains("/").any()
    distinct = texts.unique(maintain_order=True).to_list()
    if times.dates is None and len(distinct) == 1 and not has_summer_time:
        return None
    for text in distinct:
        if not dates.is_date(text):
            place = rows.place((texts == text).arg_true()[0])
            raise InputError(f"{place}: {texts.name} has the date {text[:40]!r}; expected one like 2026-05-17")
    return texts.replace_strict(dates.days_of(distinct, rows.warn)).to_numpy()


def date_columns(rows: Rows, column: str) -> list[str]:
    """Those that give the date of the time in `column`."""
    if set(_CALENDAR) <= set(rows.among(_CALENDAR)) and not rows.among(_DATES):
        return list(_CALENDAR)
    names = rows.among(sorted(_DATES, key=lambda name: name != column.replace("time", "date")))
    names += [name for name in rows.among(_MAYBE_DATES) if any(map(dates.is_date, rows.distinct(name)[:1]))]
    return [name for name in names if name != column][:1]


def _date_texts(rows: Rows, column: str) -> pl.Series | None:
    parts = [rows.texts(name).fill_null(strategy="forward") for name in date_columns(rows, column)]
    if not parts:
        return None
    for part in parts:
        if part[0] is None:
            raise rows.fault(0, part.name, "a date")
    return pl.select(pl.concat_str(parts, separator="-")).to_series()


def _are_seconds_of_day(rows: Rows, column: str, seconds: Floats, days: Ints) -> bool:
    """Or else they run on from one date to the next."""
    if (np.diff(seconds[np.lexsort((seconds, days))]) > -1e-9).all():
        if np.ptp(days) > 0:
            rows.warn(f"the dates are skipped, because {column} runs on through them; for a time of day write 08:30:00")
        return False
    if seconds.max() > DAY_S:
        raise rows.fault(int(seconds.argmax()), column, "a time of day such as 08:30:00, because the dates differ")
    return True


def _utc_offsets_s(rows: Rows, zones: pl.Series, local_s: Floats, has_dates: bool) -> Floats:
    offsets_s = np.zeros(len(rows))
    distinct = zones.drop_nulls().unique(maintain_order=True)
    for text in distinct:
        zone = dates.time_zone(text)
        # A time with no zone is in the one above it.
        indices = (zones.fill_null(strategy="forward").fill_null(distinct[0]) == text).arg_true().to_numpy()
        if zone is not None and (has_dates or not isinstance(zone, ZoneInfo)):
            offsets_s[indices] = [dates.utc_offset_s(zone, each) for each in local_s[indices].tolist()]
        elif len(distinct) > 1:
            fault = f"the time zones differ, and {text[:40]!r} does not say by how much"
            raise InputError(f"{rows.place(int(indices[0]))}: {fault}; expected one like +02:00")
    return offsets_s


def _warn_of_periods(rows: Rows, column: str) -> None:
    for period in [name for name in rows.among(_PERIODS) if len(rows.distinct(name)) > 1][:1]:
        rows.warn(f"the column {period!r} changes, but is skipped: only a column `date` adds days to {column}")


def _over_midnight(rows: Rows, column: str, seconds: Floats, nodes: Ints) -> Floats:
    """Clock times with no date that fall back by over half a day have passed midnight."""
    order = np.argsort(nodes, kind="stable")
    is_same_node = np.diff(nodes[order]) == 0
    falls = order[1:][is_same_node & (np.diff(seconds[order]) < -DAY_S / 2)]
    if falls.size == 0:
        return seconds
    # The trace starts after the longest time of day in which it has no row.
    clocks_s = np.unique(seconds)
    start_s = clocks_s[np.diff(clocks_s).argmax() + 1]
    elapsed_s: Floats = ((seconds - start_s) % DAY_S).round(6)
    fall = f"{rows.place(int(falls.min()))}: {column} falls back, and there is no column `date`"
    if (np.diff(elapsed_s[order])[is_same_node] < 0).any():
        rows.warn(f"{fall}; all rows are taken for one day's, and put in order")
        return seconds
    rows.warn(f"{fall}; that is taken for midnight, and times count from the earliest")
    return elapsed_s
