"""Dates as people write them. Nothing is guessed: one order must fit a whole column."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta
from typing import NamedTuple

import numpy as np

from sbp_graphblas.errors import InputError
from sbp_graphblas.io.text import shown

DATE_ORDERS = ("dmy", "mdy", "ymd")
EPOCH, MICROSECOND = datetime(1970, 1, 1), timedelta(microseconds=1)
# As in POSIX, a year of two digits lies between 1969 and 2068.
FIRST_SHORT_YEAR = 1969

CLOCK = re.compile(
    r"(?<![\d:])(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?"
    r" *(?:(?P<half>[ap])\.?m\b\.?)? *(?:z\b|utc|gmt)?"
    r"(?:(?P<sign>[+-])(?P<zone_hours>\d\d):?(?P<zone_minutes>\d\d)?)?",
    re.I | re.A,
)
# Not from `calendar`, whose names follow the locale.
_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july"),
    *("august", "september", "october", "november", "december"),
)
_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_FILLERS = ("t", "at", "of", "st", "nd", "rd", "th")


class _Written(NamedTuple):
    """A date's numbers as they stand, and its time of day."""

    numbers: list[str]
    month: int | None  # if it has a name
    clock: timedelta

    def read(self, order: str) -> datetime | None:
        numbers = list(self.numbers)
        if len(numbers[0]) == 4:
            order = "ymd"
        elif self.month is not None and (order != "ymd" or len(numbers[-1]) == 4):
            order = "dmy"
        if self.month is not None:
            order = order.replace("m", "")
        if len(numbers) == len(order) - 1 and 4 in map(len, numbers):  # a month, with no day
            order = order.replace("d", "")
        if len(numbers) != len(order):
            return None
        parts = dict(zip(order, numbers, strict=True))
        year = int(parts["y"])
        if len(parts["y"]) == 2:
            year = FIRST_SHORT_YEAR + (year - FIRST_SHORT_YEAR) % 100
        elif len(parts["y"]) != 4 or not (self.month or "m" in parts):
            return None
        try:
            day = datetime(year, self.month or int(parts["m"]), int(parts.get("d", 1)))
            return day + self.clock
        except (ValueError, OverflowError):
            return None


def parse_dates(values: Sequence[object], order: str | None) -> np.ndarray:
    """Microseconds since 1970, from text or from dates. A time with a zone is turned into UTC."""
    ticks: dict[object, int] = {}
    unsettled: dict[object, _Written] = {}
    for value in dict.fromkeys(values):
        found = _parse(value)
        if found is None:
            raise _no_date(values, value)
        if isinstance(found, _Written):
            unsettled[value] = found
        else:
            ticks[value] = microseconds(found)
    if unsettled:
        ticks |= _in_one_order(values, unsettled, order)
    return np.fromiter(map(ticks.__getitem__, values), np.int64, len(values))


def microseconds(moment: datetime) -> int:
    epoch = EPOCH if moment.utcoffset() is None else EPOCH.replace(tzinfo=UTC)
    return (moment - epoch) // MICROSECOND


def _parse(value: object) -> datetime | _Written | None:
    if isinstance(value, date) and value == value:  # pandas.NaT is a datetime, unlike itself.
        return value if isinstance(value, datetime) else datetime(*value.timetuple()[:3])
    if not isinstance(value, str):
        return None
    with suppress(ValueError):
        return datetime.fromisoformat(value)
    text, clock = " ".join(value.lower().split()), timedelta()
    if found := CLOCK.search(text):
        if (time_of_day := _time_of_day(found)) is None:
            return None
        text, clock = f"{text[: found.start()]} {text[found.end() :]}", time_of_day
    words = [word for word in re.findall(r"[^\d\s,./\[\]-]+", text) if word not in _FILLERS]
    words = [word for word in words if _place(word, _WEEKDAYS) is None]
    months, numbers = [_place(word, _MONTHS) for word in words], re.findall(r"\d+", text)
    if None in months or len(months) > 1 or not numbers or max(map(len, numbers)) > 4:
        return None
    return _Written(numbers, months[0] if months else None, clock)


def _place(word: str, names: tuple[str, ...]) -> int | None:
    starts = (k for k, name in enumerate(names, 1) if len(word) > 2 and name.startswith(word))
    return next(starts, None)


def _time_of_day(clock: re.Match[str]) -> timedelta | None:
    hour, minute = int(clock["hour"]), int(clock["minute"])
    second = float((clock["second"] or "0").replace(",", "."))
    if hour > (12 if clock["half"] else 23) or minute > 59 or second >= 61:
        return None
    if clock["half"]:
        hour = hour % 12 + 12 * (clock["half"] == "p")
    zone = timedelta(hours=int(clock["zone_hours"] or 0), minutes=int(clock["zone_minutes"] or 0))
    local = timedelta(hours=hour, minutes=minute, seconds=second)
    return local + zone if clock["sign"] == "-" else local - zone


def _in_one_order(
    values: Sequence[object], dates: dict[object, _Written], given: str | None
) -> dict[object, int]:
    orders = [given] if given else list(DATE_ORDERS)
    if not given and all(written.month for written in dates.values()):
        orders.remove("ymd")  # Nobody means the year 2005 by 05-Jan-20.
    readings: dict[str, dict[object, int]] = {order: {} for order in orders}
    for value, written in dates.items():
        for order in list(readings):
            if (moment := written.read(order)) is None:
                del readings[order]
            else:
                readings[order][value] = microseconds(moment)
        if not readings:
            if not any(map(written.read, DATE_ORDERS)):
                raise _no_date(values, value)
            fault = f"is not in the order {given}" if given else "has another order than the others"
            raise InputError(f"{_name(values, value)}, {fault}")
    first, *others = readings.values()
    for value in dates:
        if any(other[value] != first[value] for other in others):
            meanings = ", or ".join(
                f"{EPOCH + ticks[value] * MICROSECOND:%Y-%m-%d} with date_order={order!r} "
                f"(--date-order {order})"
                for order, ticks in readings.items()
            )
            raise InputError(f"{_name(values, value)}, is ambiguous: it is {meanings}")
    return first


def _name(values: Sequence[object], value: object) -> str:
    row = next(k for k, each in enumerate(values, 1) if each is value)
    return f"the time of edge {row:,}, {shown(str(value))}"


def _no_date(values: Sequence[object], value: object) -> InputError:
    return InputError(
        f"{_name(values, value)}, is no date such as 2024-03-31, 31/03/2024 14:30 or Mar 31, 2024; "
        "the times must all be dates, or all be numbers"
    )
