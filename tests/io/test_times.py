"""Time columns as people write them, against the standard library's formatting."""

import subprocess
import sys
from datetime import datetime

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sbp_graphblas as sbp
from sbp_graphblas.io import ReadOptions, read_edges
from sbp_graphblas.io.dates import EPOCH, MICROSECOND, parse_dates
from sbp_graphblas.io.times import read_times

LAYOUTS = {
    "%Y-%m-%dT%H:%M:%SZ": None,
    "%Y/%m/%d %H:%M:%S": None,
    "%d.%m.%Y %H:%M:%S": "dmy",
    "%m/%d/%y %I:%M:%S %p": "mdy",
    "%y-%m-%d %H:%M:%S": "ymd",
    "%a, %d %b %Y %H:%M:%S +0000": None,
    "%A, %B %d, %Y at %I:%M:%S%p": None,
    "%a %b %d %H:%M:%S UTC %Y": None,
    "%d-%b-%y %H:%M:%S": None,
    "[%d/%b/%Y %H:%M:%S GMT]": None,
}


def moments(ticks):
    return [EPOCH + tick * MICROSECOND for tick in ticks.tolist()]


def times_in(tmp_path, text, column=3, order=None):
    (tmp_path / "log").write_text(text)
    edges = read_edges(tmp_path / "log", ReadOptions(time=column))
    assert edges.weights is None
    return moments(read_times(edges.times, order, None).values)


@given(
    dates=st.lists(st.datetimes(datetime(1970, 1, 1), datetime(2068, 1, 1)), min_size=1),
    layout=st.sampled_from(list(LAYOUTS)),
)
def test_written_dates_are_read_back(dates, layout):
    texts = [date.strftime(layout) for date in dates]
    assert moments(parse_dates(texts, LAYOUTS[layout])) == [d.replace(microsecond=0) for d in dates]


def test_one_telling_date_settles_the_order_of_all():
    assert moments(parse_dates(["1/2/2024", "13/2/2024"], None))[0] == datetime(2024, 2, 1)
    assert moments(parse_dates(["1/2/2024", "2/13/2024"], None))[0] == datetime(2024, 1, 2)


def test_zones_months_and_ordinals():
    texts = ["1 Mar 2024 00:30 +01:00", "2024-03", "March 2024", "3rd of March 2024"]
    expected = [(2, 29, 23, 30), (3, 1), (3, 1), (3, 3)]
    assert moments(parse_dates(texts, None)) == [datetime(2024, *parts) for parts in expected]


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        (["1/2/2024", "3/4/2024"], "2024-02-01 with date_order='dmy'.*--date-order mdy"),
        (["13/2/2024", "2/13/2024"], "edge 2.*another order"),
        (["2024-02-28", "2024-02-30"], "edge 2.*is no date"),
        (["2024-02-28", "2024-02-28 10:00 EST"], "edge 2.*is no date"),
        (["2024-02-28", "1709251200"], "edge 2.*all be dates"),
        (["1709251200", "2024-02-28"], "edge 2.*no number"),
        (["1709251200", "nan"], "edge 2 is missing"),
        (["1709251200", ""], "line 3.*no time"),
    ],
)
def test_what_is_unclear_is_refused(tmp_path, fields, message):
    with pytest.raises(sbp.InputError, match=message):
        times_in(tmp_path, "from,to,at\n" + "".join(f"a,b,{field}\n" for field in fields))


@pytest.mark.parametrize(
    ("text", "column"),
    [
        ("1 2 2024-03-31 14:30\n2 3 2024-04-01 09:00\n", 3),
        ("1 2 3/31/2024 2:30 PM\n2 3 4/1/2024 9:00 AM\n", 3),
        ("date;time;from;to\n31.03.2024;14:30;a;b\n01.04.2024;09:00;b;c\n", "date"),
        ('start,u,v\n"Mar 31, 2024 14:30",a,b\n"Apr 1, 2024 09:00",b,c\n', "start"),
        ("1\t2\t20240331143000\n2\t3\t20240401090000\n", 3),
    ],
)
def test_the_time_column_of_a_file(tmp_path, text, column):
    assert times_in(tmp_path, text, column) == [
        datetime(2024, 3, 31, 14, 30),
        datetime(2024, 4, 1, 9),
    ]


def test_a_format_without_columns_has_no_times(tmp_path):
    (tmp_path / "graph.gml").write_text("graph [ node [ id 1 ] ]")
    with pytest.raises(sbp.InputError, match="does not apply"):
        sbp.replay(tmp_path / "graph.gml", time=3, stages=1)


def starts(given, time=3, **options):
    """The time of each row of a log, as `replay` reads it."""
    results = sbp.replay(given, time=time, stages=2, seed=1, directed=True, **options)
    return [result.period.start for result in results]


@pytest.mark.parametrize(
    ("field", "expected"),
    [
        ("202403012330", (3, 1, 23, 30)),
        ("2024030123", (3, 1, 23)),
        ("2024-03-01T14:30:00+01:00[Europe/Berlin]", (3, 1, 13, 30)),
        ("2024-03-01T14:30Z[UTC]", (3, 1, 14, 30)),
        ("Fri, 1 Mar 2024 14:30:00 -0800 (PST)", (3, 1, 22, 30)),
        ("2024-03-01 14:30:00 +0100 CET", (3, 1, 13, 30)),
        ("Fri Mar 01 2024 14:30:00 GMT+0530 (India Standard Time)", (3, 1, 9)),
        ("Fri Mar 1 14:30:00 2024 -0330", (3, 1, 18)),
        ("2024-03-01 14:30:00 -0700", (3, 1, 21, 30)),
        ("[01/Mar/2024:14:30:00 +0200]", (3, 1, 12, 30)),
        ("2024-02-29T24:00:00", (3, 1)),
        ("29.02.2024 24:00", (3, 1)),
    ],
)
@pytest.mark.parametrize("n", [1, 300])
def test_forms_that_programs_write(tmp_path, field, expected, n):
    text = "".join(f"{k}\t{k + 1}\t{field}\n" for k in range(n))
    assert times_in(tmp_path, text) == [datetime(2024, *expected)] * n


@pytest.mark.parametrize(
    "field",
    [
        *("2024-03-31-05:00", "2024-03-31+02:00", "2024-03-31T14:30.5", "2024-03-31 14.30"),
        *("2024-03-31T24:00:01", "3/31/2024 14:30.5", "3/31/2024 14:61", "3/31/2024 13:00 PM"),
    ],
)
def test_what_would_be_another_time_is_refused(tmp_path, field):
    with pytest.raises(sbp.InputError, match="is no date"):
        times_in(tmp_path, f"1\t2\t{field}\n")


def test_apaches_time_between_spaces(tmp_path):
    text = "1 2 [31/Mar/2024:14:30:00 +0100]\n2 3 [01/Apr/2024:09:00:00 +0100]\n"
    assert times_in(tmp_path, text) == [datetime(2024, 3, 31, 13, 30), datetime(2024, 4, 1, 8)]


MOMENTS = [datetime(2024, 3, 31, 14, 30), datetime(2024, 4, 1, 9)]


@pytest.mark.parametrize("order", [["a", "b", "date", "time"], ["time", "a", "b", "date"]])
def test_a_date_and_a_time_in_two_columns_of_any_type(tmp_path, order):
    days = pd.to_datetime(MOMENTS).normalize()
    for clocks in [m.time() for m in MOMENTS], pd.to_datetime(MOMENTS) - days, ["14:30", "09:00"]:
        frame = pd.DataFrame({"a": [1, 2], "b": [2, 3], "date": days, "time": clocks})[order]
        frame.to_parquet(tmp_path / "log.parquet")
        for table in frame, pl.from_pandas(frame), tmp_path / "log.parquet":
            assert starts(table, "date") == MOMENTS
    book = openpyxl.Workbook()
    book.active.append(order)
    for k, moment in enumerate(MOMENTS):
        row = {"a": k, "b": k + 1, "date": moment.date(), "time": moment.time()}
        book.active.append([row[name] for name in order])
    book.save(tmp_path / "log.xlsx")
    assert starts(tmp_path / "log.xlsx", "date") == MOMENTS


def test_periods_and_numpys_dates():
    frame = pd.DataFrame({"u": [1, 2], "v": [2, 3], "t": pd.PeriodIndex(MOMENTS, freq="min")})
    assert starts(frame, "t") == MOMENTS
    for unit in "m", "ns":
        assert starts([(1, 2, np.datetime64(moment, unit)) for moment in MOMENTS]) == MOMENTS


@pytest.mark.parametrize(("epoch", "serial"), [(1899, 45382), (1904, 43920)])
def test_serial_dates_count_from_the_workbooks_own_day(tmp_path, epoch, serial):
    book = openpyxl.Workbook()
    book.epoch = datetime(1904, 1, 1) if epoch == 1904 else book.epoch
    for row in (1, 2, serial), (2, 3, serial + 1.375):
        book.active.append(row)
    book.save(tmp_path / "log.xlsx")
    expected = [datetime(2024, 3, 31), MOMENTS[1]]
    assert starts(tmp_path / "log.xlsx", time_unit="spreadsheet") == expected


def test_days_of_a_zoned_column_are_said_to_be_utcs(tmp_path):
    times = pd.to_datetime(MOMENTS).tz_localize("Asia/Tokyo")
    frame = pd.DataFrame({"u": [1, 2], "v": [2, 3], "t": times})
    frame.to_parquet(tmp_path / "log.parquet")
    frame.to_csv(tmp_path / "log.csv", index=False)
    for table in frame, pl.from_pandas(frame), *tmp_path.iterdir():
        with pytest.warns(sbp.InputWarning, match="UTC"):
            sbp.replay(table, time="t", every="1d")


def test_nanoseconds_in_parquet_without_pandas(tmp_path):
    times = pd.to_datetime(MOMENTS).as_unit("ns") + pd.Timedelta(1, "ns")
    frame = pd.DataFrame({"u": [1, 2], "v": [2, 3], "t": times, "z": times.tz_localize("UTC")})
    frame.to_parquet(tmp_path / "log.parquet")
    program = """import sys
class Absent:
    def find_spec(self, name, *_):
        if name == "pandas":
            raise ModuleNotFoundError(name)
sys.meta_path.insert(0, Absent())
import sbp_graphblas as sbp
for time in "tz":
    print(next(sbp.replay("log.parquet", time=time, stages=2)).period.start)"""
    printed = subprocess.check_output([sys.executable, "-c", program], cwd=tmp_path, text=True)
    assert printed.splitlines() == [str(MOMENTS[0])] * 2


def test_a_time_of_day_that_cannot_be_joined_is_doubted():
    frame = pd.DataFrame({"u": [1, 2], "v": [2, 3], "date": [45382, 45383], "time": "14:30"})
    with pytest.warns(sbp.InputWarning, match="times of day in 'time'"):
        sbp.replay(frame, time="date", stages=1)


def test_a_column_chosen_by_name_is_not_taken_for_the_end_of_a_spell(tmp_path):
    (tmp_path / "log.csv").write_text("start,who,end\n1,a,b\n2,b,c\n")
    edges = read_edges(tmp_path / "log.csv", ReadOptions(time="start", source="who", target="end"))
    assert sorted(edges.nodes) == ["a", "b", "c"]
    assert edges.times.tolist() == [1, 2]
