"""What a column's values say about it, and whether two columns hold the same kind of id."""

import math
import re
from collections.abc import Mapping
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from sbp_graphblas.io.numbers import look_like_times
from sbp_graphblas.io.tables import names as known

# Fewer rows than this show a pattern by chance too often.
MANY_ROWS = 8
# A survey takes one row in so many, within these bounds. Its cost stays small beside the reading.
SURVEY_STEP, SMALLEST_SURVEY, LARGEST_SURVEY = 200, 500, 20_000
# A sample of a large graph has few ids twice. So this many shared ids, in columns whose numbers of
# ids differ by at most this factor, count for this likeness.
SOME_SHARED, BALANCED, SOME_LIKENESS = 3, 4, 0.3
# In a column of layers, each value comes at least this many times on average.
RECURRENCE = 3

_DAYS = (
    r"\d{4}([-/.])\d\d?\1\d\d?",
    r"\d\d?([-/])\d\d?\2\d\d",
    r"\d\d?([-/.])\d\d?\3\d{4}",
    r"\[?(?:[A-Z][a-z]{2},? )?\d\d?[-/ ][A-Za-z]{3,9}[-/ ]\d{2,4}",
    r"(?:[A-Z][a-z]{2},? )?[A-Za-z]{3,9} +\d\d?,? (?:\d{4}|\d\d:\d\d)",
)
_DATE = re.compile(rf"(?:{'|'.join(_DAYS)})(?:[ T_:].*)?|\d\d?:\d\d(?::\d\d[.\d]*)?(?: ?[AP]M)?")
# An empty cell, as text and as frames print it.
BLANKS = {"", "nan", "None", "<NA>"}


class Survey(NamedTuple):
    """Some rows of a table, in their order, as a list of fields for each column."""

    columns: Mapping[int, list[str]]
    is_whole: bool


def survey_step(n_rows: int) -> float:
    """The rows from one that a survey takes to the next. A small table is taken whole."""
    if n_rows <= 2 * SMALLEST_SURVEY:
        return 1
    return n_rows / min(max(n_rows / SURVEY_STEP, SMALLEST_SURVEY), LARGEST_SURVEY)


def is_date(field: str) -> bool:
    return _DATE.fullmatch(field) is not None


class Column:
    def __init__(self, name: object, fields: list[str], is_whole: bool) -> None:
        self.name, self.fields, self.is_whole = name, fields, is_whole
        self.filled = [field for field in fields if field not in BLANKS]
        self.numbers = _numbers(self.filled)
        self.ids: set[float] | set[str] = set(self.numbers) or set(self.filled)

    @cached_property
    def has_fractions(self) -> bool:
        return any(number % 1 for number in self.numbers)

    @cached_property
    def holds_times(self) -> bool:
        """Beyond doubt: by its name, or as dates."""
        if not self.numbers and self.filled and all(map(is_date, self.filled)):
            return True
        return known.has_word(self.name, known.TIME_WORDS)

    @cached_property
    def may_hold_times(self) -> bool:
        """Seconds since 1970 look like large ids, but lie closer together."""
        if not self.numbers or max(self.numbers) > 2 * min(self.numbers):
            return False
        return look_like_times(self.filled[:SMALLEST_SURVEY:10] + self.filled[-1:])

    @cached_property
    def counts_rows(self) -> bool:
        steps = [b - a for a, b in pairwise(self.numbers)]
        if len(steps) < 2 or (len(steps) + 1 < MANY_ROWS and self.numbers[0] not in (0, 1)):
            return False
        return set(steps[: SMALLEST_SURVEY // 10]) in ({1}, {-1}) and self._is_monotone

    @cached_property
    def is_key(self) -> bool:
        """Whether each row has a value of its own. So has a tree's column of children."""
        if len(self.ids) < len(self.filled) or self.has_fractions:
            return False
        if self.counts_rows or known.is_row_id(self.name):
            return True
        return len(self.ids) >= MANY_ROWS and (self.is_whole or self._is_monotone)

    @property
    def may_be_layers(self) -> bool:
        is_measure = self.has_fractions or self.holds_times or self.may_hold_times
        return not is_measure and RECURRENCE * len(self.ids) <= len(self.filled)

    @property
    def _is_monotone(self) -> bool:
        signs = {(b > a) - (b < a) for a, b in pairwise(self.numbers)}
        return signs in ({1}, {-1})


def count_loops(first: Column, second: Column) -> int:
    return sum(a == b for a, b in zip(first.fields, second.fields, strict=False))


def likeness(first: Column, second: Column) -> float:
    """From 0 to 1: how far two columns draw on the same ids."""
    n_shared = len(first.ids & second.ids)
    if n_shared == 0 and first.is_whole:
        return 0.0
    fewer, more = sorted((len(first.ids), len(second.ids)))
    share = n_shared / max(fewer + more - n_shared, 1)
    if n_shared >= SOME_SHARED and more <= BALANCED * fewer:
        share = max(share, SOME_LIKENESS)
    if not (first.numbers and second.numbers):
        return share
    lows, highs = ([end(c.numbers) for c in (first, second)] for end in (min, max))
    return max(share, (min(highs) - max(lows)) / (max(highs) - min(lows) + 1))


def _numbers(fields: list[str]) -> list[float]:
    """The values, if all are numbers."""
    try:
        numbers = [float(field.replace(",", ".")) for field in fields]
    except ValueError:
        return []
    return numbers if all(map(math.isfinite, numbers)) else []
