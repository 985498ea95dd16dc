"""Whether the columns that names and places suggest really hold a graph's edges.

All judging of columns by their values is here. It ends in one of three ways: the choice stands,
another pair is read because every other column is accounted for, or the table is refused.
"""

from collections.abc import Callable, Sequence
from itertools import combinations
from typing import NamedTuple

from sbp_graphblas.errors import InputError
from sbp_graphblas.io.numbers import NO_WEIGHTS, is_number, look_like_times
from sbp_graphblas.io.tables import names as known
from sbp_graphblas.io.tables.evidence import MANY_ROWS, SOME_LIKENESS, Column, Survey, likeness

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
    judge.refuse_cross_table()
    rival = max(judge.rivals(), key=judge.merit, default=None)
    if rival is None or not (flaw := judge.flaw(rival)):
        return case.ends, ""
    if not judge.is_clear(rival):
        raise UnclearColumns(f"{flaw}; {advice(case.names, rival, case.ends)}")
    return rival, flaw


def likeliest_ends(case: Case, survey: Survey) -> Pair:
    judge = _Judge(case, survey)
    return max([case.ends, *judge.rivals()], key=judge.merit)


def judge_weight(
    names: Sequence[object], place: int, head: Survey, has_alternative: bool
) -> int | None:
    """`place`, if the column there may be taken for weights although no name says so."""
    column, name = Column(names[place], head.columns[place], head.is_whole), names[place]
    if isinstance(name, str) and name:
        if known.is_no_weight(name) or not any(map(is_number, column.filled)):
            return None
        if has_alternative and 0 in column.ids:  # One of several scores, which some edges lack.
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

    def options(pair: Pair) -> str:
        source, target = (place + 1 for place in pair)
        flags = f"--source-column {source} --target-column {target}"
        return f"source={source}, target={target} ({flags})"

    first, second = (known.describe(names, place) for place in likely)
    text = f"the edges likely run from {first} to {second}: pass {options(likely)}"
    text += ", with weight (--weight-column) if it has weights"
    return text + (f", or {options(other)} if that is wrong" if other else "")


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
        if self._non_id(self.case.ends) is not None or self._is_cross_table():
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
            n_loops = sum(a == b for a, b in zip(first.fields, second.fields, strict=False))
            is_rich = len(first.ids | second.ids) > fewest and 2 * n_loops <= self.n_rows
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
        """Where no pair is alike, the best has the most ids that come again."""
        columns = (self.columns[k] for k in pair)
        return self.score(pair), min(0 if each.is_key else len(each.ids) for each in columns)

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
        # Among words alone, a header that went unnoticed would become an edge.
        opening = {first.fields[0], second.fields[0]}
        recurs = not opening.isdisjoint(first.fields[1:] + second.fields[1:])
        has_no_header = first.name != "" or bool(first.numbers) or recurs
        for column in (column for k, column in self.columns.items() if k not in rival):
            is_row_id = column.is_key and known.is_row_id(column.name)
            if column.holds_times or column.may_hold_times or is_row_id:
                continue
            if max(likeness(column, first), likeness(column, second)) >= ALIKE:
                return False
            if column.numbers and not (column.counts_rows or self.case.is_weight_known):
                return False
        return has_no_header and len(self.case.others) <= MOST_COMPARED

    def refuse_cross_table(self) -> None:
        if self._is_cross_table():
            raise UnclearColumns(
                f"its columns hold the same kind of number, as a matrix's do; pass {AS_MATRIX}, "
                "or for a list of edges set source and target (--source-column, --target-column)"
            )

    def _is_cross_table(self) -> bool:
        """Whether the values are like counts of words in three or more documents."""
        label, *values = self.columns.values()
        is_labelled = not (label.numbers or label.holds_times) and len(label.ids) == self.n_rows
        values = values if is_labelled else [label, *values]
        if self.case.are_named or len(values) < 3 or not all(v.numbers for v in values):
            return False
        if self.case.has_words_as_index or (not is_labelled and self.n_rows < MANY_ROWS):
            return self.case.has_words_as_index
        cells = [n for each in (values if is_labelled else values[2:3]) for n in each.numbers]
        has_zeros = cells.count(0) > MANY_ZEROS * len(cells)
        are_alike = all(likeness(*pair) >= SOME_LIKENESS for pair in combinations(values[:3], 2))
        return (has_zeros or are_alike) if is_labelled else (has_zeros and are_alike)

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
