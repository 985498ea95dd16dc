"""Dates as people write them. Nothing is guessed: one order must fit a whole column.

`datetime` reads ISO 8601 and checks every day. Other text is first parted into a day and a clock,
since the libraries that take any form silently try another order where the given one fails.
"""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta
from typing import NamedTuple

import numpy as np

from sbp_graphblas.errors import InputError
from sbp_graphblas.io.options import DATE_ORDERS
from sbp_graphblas.io.text import shown

EPOCH, MICROSECOND = datetime(1970, 1, 1), timedelta(microseconds=1)
_EPOCH_IN_UTC = EPOCH.replace(tzinfo=UTC)

# git puts the year before the offset, and others put the zone's name after it.
CLOCK = re.compile(
    r"(?<!\d)(?P<hour>\d\d?):(?P<minute>[0-5]\d)(?::(?P<second>(?:[0-5]\d|60)(?:[.,]\d+)?))?"
    r" *(?:(?P<half>[ap])\.?m\b\.?)? *(?:(?P<year>\d{4}) (?=[+-]))?(?:utc|gmt)?"
    r"(?:(?:z\b|(?P<zone>[+-]\d\d):?(?P<zone_minutes>[0-5]\d)?)(?:\[.+\]| \(.+\)| [a-z]{3,5}$)?)?",
    re.I | re.A,
)
# A sheet or a frame gives this time of day to a date whose own is in the next column.
MIDNIGHT = re.compile(r"[ T]00:00:00(\.0+)?(?= \d\d?:|$)")
# Python would take the zone of a date for a time, and a fraction of a minute for one of a second.
_MISLEADING = re.compile(r"\d{4}-?\d\d-?\d\d([+-]\d\d:?\d\d$|.\d\d(:?\d\d)?[.,]\d)")
# Not from `calendar`, whose names follow the locale.
_MONTHS = "january february march april may june july august september october november december"
_WEEKDAYS = "monday tuesday wednesday thursday friday saturday sunday"
_FILLERS = ("t", "at", "of", "st", "nd", "rd", "th")
# The fields of a day that has a named month (M), a year of four digits (Y) and other numbers (n).
_FIELDS = {"Ynn": "Ymd", "Yn": "Ym", "nY": "mY", "MYn": "mYd", "MnY": "mdY", "MY": "mY"}


class _Written(NamedTuple):
    day: tuple[str, ...]  # its numbers as they stand, after any named month as in "M3"
    clock: timedelta
    zone: timedelta


def parse_dates(values: Sequence[object], order: str | None) -> np.ndarray:
    """Microseconds since 1970, from text or from dates. A time with a zone is turned into UTC."""
    ticks: dict[object, int] = {}
    unsettled: dict[object, _Written] = {}
    for value in dict.fromkeys(values):
        if (found := _parse(value)) is None:
            raise _refusal(values, value)
        if isinstance(found, _Written):
            unsettled[value] = found
        else:
            ticks[value] = microseconds(found)
    days = _in_one_order(values, unsettled, order)
    for value, (day, clock, zone) in unsettled.items():
        ticks[value] = (days[day] - EPOCH + clock - zone) // MICROSECOND
    return np.fromiter(map(ticks.__getitem__, values), np.int64, len(values))


def has_zones(values: Sequence[object]) -> bool:
    """Whether a sample of these dates has offsets from UTC."""
    sample = filter(None, map(_parse, values[:: len(values) // 100 + 1]))
    return any(each.zone if isinstance(each, _Written) else each.utcoffset() for each in sample)


def microseconds(moment: datetime) -> int:
    return (moment - (EPOCH if moment.tzinfo is None else _EPOCH_IN_UTC)) // MICROSECOND


def _parse(value: object) -> datetime | _Written | None:
    if not isinstance(value, str):
        return _as_datetime(value)
    if _MISLEADING.match(value):
        return None
    with suppress(ValueError):
        return datetime.fromisoformat(value)
    text, clock, zone = " ".join(MIDNIGHT.sub("", value).lower().split()), timedelta(), timedelta()
    if found := CLOCK.search(text):
        hour, minute, second, half, year, hours, minutes = found.groups("")
        seconds = 60 * int(minute) + float(second.replace(",", ".") or 0)
        hours_of_day = int(hour) % 12 + 12 * (half == "p") if half else int(hour)
        clock = timedelta(hours=hours_of_day, seconds=seconds)
        if clock > timedelta(days=1) or (half and int(hour) > 12):
            return None
        zone = timedelta(hours=int(hours or 0), minutes=int(hours[:1] + (minutes or "0")))
        text = f"{text[: found.start()].removesuffix(':')} {year} {text[found.end() :]}"
    words = [word for word in re.findall(r"[^\d\s,./\[\]-]+", text) if word not in _FILLERS]
    months = [f"M{_place(word, _MONTHS)}" for word in words if not _place(word, _WEEKDAYS)]
    return _Written((*months, *re.findall(r"\d+", text)), clock, zone)


def _as_datetime(value: object) -> datetime | None:
    value = value.astype("M8[us]").item() if isinstance(value, np.datetime64) else value
    value = getattr(value, "start_time", value)  # of a pandas period
    if isinstance(value, date) and value == value:  # pandas.NaT is a datetime, unlike itself.
        return value if isinstance(value, datetime) else datetime(*value.timetuple()[:3])
    return None


def _place(word: str, names: str) -> int:
    """From 1, that of the name that starts with the `word`; or else 0."""
    at = f" {names}".find(f" {word}") if len(word) > 2 else -1
    return 0 if at < 0 else names.count(" ", 0, at) + 1


def _read_day(day: tuple[str, ...], order: str) -> datetime | None:
    shape = "".join("M" if part[0] == "M" else "Y" if len(part) == 4 else "n" for part in day)
    others = {"nnn": order, "nnY": order.replace("y", "Y"), "Mnn": "m" + order.replace("m", "")}
    with suppress(ValueError, KeyError):
        layout = " ".join(f"%{field}" for field in (_FIELDS | others)[shape])
        return datetime.strptime(" ".join(day).removeprefix("M"), layout)
    return None


def _in_one_order(
    values: Sequence[object], dates: dict[object, _Written], given: str | None
) -> dict[tuple[str, ...], datetime]:
    days = {written.day: value for value, written in reversed(dates.items())}
    # Nobody means the year 2005 by 05-Jan-20.
    orders = [given] if given else DATE_ORDERS[: 2 if all("M" in "".join(d) for d in days) else 3]
    readings: dict[str, dict[tuple[str, ...], datetime]] = {order: {} for order in orders}
    for day in dict.fromkeys(written.day for written in dates.values()):
        for order in list(readings):
            if moment := _read_day(day, order):
                readings[order][day] = moment
            else:
                del readings[order]
        if not readings:
            fault = f"is not in the order {given}" if given else "has another order than the others"
            is_date = any(_read_day(day, order) for order in DATE_ORDERS)
            raise _refusal(values, days[day], fault if is_date else "")
    first, *others = readings.values()
    for day in (day for day in first if any(other[day] != first[day] for other in others)):
        way = "{0:%Y-%m-%d} with date_order={1!r} (--date-order {1})"
        ways = (way.format(reading[day], order) for order, reading in readings.items())
        raise _refusal(values, days[day], f"is ambiguous: it is {', or '.join(ways)}")
    return first


def _refusal(values: Sequence[object], value: object, fault: str = "") -> InputError:
    row = next(k for k, each in enumerate(values, 1) if each is value)
    no_date = "is no date such as 2024-03-31, 31/03/2024 14:30 or Mar 31, 2024"
    fault = fault or f"{no_date}; the times must all be dates, or all be numbers"
    return InputError(f"the time of edge {row:,}, {shown(str(value))}, {fault}")
