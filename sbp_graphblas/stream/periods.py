"""Which rows of a list in order of time each stage adds, and which are still in its window."""

import math
import re
from calendar import monthrange
from dataclasses import dataclass
from datetime import datetime, timedelta
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from sbp_graphblas.changes import Period
from sbp_graphblas.doubts import Doubt
from sbp_graphblas.errors import InputError, whole_number
from sbp_graphblas.io.dates import EPOCH, MICROSECOND, microseconds
from sbp_graphblas.io.options import TIME_UNITS
from sbp_graphblas.io.times import EARLIEST, Times, as_dates

# More come from a stray time or a slip in the unit, and would seem to hang.
MOST_PERIODS = 1_000_000
DAY = int(TIME_UNITS["d"])

_DURATION = re.compile(r"(\d+\.?\d*|\.\d+)? *([a-z]+)", re.I | re.A)
_FIXED = {
    **dict.fromkeys(("ms", "millisecond"), TIME_UNITS["ms"]),
    **dict.fromkeys(("s", "sec", "second"), TIME_UNITS["s"]),
    **dict.fromkeys(("min", "minute"), TIME_UNITS["min"]),
    **dict.fromkeys(("h", "hr", "hour"), TIME_UNITS["h"]),
    **dict.fromkeys(("d", "day"), DAY),
    **dict.fromkeys(("w", "wk", "week"), 7 * DAY),
}
_MONTHS = {"mo": 1, "month": 1, "q": 3, "quarter": 3, "y": 12, "yr": 12, "year": 12}


class Length(NamedTuple):
    size: Any
    unit: str  # "column", "microseconds" or "months"

    def after(self, time: Any, count: int) -> Any:
        """The time `count` lengths on. A month's last days count as its shorter sibling's last."""
        if self.unit != "months":
            moved = time + count * self.size
            # Three steps of 0.1 must not pass 0.3.
            return float(f"{moved:.15g}") if isinstance(moved, float) else moved
        moment = _moment(time)
        year, month = divmod(12 * moment.year + moment.month - 1 + count * self.size, 12)
        if year < 1:
            return EARLIEST
        day = min(moment.day, monthrange(year, month + 1)[1])
        return microseconds(moment.replace(year, month + 1, day))


class Span(NamedTuple):
    """After a stage, the graph holds the rows from `first` up to `end`."""

    period: Period
    first: int
    end: int


@dataclass(frozen=True)
class Schedule:
    every: Length | None
    stages: int | None
    window: Length | None

    @classmethod
    def of(cls, every: Any, stages: int | None, window: Any) -> "Schedule":
        if (every is None) == (stages is None):
            raise InputError("give either every (--every) or stages (--stages)")
        stages = None if stages is None else whole_number("stages", stages, least=1)
        return cls(_length("every", every), stages, _length("window", window))

    def suited(self, times: Times) -> Times:
        """The times as dates, if a duration calls for those."""
        units = {length.unit for length in (self.every, self.window) if length} - {"column"}
        times = as_dates(times, "microseconds" not in units) if units else times
        if not times.had_zones:
            return times
        note = "Times with a zone are turned into UTC"
        cut = f"{note}, so days start at its midnight; for local days, give times without a zone."
        return times._replace(notes=(Doubt(cut) if self.every else f"{note}.",))

    def spans(self, times: Times) -> list[Span]:
        """One for each stage. The `times` ascend, and there is at least one."""
        values, window = times.values, self.window and _in_ticks("window", self.window, times)
        try:
            if self.every is None:
                side, (starts, stops, ends) = "right", self._equal_shares(values)
            else:
                *starts, last = _borders(times, _in_ticks("every", self.every, times))
                side, stops = "left", [*starts[1:], last]
                ends = values.searchsorted(stops)
            show = _moment if times.are_dates else _unchanged
            periods = list(map(Period, map(show, starts), map(show, stops)))
        except (OverflowError, ValueError) as error:
            if isinstance(error, InputError):
                raise
            raise InputError(
                "every (--every) is too long: a period ends after the year 9999"
            ) from None
        firsts = np.zeros(len(ends), np.int64)
        if window is not None:
            oldest = [window.after(stop, -1) for stop in stops]
            firsts = np.minimum(values.searchsorted(oldest, side), ends)  # type: ignore[call-overload]
        return list(map(Span, periods, firsts.tolist(), ends.tolist()))

    def _equal_shares(self, values: np.ndarray) -> tuple[list[Any], list[Any], np.ndarray]:
        assert self.stages is not None
        if self.stages > len(values):
            raise InputError(f"{len(values):,} edges are too few for {self.stages:,} stages")
        cuts = np.arange(self.stages + 1) * len(values) // self.stages
        return values[cuts[:-1]].tolist(), values[cuts[1:] - 1].tolist(), cuts[1:]


def _length(name: str, given: Any) -> Length | None:
    if given is None:
        return None
    length = _parse_length(given)
    if length is None or not 0 < length.size < math.inf:
        raise InputError(
            f"{name} (--{name}) must be a positive number in the time column's unit, or a duration "
            f"such as 30s, 15min, 6h, 1d, 2w, 3mo or 1y; not {given!r}"
        )
    return length


def _parse_length(given: Any) -> Length | None:
    if isinstance(given, np.timedelta64):
        if np.datetime_data(given.dtype)[0] in ("Y", "M"):
            return Length(int(given.astype("m8[M]").astype(np.int64)), "months")
        given = given.astype("m8[us]").item()
    if isinstance(given, timedelta):
        return Length(given // MICROSECOND, "microseconds")
    if isinstance(given, str) and re.fullmatch(r"[\d.]+(e[+-]?\d+)?", given := given.strip()):
        try:
            given = int(given) if given.isdigit() else float(given)
        except ValueError:
            return None
    if isinstance(given, Real) and not isinstance(given, bool):
        return Length(int(given) if float(given).is_integer() else float(given), "column")  # type: ignore[call-overload]
    if not (isinstance(given, str) and (found := _DURATION.fullmatch(given))):
        return None
    count, word = float(found[1] or 1), found[2].lower()
    word = "month" if found[2] == "MS" else word  # pandas' month start
    word = word if word in _FIXED else word.removesuffix("s")
    if word in _FIXED:
        return Length(round(count * _FIXED[word]), "microseconds")
    months = count * _MONTHS.get(word, 0)
    return Length(int(months), "months") if months.is_integer() else None


def _in_ticks(name: str, length: Length, times: Times) -> Length:
    if length.unit != "column" or not times.are_dates:
        return length
    if times.unit is None:
        raise InputError(
            f"the times are dates, so {name} (--{name}) needs a unit, as in {length.size}d"
        )
    return Length(max(round(length.size * times.unit), 1), "column")


def _borders(times: Times, every: Length) -> list[Any]:
    """Periods count from the first day's midnight, month or year; numbers from the first."""
    origin, last = times.values[0].item(), times.values[-1].item()
    if every.unit == "months":
        first, end = _moment(origin), _moment(last)
        month = first.month - (first.month - 1) % math.gcd(every.size, 12)
        origin = microseconds(datetime(first.year, month, 1))
        count = (12 * (end.year - first.year) + end.month - month) // every.size
    else:
        if every.unit == "microseconds":
            origin -= origin % DAY % every.size
        count = (last - origin) // every.size
    if count >= MOST_PERIODS:
        show = _moment if times.are_dates else _unchanged
        raise InputError(
            f"the times from {Period(show(origin), show(last))} make {count + 1:,.0f} periods, "
            f"over the limit of {MOST_PERIODS:,}; look for a stray time, or raise every (--every)"
        )
    borders = [origin, *(every.after(origin, k + 1) for k in range(int(count) + 1))]
    return borders if borders[-1] > last else [*borders, every.after(origin, len(borders))]


def _moment(ticks: int) -> datetime:
    return EPOCH + ticks * MICROSECOND


def _unchanged(number: Any) -> Any:
    return number
