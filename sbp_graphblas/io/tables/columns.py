"""Which columns of a table hold an edge's source, target, weight and direction."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from sbp_graphblas.doubts import Doubt
from sbp_graphblas.errors import InputError
from sbp_graphblas.io.dates import CLOCK
from sbp_graphblas.io.numbers import is_number
from sbp_graphblas.io.options import ReadOptions
from sbp_graphblas.io.tables import names as known
from sbp_graphblas.io.tables.evidence import Survey, is_date
from sbp_graphblas.io.tables.judge import (
    AS_MATRIX,
    Case,
    Pair,
    advice,
    judge_ends,
    judge_weight,
    likeliest_ends,
)

EDGE_ROLES = (known.SOURCE, known.TARGET, known.WEIGHT)
# Source, target, weight and time. In a wider table, the first columns need not be the ends.
MAX_UNNAMED_COLUMNS = 4
DIRECTIONS = {"directed": True, "undirected": False, "mutual": False}


class Table(NamedTuple):
    names: Sequence[object]
    head: Survey  # the first rows
    survey: Callable[[], Survey]  # those, and rows from all over
    row_labels: tuple[int, ...] = ()  # the columns that label the rows


class EdgeColumns(NamedTuple):
    source: int
    target: int
    weight: int | None = None
    direction: int | None = None
    notes: tuple[str, ...] = ()
    time: tuple[int, ...] = ()  # one column, or a date and the pieces of its time of day


def choose_columns(table: Table, options: ReadOptions) -> EdgeColumns:
    """Go by the caller's choice, then by name, then by place; and have the choice judged."""
    head, time = table.head, _time_columns(table, options)
    names = ["" if k in time else name for k, name in enumerate(table.names)]
    source = known.choose(names, options.source, known.SOURCE, "source")
    target = known.choose(names, options.target, known.TARGET, "target")
    weight = None
    if options.weight is not False:
        weight = known.choose(names, options.weight, known.WEIGHT, "weight")
    direction = _direction_column(table)
    if not {source, target, weight}.isdisjoint(time):
        raise InputError("the time column cannot also be the source, target or weight")
    taken = (source, target, weight, direction, *time)
    free = [k for k in usable_columns(table) if k not in taken]
    first, are_named = _first_choice(names, free, source, target)
    if len({*first, weight}) < 3:
        raise InputError("the source, target and weight must be three different columns")

    chosen = zip(first, (options.source, options.target), strict=True)
    case = Case(
        *(names, first, [k for k in free if k not in first]),
        fixed=tuple(place for place, option in chosen if option is not None),
        are_named=are_named,
        are_two_kinds=bool(options.bipartite),
        is_weight_known=weight is not None or options.weight is False,
        has_words_as_index=any(_holds_words(head.columns[k]) for k in _row_labels(table)),
    )
    ends, flaw = judge_ends(case, head, table.survey)
    if not (flaw or known.find_pair(names, free)) and len(free) > MAX_UNNAMED_COLUMNS:
        _refuse_wide(case, table, source, target)

    # Where the ends are known, a further column is not a weight just because it is there.
    ends_are_known = bool(flaw) or (source is not None and target is not None)
    spare = [k for k in free if k not in ends]
    numeric = [k for k in spare if all(is_number(field) for field in head.columns[k] if field)]
    if not (case.is_weight_known or ends_are_known) and spare:
        weight = judge_weight(names, spare[0], head, has_alternative=len(numeric) > 1)
    notes = _notes(names, ends, weight, flaw, numeric if options.weight is None else [])
    if not ends_are_known and options.bipartite is None and _are_two_kinds(names, ends):
        notes += (
            Doubt(
                f"If {names[ends[0]]!r} and {names[ends[1]]!r} are two kinds of node, whose ids "
                "may coincide, pass bipartite=True (--bipartite)."
            ),
        )
    if time:
        notes += (f"Times are in {' and '.join(known.describe(table.names, k) for k in time)}.",)
    return EdgeColumns(*ends, weight, direction, notes, time)


def _time_columns(table: Table, options: ReadOptions) -> tuple[int, ...]:
    """A space within a date parts it, as in "2024-03-31 2:30 PM", so its pieces are joined."""
    if (place := known.choose(table.names, options.time, (), "time")) is None:
        return ()
    places, columns = [place], table.head.columns
    if columns[place] and all(is_date(field) for field in columns[place]):
        clocks = [CLOCK.search(field) for field in columns[place]]
        so_far = [clock[0] if clock else "" for clock in clocks]
        for k in range(place + 1, len(table.names)):
            so_far = [f"{a} {b}".strip() for a, b in zip(so_far, columns[k], strict=True)]
            is_clock = table.names[k] == "" or known.has_word(table.names[k], known.TIME_WORDS)
            if not (is_clock and all(columns[k]) and all(map(CLOCK.fullmatch, so_far))):
                break
            places.append(k)
    return tuple(places)


def usable_columns(table: Table) -> list[int]:
    """The columns that are neither empty nor the row labels that pandas and R write."""
    labels = _row_labels(table)
    places = (k for k in range(len(table.names)) if k not in labels)
    return [k for k in places if table.names[k] != "" or any(table.head.columns[k])]


def _row_labels(table: Table) -> tuple[int, ...]:
    names = table.names[: len(table.names) - len(table.row_labels)]
    has_header = any(name != "" for name in names)
    is_index = has_header and len(names) > 2 and names[0] in ("", "Unnamed: 0")
    return (0, *table.row_labels) if is_index else table.row_labels


def _holds_words(fields: list[str]) -> bool:
    return bool(fields) and all(f and not (is_number(f) or is_date(f)) for f in fields)


def _direction_column(table: Table) -> int | None:
    place = known.find(table.names, known.KIND)
    values = [] if place is None else table.head.columns[place]
    return place if any(value.lower() in DIRECTIONS for value in values) else None


def _first_choice(
    names: Sequence[object], free: list[int], source: int | None, target: int | None
) -> tuple[Pair, bool]:
    """The ends before any value is seen, and whether their names leave no doubt."""
    if source is not None and target is not None:
        return (source, target), True
    if source is None and target is None and (pair := known.find_pair(names, free)):
        return pair, not known.is_series(names)
    if len(free) < (source is None) + (target is None):
        raise InputError(
            "an edge needs a source and a target column, but there is only one; "
            "check the separator (--separator) and the format (--format)"
        )
    places = iter(free)
    return (
        next(places) if source is None else source,
        next(places) if target is None else target,
    ), False


def _refuse_wide(case: Case, table: Table, source: int | None, target: int | None) -> None:
    if source is None and target is None:
        raise InputError(
            f"it is not clear which of the {len(table.names)} columns hold the edges; "
            f"{advice(table.names, likeliest_ends(case, table.survey()))}; or pass {AS_MATRIX}, "
            "or format='adjlist' (--format adjlist) if a row lists a node's neighbours"
        )


def _are_two_kinds(names: Sequence[object], ends: Pair) -> bool:
    """Whether the ends are named like userId and movieId, whose numbers may overlap."""
    stems = [known.plain(names[place]) for place in ends]
    return all(stem.endswith("id") for stem in stems) and not stems[1].endswith(stems[0])


def _notes(
    names: Sequence[object], ends: Pair, weight: int | None, flaw: str, spare: list[int]
) -> tuple[str, ...]:
    source, target = (known.describe(names, k) for k in ends)
    weights = "no weights" if weight is None else f"weights in {known.describe(names, weight)}"
    notes = [f"Edges run from {source} to {target}, with {weights}."]
    if flaw:
        notes.append(f"The first columns are not the ends: {flaw}.")
    elif spare and weight is None:
        notes.append(
            f"Not used: {', '.join(known.describe(names, k) for k in spare[:5])}; "
            "if weights are there, set weight (--weight-column)."
        )
    return tuple(notes)
