"""Whether the columns that names and places suggest really hold a graph's edges.

All judging of columns by their values is here. It ends in one of three ways: the choice stands,
another pair is read because every other column is accounted for, or the table is refused.
"""

import re
from collections.abc import Callable, Sequence
from itertools import combinations
from typing import NamedTuple, NoReturn

from sbp_graphblas.errors import InputError
from sbp_graphblas.io.layering import unused_note
from sbp_graphblas.io.numbers import NO_WEIGHTS, is_number, look_like_times
from sbp_graphblas.io.tables import names as known
from sbp_graphblas.io.tables.evidence import (
    MANY_ROWS,
    SOME_LIKENESS,
    Column,
    Survey,
    count_loops,
    likeness,
)

Pair = tuple[int, int]

# Another pair must be this many times more alike, beyond what chance explains.
CLEARLY = 1.5
# A key, or two columns of what may be times, may be ends all the same. They count for this share.
UNLIKELY = 1 / 3
# Ends that are this alike in the first rows need no survey of the rest.
ALIKE = 0.5
# Columns that are this alike are not so by chance.
NEARLY_SAME = 0.85
# With this share of zeros, a third column like the first two holds a matrix's entries.
MANY_ZEROS = 0.1
# Only so many columns are compared.
MOST_COMPARED = 16
# Few graphs have this share of loops, but two columns of counts are equal that often by chance.
MANY_LOOPS = 0.05

# Programs number columns that have no names after these.
_MADE_UP_STEMS = (None, "", "v", "x", "c", "f", "col", "column", "field", "var")
_STARTS_AS_WEIGHT = re.compile(r"(?i)[+-]?(0x|inf|[\d.,]+([de][+-]?\d+)?$)")
# Of four columns of words: the first two, the two first names and the two surnames.
_SPLIT = (0, 1), (0, 2), (1, 3)
_THINGS = ("item", "movie", "film", "product", "book", "song", "word", "term", "tag", "event")

AS_MATRIX = "format='matrix' (--format matrix)"


class UnclearColumns(InputError):
    """A refusal that rests on the rows that were surveyed."""


class Case(NamedTuple):
    names: Sequence[object]
    ends: Pair
    others: list[int]  # the columns that have no role yet
    fixed: tuple[int, ...]  # the ends that the caller chose
    are_named: bool  # whether the header calls them ends
    are_two_kinds: bool  # whether the caller said that they share no nodes
    is_weight_known: bool
    has_words_as_index: bool


def judge_ends(case: Case, head: Survey, survey: Callable[[], Survey]) -> tuple[Pair, str]:
    """The ends to read, and if they are not those of `case`, why not."""
    if not case.others or len(case.fixed) == 2 or _Judge(case, head).is_plain():
        return case.ends, ""
    judge = _Judge(case, head if head.is_whole else survey())
    if other_shape := judge.other_shape():
        raise UnclearColumns(
            f"{other_shape}set source and target (--source-column, --target-column)"
        )
    rival = max(judge.rivals(), key=judge.merit, default=None)
    if rival is None or not (flaw := judge.flaw(rival)):
        return case.ends, ""
    if not judge.is_clear(rival):
        few = [k for k in case.ends if k not in rival and judge.columns[k].may_be_layers]
        hint = "".join(f". {unused_note(known.describe(case.names, k), k + 1)}" for k in few[:1])
        raise UnclearColumns(f"{flaw}; {advice(case.names, rival, case.ends)}{hint.rstrip('.')}")
    return rival, flaw


def refuse_wide(case: Case, survey: Survey) -> NoReturn:
    judge = _Judge(case, survey)
    raise InputError(
        f"it is not clear which of the {len(case.names)} columns hold the edges; "
        f"{advice(case.names, max([case.ends, *judge.rivals()], key=judge.merit))}; or pass "
        f"{AS_MATRIX}, or format='adjlist' (--format adjlist) if a row lists a node's neighbours"
    )


def may_be_two_kinds(names: Sequence[object], ends: Pair, survey: Callable[[], Survey]) -> bool:
    """Whether the ends are like userId and movieId, each with numbers of its own that overlap."""
    stems = [known.plain(names[k]) for k in ends]
    if not all(stem[:1].isalpha() for stem in stems) or stems[1].endswith(stems[0]):
        return False
    if all(stem.endswith("id") for stem in stems):
        return True
    if known.find_pair(names, ends) or not "".join(stems).isalpha():
        return False
    rows = survey()
    first, second = (Column(names[k], rows.columns[k], rows.is_whole) for k in ends)
    if not (first.numbers and second.numbers and likeness(first, second)):
        return False
    low, high = sorted((max(first.numbers), max(second.numbers)))
    is_uneven = len(first.numbers) >= MANY_ROWS and high > CLEARLY * low
    return (
        is_uneven or count_loops(first, second) > 0 or any(s.rstrip("s") in _THINGS for s in stems)
    )


def judge_weight(
    case: Case, head: Survey, survey: Callable[[], Survey], n_numeric: int
) -> int | None:
    """The first other column, if it may be taken for weights although no name says so."""
    names, place, has_alternative = case.names, case.others[0], n_numeric > 1
    column, name = Column(names[place], head.columns[place], head.is_whole), names[place]
    is_text = not any(map(is_number, column.filled))
    if isinstance(name, str) and name:
        # One of several scores, which some edges lack, is no weight either.
        if known.is_no_weight(name) or is_text or (has_alternative and 0 in column.ids):
            return None
    elif is_text and n_numeric == 0 and _Judge(case, survey()).is_attribute(place):
        return None
    is_count = column.counts_rows and (has_alternative or len(column.filled) >= MANY_ROWS)
    if is_count or look_like_times(column.filled):
        kind = "row numbers" if is_count else "timestamps"
        raise InputError(
            f"{known.describe(names, place)} looks like {kind} ({column.filled[0]}), not weights; "
            f"pass {NO_WEIGHTS} to leave it out, or weight={place + 1} "
            f"(--weight-column {place + 1}) to use it"
        )
    return place


def advice(names: Sequence[object], likely: Pair, other: Pair | None = None) -> str:
    """The options that select the `likely` ends, and the `other` ones."""
    first, second = (known.describe(names, place) for place in likely)
    text = f"the edges likely run from {first} to {second}: pass {end_options(likely)}"
    text += ", with weight (--weight-column) if it has weights"
    return text + (f", or {end_options(other)} if that is wrong" if other else "")


def end_options(pair: Pair) -> str:
    source, target = (place + 1 for place in pair)
    return f"source={source}, target={target} (--source-column {source} --target-column {target})"


def _has_no_header(first: Column, second: Column) -> bool:
    """Among words alone, a header that went unnoticed would become an edge."""
    recurs = {first.fields[0], second.fields[0]} & {*first.fields[1:], *second.fields[1:]}
    return first.name != "" or bool(first.numbers or recurs)


class _Judge:
    def __init__(self, case: Case, survey: Survey) -> None:
        self.case = case
        self.columns = {
            k: Column(case.names[k], survey.columns[k], survey.is_whole)
            for k in sorted((*case.ends, *case.others[:MOST_COMPARED]))
        }
        self.ends = [self.columns[k] for k in case.ends]
        self.n_rows = max(len(self.ends[0].fields), 1)

    def is_plain(self) -> bool:
        """Whether the first rows leave no doubt."""
        if self._non_id(self.case.ends) is not None or self.other_shape():
            return False
        if any(end.may_hold_times for end in self.ends):
            return False
        if self.case.are_named:
            return True
        others = [self.columns[k] for k in self.columns if k not in self.case.ends]
        if len(others) > 1 and any(end.counts_rows for end in self.ends):
            return False
        if all(other.has_fractions or other.ids == {1} for other in others):
            return True
        return self.score(self.case.ends) >= ALIKE and not self._is_label(*self.ends)

    def rivals(self) -> list[Pair]:
        """The other pairs that could be ends. Two flags or two ratings are alike, but too poor."""
        sound = [end for end in self.ends if not (end.is_key or end.may_hold_times)]
        sound = [end for end in sound if not (end.holds_times or end.has_fractions)]
        fewest = max(min((len(end.ids) for end in sound), default=0) / 2, min(2, self.n_rows))
        found = []
        for pair in combinations(self.columns, 2):
            first, second = (self.columns[k] for k in pair)
            is_rich = len(first.ids | second.ids) > fewest
            is_rich &= 2 * count_loops(first, second) <= self.n_rows
            is_open = set(pair) != set(self.case.ends) and set(pair) >= set(self.case.fixed)
            if is_rich and is_open and self._non_id(pair) is None:
                # An end that the caller chose keeps its role.
                swapped = any(self.case.ends.index(k) != pair.index(k) for k in self.case.fixed)
                found.append((pair[1], pair[0]) if swapped else pair)
        return found

    def score(self, pair: Pair) -> float:
        first, second = (self.columns[k] for k in pair)
        if self._non_id(pair) is not None:
            return -1.0
        is_unlikely = first.is_key or second.is_key or first.may_hold_times
        return likeness(first, second) * (UNLIKELY if is_unlikely else 1)

    def merit(self, pair: Pair) -> tuple[float, int]:
        """Of pairs that are as good as the same, or not alike, the best has most ids that recur."""
        n_ids = min(0 if self.columns[k].is_key else len(self.columns[k].ids) for k in pair)
        return min(self.score(pair), NEARLY_SAME), n_ids

    def flaw(self, rival: Pair) -> str:
        """Why the ends are in doubt beside `rival`, if they are."""
        case, (first, second) = self.case, self.ends
        if (place := self._non_id(case.ends)) is not None:
            kind = "fractions" if self.columns[place].has_fractions else "times"
            is_named_id = case.are_named and likeness(first, second) > 0 and kind == "fractions"
            return "" if is_named_id else f"{self._name(place)} holds {kind}, not nodes"
        if case.are_named and not first.may_hold_times:
            return ""
        own = self.score(case.ends)
        is_many = self.n_rows >= MANY_ROWS
        is_beaten = self.score(rival) >= CLEARLY * own + self.n_rows**-0.5
        is_beaten &= not case.are_two_kinds and (is_many or own == 0) and self._is_graph(rival)
        others = (self.columns[k] for k in case.others[:MOST_COMPARED])
        n_numeric = sum(bool(c.numbers) and not (c.holds_times or c.may_hold_times) for c in others)
        for place, end, other in zip(case.ends, self.ends, self.ends[::-1], strict=True):
            if place in case.fixed or place in rival:
                continue
            is_spare = n_numeric > 1 or (is_many and own == 0 and len(other.ids) > 2)
            if end.counts_rows and (is_beaten or is_spare):
                return f"{self._name(place)} merely counts the rows"
            if self._is_label(end, other):
                return f"{self._name(place)} has only one or two values"
        if not is_beaten:
            return ""
        return (
            f"{' and '.join(map(self._name, case.ends))} share {'few' if own else 'no'} ids, "
            f"while {' and '.join(map(self._name, rival))} share many"
        )

    def is_clear(self, rival: Pair) -> bool:
        """Whether `rival` is a good pair, and no other column could be an end or the weights."""
        first, second = (self.columns[k] for k in rival)
        if self.case.are_named or likeness(first, second) < SOME_LIKENESS:
            return False
        for column in (column for k, column in self.columns.items() if k not in rival):
            is_row_id = column.is_key and known.is_row_id(column.name)
            if column.holds_times or column.may_hold_times or is_row_id:
                continue
            if max(likeness(column, first), likeness(column, second)) >= ALIKE:
                return False
            if column.numbers and not (column.counts_rows or self.case.is_weight_known):
                return False
        return _has_no_header(first, second) and len(self.case.others) <= MOST_COMPARED

    def is_attribute(self, place: int) -> bool:
        """Whether a column is text about the edges: no nodes, and no amounts such as 5kg."""
        column, (first, second) = self.columns[place], self.ends
        units = {re.sub(r"[\d.,]+", "0", field) for field in column.filled}
        is_amount = len(units) == 1 < len(column.ids) and "0" in min(units)
        if is_amount or any(map(_STARTS_AS_WEIGHT.match, column.filled)) or column.holds_times:
            return False
        is_apart = column.ids.isdisjoint(first.ids | second.ids)
        are_ends = likeness(first, second) >= SOME_LIKENESS and _has_no_header(first, second)
        return is_apart and (are_ends or bool(first.numbers and second.numbers))

    def other_shape(self) -> str:
        """The start of a refusal, if the table seems not to have a column for each end."""
        if self._is_cross_table():
            kind = "its columns hold the same kind of number, as a matrix's do"
            return f"{kind}; pass {AS_MATRIX}, or for a list of edges "
        words = [c for c in self.columns.values() if c.filled and not (c.numbers or c.holds_times)]
        alike = [likeness(words[i], words[j]) >= SOME_LIKENESS for i, j in _SPLIT if words[3:]]
        if alike == [False, True, True] and words[3].name == "":
            kind = "each end seems to fill two columns, as a name with a space does"
            return f"{kind}; put a tab or a comma between the two names alone, or "
        return ""

    def _is_cross_table(self) -> bool:
        """Whether the values are like counts of words in three or more documents."""
        label, *values = self.columns.values()
        is_labelled = not (label.numbers or label.holds_times) and len(label.ids) == self.n_rows
        values = values if is_labelled else [label, *values]
        if len(values) < 3 or not all(v.numbers for v in values):
            return False
        if self.case.are_named:
            return self._ends_are_counts(values, is_labelled or self.case.has_words_as_index)
        are_alike = all(likeness(*pair) >= SOME_LIKENESS for pair in combinations(values[:3], 2))
        stem = known.series_stem(self.case.names, self.case.ends[0])
        if are_alike and stem not in _MADE_UP_STEMS:
            return True
        if self.case.has_words_as_index or (not is_labelled and self.n_rows < MANY_ROWS):
            return self.case.has_words_as_index
        cells = [n for each in (values if is_labelled else values[2:3]) for n in each.numbers]
        has_zeros = cells.count(0) > MANY_ZEROS * len(cells)
        return (has_zeros or are_alike) if is_labelled else (has_zeros and are_alike)

    def _ends_are_counts(self, values: list[Column], is_labelled: bool) -> bool:
        """Among the words that head columns of counts there may be "from" and "to"."""
        others = [v for v in values if v not in self.ends and not known.is_no_weight(v.name)]
        if len(others) < 2 or not all(end.numbers for end in self.ends):
            return False
        has_zeros = sum(v.numbers.count(0) for v in others) > MANY_ZEROS * self.n_rows * len(others)
        n_alike = sum(max(likeness(v, end) for end in self.ends) >= ALIKE for v in others)
        n_loops, is_wide = count_loops(*self.ends), len(self.case.others) > MOST_COMPARED
        if is_wide and has_zeros and max(self.case.ends) > 2:
            return n_loops > 0 or any(0 in end.ids for end in self.ends)
        is_odd = is_labelled or n_loops >= MANY_LOOPS * self.n_rows
        return 2 * n_alike > len(others) and (is_odd or (has_zeros and len(others) > 2))

    def _is_graph(self, pair: Pair) -> bool:
        """Whether these could be the ends even of a table whose first columns could be too."""
        first, second = (self.columns[k] for k in pair)
        if not (first.numbers and second.numbers) or any(
            self._is_odd(k) for k in self.case.ends if k not in pair
        ):
            return likeness(first, second) >= SOME_LIKENESS and not first.counts_rows
        # Weights often run over much the same numbers as one side of a bipartite graph.
        least = NEARLY_SAME if self.case.ends[0] in pair else ALIKE
        return likeness(first, second) >= least and not (first.is_key or second.is_key)

    def _is_odd(self, place: int) -> bool:
        column = self.columns[place]
        return not column.numbers or column.counts_rows or column.may_hold_times

    def _non_id(self, pair: Pair) -> int | None:
        """The place of a column that does not hold ids, beside the other one of `pair`."""
        for place, other in (pair, pair[::-1]):
            column = self.columns[place]
            is_time = column.may_hold_times and len(column.ids) > 1
            is_time &= likeness(column, self.columns[other]) == 0
            is_time &= not self.case.are_named and not self.columns[other].may_hold_times
            if place not in self.case.fixed and (
                column.has_fractions or column.holds_times or is_time
            ):
                return place
        return None

    def _is_label(self, end: Column, other: Column) -> bool:
        """One or two hubs are few values too, but they do not list their edges over and over."""
        n_pairs = len(set(zip(end.fields, other.fields, strict=False)))
        return len(end.ids) <= 2 < len(other.ids) and MANY_ROWS <= 1.25 * n_pairs < self.n_rows

    def _name(self, place: int) -> str:
        return known.describe(self.case.names, place)
