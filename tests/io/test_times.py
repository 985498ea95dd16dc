"""Time columns as people write them, against the standard library's formatting."""

from datetime import datetime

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
