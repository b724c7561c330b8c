from datetime import date, time

import polars as pl
import pytest

from femtonet import InputError, InputWarning
from femtonet.scenario.readers.traces import read_trace
from tests.scenario.trace_files import parquet

pytestmark = pytest.mark.filterwarnings("error::femtonet.InputWarning")


def walk(write, header, *cells):
    """The times at which a walker is at x = 300, 310, ..., whose rows have these further cells."""
    lines = [f"a;{300 + 10 * step};5;{each}" for step, each in enumerate(cells)]
    track = read_trace(write("walk.csv", "\n".join([f"id;x_m;y_m;{header}", *lines]))).tracks["a"]
    return track[track[:, 1].argsort(), 0].tolist()


@pytest.mark.parametrize(
    "table",
    [
        ("Date;Time", "2026/04/02;23:59:59", "2026/04/03;00:00:01"),
        ("date;time", "31.12.2026;23:59:59", "01.01.2027;00:00:01"),
        ("date;time", "02.04.2026;23:59:59", "03.04.2026;00:00:01"),
        ("date;time", "4/30/2026;11:59:59 PM", "5/1/2026;12:00:01 AM"),
        ("date;time;AM/PM", "30-Apr-26;11:59:59;PM", "01-May-26;12:00:01;AM"),
        ("date;time", "20260430;23.59.59", "20260501;00.00.01"),
        ("date;time", "46114;23:59:59", "46115;00:00:01"),
        ("date;time_s", "2026-04-02;86399", "2026-04-03;1"),
        ("Datum;time", "30.04.2026;23:59:59", "01.05.2026;00:00:01"),
        ("year;month;day;time", "2026;4;30;23:59:59", "2026;5;1;00:00:01"),
        ("Local date;UTC date;UTC time", "2026/04/03;2026/04/02;23:59:59", "2026/04/03;2026/04/03;00:00:01"),
        ("timestamp", "2026.04.02_23.59.59", "2026.04.03_00.00.01"),
        ("timestamp", "2026/04/02 23:59:59.250", "2026/04/03 0:00:01.250"),
        ("timestamp", "2026-04-02_23-59-59", "2026-04-03_00-00-01"),
        ("timestamp", "20260402235959", "20260403000001"),
        ("timestamp", "20260402T235959Z", "20260403T000001Z"),
        ("timestamp", "02/04/2026 10:15:59", "02/04/2026 10:16:01"),
        ("Date/Time", "Apr 2, 2026 11:59:59 AM", "Apr 2, 2026 12:00:01 PM"),
        ("timestamp", "2026-04-02 10:15:59 CEST", "2026-04-02 10:16:01 CEST"),
        ("timestamp", "1779006600000", "1779006602000"),
        ("timestamp", "1779006600000000", "1779006602000000"),
        ("timestamp", "1779006600000000000", "1779006602000000000"),
        ("Time (ms)", "0", "2000"),
        ("time;utc_offset", "2026-10-25T02:59:59;+02:00", "2026-10-25T02:00:01;+01:00"),
        ("time;tz", "2026-04-02 10:59:59;UTC-3:30", "2026-04-02 20:00:01;5.5"),
        ("date;time;timezone", "2026-03-29;01:59:59;Europe/Berlin", "2026-03-29;03:00:01;Europe/Berlin"),
    ],
    ids=lambda table: table[1],
)
def test_two_fixes_are_two_seconds_apart_however_that_is_written(write, table):
    assert walk(write, *table) == [0, 2]


def test_parquet_may_have_a_date_beside_a_time(write):
    days = [date(2026, 4, 2), date(2026, 4, 3)]
    frame = pl.DataFrame({"date": days, "time": [time(23, 59, 59), time(0, 0, 1)], "id": 1, "x": [1, 2], "y": 0})
    assert read_trace(write("t", parquet(frame))).tracks["1"][:, :2].tolist() == [[0, 1], [2, 2]]


@pytest.mark.parametrize(
    ("table", "times_s"),
    [
        (("date;time", "2026-04-02;06:00:00", ";06:00:02"), [21600, 21602]),
        (("date;time", "2026-04-02;1779006600", "2026-04-03;1779093000"), [1779006600, 1779093000]),
        (("time", "46114.25", "46114.35"), [46114.25, 46114.35]),
        (("time_s", "46114.42731481", "46114.42732639"), [46114.42731481, 46114.42732639]),
        (("time", "0.033333", "0.066667"), [0.033333, 0.066667]),
        (("time;ms", "08:00:00;250", "08:00:00;750"), [28800.25, 28800.75]),
        (("time;ms", "1;1000", "2;2000"), [1, 2]),
    ],
)
def test_seconds_and_one_days_clock_times_are_the_runs_own(write, table, times_s):
    assert walk(write, *table) == times_s


@pytest.mark.parametrize(
    ("table", "times_s", "words"),
    [
        (("time", "23:59:59", "00:00:01"), [0, 2], "line 3: time falls back.*taken for midnight"),
        (("time", "23:00:00", "01:00:00", "00:30:00"), [82800, 3600, 1800], "taken for one day's"),
        (("date;time", "02/04/2026;23:59:59", "03/04/2026;00:00:01"), [0, 2], "read with the day first"),
        (("date;time", "04/02/2026;23:59:59", "04/03/2026;00:00:01"), [0, 2], "read with the month first"),
        (("time", "46114.42731481", "46114.42732639", "46114.42733796"), [0, 1, 2], "read as Excel's days"),
        (("time", "0.25001157", "0.25002315"), [21601, 21602], "read as Excel's days"),
        (("date;time", "2026-04-02;5", "2026-04-03;9"), [5, 9], "the dates are skipped"),
        (("gps_week;time", "2400;9", "2401;15"), [9, 15], "'gps_week' changes, but is skipped"),
    ],
)
def test_a_guess_comes_with_a_warning(write, table, times_s, words):
    with pytest.warns(InputWarning, match=words):
        assert walk(write, *table) == times_s


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (("date;time", "02/04/2026;10:00:00", "05/06/2026;10:00:00"), "may have the .* first or the"),
        (("date;time", "13/04/2026;10:00:00", "04/14/2026;10:00:00"), "do not keep to one order"),
        (("date;time", "2026-04-02;10:00:00", "Friday;10:00:00"), "line 3: date has the date 'Friday'"),
        (("date;time", "2026-04-02;235959", "2026-04-03;1"), "line 2: time is '235959'; expected a time of day"),
        (("time;tz", "2026-10-25T02:59:59;CEST", "2026-10-25T02:00:01;CET"), "time zones differ, and 'CEST'"),
        (("time", "2026.04.02_10.15.20", "soon"), "line 3: time is 'soon'; expected a date and time"),
        (("time", "noon", "soon"), "line 2: time is 'noon'; expected seconds, 08:30:00"),
        (("time", "202604021015", "202604021016"), "expected seconds. Is it in milliseconds"),
    ],
)
def test_what_cannot_be_told_is_refused(write, table, words):
    with pytest.raises(InputError, match=words):
        walk(write, *table)


def test_a_fault_quotes_a_time_as_it_was_written(write):
    text = "date,time_s,node,x_m,y_m\n2026-04-02,9.00e4,a,300,5\n2026-04-03,1,a,310,5\n"
    with pytest.raises(InputError, match=r"line 2: time_s is '9\.00e4'; expected a time of day"):
        read_trace(write("walk.csv", text))
