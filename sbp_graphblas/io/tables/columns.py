"""Which columns of a table hold an edge's source, target, weight and direction."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

from sbp_graphblas.errors import InputError
from sbp_graphblas.io.numbers import NO_WEIGHTS, is_number, look_like_times
from sbp_graphblas.io.options import ReadOptions
from sbp_graphblas.io.tables import names as known

EDGE_ROLES = (known.SOURCE, known.TARGET, known.WEIGHT)
# Source, target, weight and time. A wider table without names may well be a matrix.
MAX_UNNAMED_COLUMNS = 4
DIRECTIONS = {"directed": True, "undirected": False, "mutual": False}

_TIME_WORDS = ("time", "date", "year")

# The first fields of the column in a place, as text.
Sampler = Callable[[int], list[str]]


class EdgeColumns(NamedTuple):
    source: int
    target: int
    weight: int | None = None
    direction: int | None = None
    notes: tuple[str, ...] = ()


def choose_columns(names: Sequence[object], sample: Sampler, options: ReadOptions) -> EdgeColumns:
    """Go by the caller's choice, then by name, then by place."""
    source = known.choose(names, options.source, known.SOURCE, "source")
    target = known.choose(names, options.target, known.TARGET, "target")
    weight = None
    if options.weight is not False:
        weight = known.choose(names, options.weight, known.WEIGHT, "weight")
    direction = _direction_column(names, sample)
    # Where the ends are known, a further column is not a weight just because it is there.
    ends_are_known = source is not None and target is not None

    taken = (source, target, weight, direction)
    free = [k for k in usable_columns(names, sample) if k not in taken]
    if source is None or target is None:
        source, target = _ends_by_place(names, free, source, target)
        free = [k for k in free if k not in (source, target)]
    if len({source, target, weight}) < 3:
        raise InputError("the source, target and weight must be three different columns")

    if weight is None and options.weight is None and free and not ends_are_known:
        weight = _weight_by_place(names, free[0], sample(free[0]))
    spare = [k for k in free if k != weight and all(map(is_number, sample(k)))]
    notes = _notes(names, (source, target, weight), spare if options.weight is None else [])
    if not ends_are_known and options.bipartite is None and _are_two_kinds(names, source, target):
        notes += ("If those are two kinds of node, pass bipartite=True (--bipartite).",)
    return EdgeColumns(source, target, weight, direction, notes)


def usable_columns(names: Sequence[object], sample: Sampler) -> list[int]:
    """The columns that are neither empty nor the row numbers that pandas and R write first."""
    has_header = any(name != "" for name in names)
    is_index = has_header and len(names) > 2 and names[0] in ("", "Unnamed: 0")
    return [k for k in range(is_index, len(names)) if sample(k) or names[k] != ""]


def _direction_column(names: Sequence[object], sample: Sampler) -> int | None:
    place = known.find(names, known.KIND)
    values = [] if place is None else sample(place)
    return place if any(value.lower() in DIRECTIONS for value in values) else None


def _ends_by_place(
    names: Sequence[object], free: list[int], source: int | None, target: int | None
) -> tuple[int, int]:
    if source is None and target is None:
        for first, second in pairwise(free):
            if known.pair_stem(str(names[first]), str(names[second])):
                return first, second
        if len(free) > MAX_UNNAMED_COLUMNS:
            raise InputError(
                f"it is not clear which of the {len(names)} columns hold the edges; set source and "
                "target (--source-column, --target-column), or pass a matrix as an array"
            )
    if len(free) < (source is None) + (target is None):
        raise InputError(
            "an edge needs a source and a target column, but there is only one; "
            "check the separator (--separator) and the format (--format)"
        )
    places = iter(free)
    return next(places) if source is None else source, next(places) if target is None else target


def _are_two_kinds(names: Sequence[object], source: int, target: int) -> bool:
    """Whether the ends are named like userId and movieId, whose numbers may overlap."""
    return all(known.plain(names[place]).endswith("id") for place in (source, target))


def _weight_by_place(names: Sequence[object], place: int, fields: list[str]) -> int | None:
    name = names[place]
    is_named = isinstance(name, str) and name != ""
    if is_named and any(word in known.plain(name) for word in _TIME_WORDS):
        return None
    if is_named and not any(map(is_number, fields)):
        return None
    if look_like_times(fields):
        raise InputError(
            f"{known.describe(names, place)} looks like timestamps ({fields[0]}), not weights; "
            f"pass {NO_WEIGHTS} to leave it out, or weight={place + 1} "
            f"(--weight-column {place + 1}) to use it"
        )
    return place


def _notes(
    names: Sequence[object], places: tuple[int, int, int | None], spare: list[int]
) -> tuple[str, ...]:
    source, target, weight = (None if k is None else known.describe(names, k) for k in places)
    weights = f"weights in {weight}" if weight else "no weights"
    notes = [f"Edges run from {source} to {target}, with {weights}."]
    if spare and not weight:
        notes.append(
            f"Not used: {known.describe(names, spare[0])}; "
            "if it holds weights, set weight (--weight-column)."
        )
    return tuple(notes)
