"""A column of times, as numbers or as dates."""

from contextlib import suppress
from datetime import datetime
from decimal import Decimal
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from sbp_graphblas.doubts import Doubt
from sbp_graphblas.errors import InputError
from sbp_graphblas.io.dates import has_zones, microseconds, parse_dates
from sbp_graphblas.io.numbers import COMPACT_DATE, is_number, parse_number
from sbp_graphblas.io.options import SPREADSHEET, TIME_UNITS

# Counted from 1970, a time of today is about this large in seconds, and 1,000 times in each unit
# that follows.
EPOCH_SECONDS = (1e8, 1e11)
YEARS = (1000, 2200)
# A spreadsheet counts days, and has these numbers for 1970 and 2100.
SPREADSHEET_DAYS = (25_569, 73_051)
EARLIEST, LATEST = microseconds(datetime.min), microseconds(datetime.max)


class Times(NamedTuple):
    values: np.ndarray  # microseconds since 1970 if they are dates, else the column's numbers
    are_dates: bool
    unit: float | None = None  # of a column of numbers that became dates, in microseconds
    notes: tuple[str, ...] = ()
    had_zones: bool = False


def read_times(column: np.ndarray, date_order: str | None, time_unit: str | None) -> Times:
    """Numbers stay numbers, unless they spell dates such as 20240331 or their unit is given."""
    if column.dtype.kind in "OUT":
        column = _as_numbers(column.astype(object))
    if column.dtype.kind in "iuf":
        _refuse(~np.isfinite(column), "is missing")
        column = column.astype(float if column.dtype.kind == "f" else np.int64)
        if time_unit is not None:
            return _counted_in(column, time_unit)
        spelled = _spelled_dates(column)
        return Times(column, False) if spelled is None else Times(spelled, True)
    if time_unit is not None:
        raise InputError("time_unit (--time-unit) is for numbers, but these times are not")
    if column.dtype.kind == "M":
        _refuse(np.isnat(column), "is missing")
        return Times(_within_calendar(column.astype("M8[us]").view(np.int64)), True)
    values = column.tolist()
    return Times(parse_dates(values, date_order), True, had_zones=has_zones(values))


def as_dates(times: Times, in_months: bool) -> Times:
    """The times as dates, which a duration needs. The size of numbers tells their unit."""
    values = times.values
    if times.are_dates or len(values) == 0:
        return times._replace(are_dates=True)
    if YEARS[0] <= values.min() <= values.max() <= YEARS[1] and (values % 1 == 0).all():
        if not in_months:
            raise InputError(
                "the times look like years, so count periods in years or as plain numbers; "
                "if they are not years, set time_unit (--time-unit)"
            )
        years = (values.astype(np.int64) - 1970).astype("M8[Y]")
        return Times(years.astype("M8[us]").view(np.int64), True, None, ("The times are years.",))
    if SPREADSHEET_DAYS[0] <= values.min() <= values.max() <= SPREADSHEET_DAYS[1]:
        raise InputError(
            f"times such as {values[0]:g} may be a spreadsheet's dates or seconds; pass "
            "time_unit='spreadsheet' (--time-unit spreadsheet) or time_unit='s' (--time-unit s)"
        )
    largest = float(np.abs(values).max())
    power = sum(largest >= EPOCH_SECONDS[1] * 1000**k for k in range(3))
    times = _counted_in(values, ("s", "ms", "us", "ns")[power])
    if largest < EPOCH_SECONDS[0]:
        doubt = "The times are read as seconds; if they are not, set time_unit (--time-unit)."
        return times._replace(notes=(Doubt(doubt),))
    return times


def _counted_in(values: np.ndarray, unit: str) -> Times:
    if unit == SPREADSHEET:  # Its fractions of a day are rounded, so midnight could be missed.
        seconds = np.round((values - SPREADSHEET_DAYS[0]) * 86_400.0)
        return Times(_counted_in(seconds, "s").values, True, TIME_UNITS["d"])
    size = TIME_UNITS[unit]
    _within_calendar(values * size)
    if values.dtype.kind == "f":
        ticks = np.round(values * size).astype(np.int64)
    else:
        ticks = values * int(size) if size >= 1 else values // round(1 / size)
    return Times(ticks, True, size, (f"The times count {unit} since 1970.",))


def _within_calendar(ticks: np.ndarray) -> np.ndarray:
    _refuse((ticks < EARLIEST) | (ticks > LATEST), "is not in the years 1 to 9999")
    return ticks


def _refuse(is_faulty: np.ndarray, fault: str) -> None:
    if is_faulty.any():
        raise InputError(f"the time of edge {np.argmax(is_faulty) + 1:,} {fault}")


def _as_numbers(column: np.ndarray) -> np.ndarray:
    """The column as numbers if its first value is one, which all must then be."""
    if len(column) and _number(column[0]) is None:
        return column
    numbers = np.array(list(map(_number, column.tolist())))
    _refuse(np.equal(numbers, np.array(None)), "is no number like the first")
    return numbers if numbers.dtype.kind in "iuf" else numbers.astype(float)


def _number(value: Any) -> Any:
    if isinstance(value, str) and is_number(value := value.strip()):
        try:
            return int(value) if value.lstrip("+-").isdigit() else parse_number(value, None)
        except InputError as error:
            raise InputError(str(error).replace("the weight", "the time").split(";")[0]) from None
    return value if isinstance(value, Real | Decimal) and not isinstance(value, bool) else None


def _spelled_dates(numbers: np.ndarray) -> np.ndarray | None:
    """The dates, if all numbers are such as 20240331, 2024033114 or 20240331143000."""
    if len(numbers) == 0 or not COMPACT_DATE.fullmatch(f"{numbers[0]:.0f}") or (numbers % 1).any():
        return None
    distinct, places = np.unique(numbers.astype(np.int64), return_inverse=True)
    texts = list(map(str, distinct.tolist()))
    if all(map(COMPACT_DATE.fullmatch, texts)):
        with suppress(ValueError):
            dates = (datetime.fromisoformat(f"{text[:8]}T{text[8:] or '00'}") for text in texts)
            return np.array(list(map(microseconds, dates)))[places]
    return None
