"""What the columns of a table of edges hold: `infer_schema` says, for text and frames alike."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sbp_graphblas.doubts import Doubt
from sbp_graphblas.errors import InputError
from sbp_graphblas.io.dates import CLOCK, MIDNIGHT
from sbp_graphblas.io.edges import EdgeList
from sbp_graphblas.io.layering import unused_note
from sbp_graphblas.io.numbers import detect_decimal, is_number
from sbp_graphblas.io.options import Place, ReadOptions
from sbp_graphblas.io.tables import judge, layers
from sbp_graphblas.io.tables import names as known
from sbp_graphblas.io.tables.evidence import BLANKS, MANY_ROWS, Survey, is_date

EDGE_ROLES = (known.SOURCE, known.TARGET, known.WEIGHT)
# Source, target, weight and time. In a wider table, the first columns need not be the ends.
MAX_UNNAMED_COLUMNS = 4
DIRECTIONS = {"directed": True, "undirected": False, "mutual": False}

_KONECT = re.compile(r"%\s*(sym|asym|bip)\b", re.I)
# SNAP calls many lists that hold each edge both ways "Directed", so only this word counts.
_UNDIRECTED = re.compile(r"#\s*undirected\b", re.I)


class Table(NamedTuple):
    names: Sequence[object]
    head: Survey  # the first rows
    survey: Callable[[], Survey]  # those, and rows from all over
    row_labels: tuple[int, ...] = ()  # the columns that label the rows
    comments: Sequence[str] = ()  # those above the rows of a text
    separator: str | None = None  # None for a frame
    first_line: int = 0


class Schema(NamedTuple):
    source: int
    target: int
    weight: int | None = None
    direction: int | None = None
    time: tuple[int, ...] = ()  # one column, or a date and the pieces of its time of day
    decimal: str | None = "."
    directed: bool | None = None
    bipartite: bool = False
    has_node_rows: bool = False  # rows with neither end, as in Neo4j's export
    notes: tuple[str, ...] = ()  # with the doubts
    layer: tuple[int, ...] = ()  # one column, or one for each end
    signed: bool = False

    def applied_to(self, edges: EdgeList, one_way: np.ndarray | None) -> EdgeList:
        """The edges with their direction, sides and notes. `one_way` is the direction's column."""
        edges = replace(edges, notes=self.notes + edges.notes)
        if one_way is not None and edges.layers and len(self.layer) > 1:
            one_way = one_way[np.equal(*edges.layers.codes)]
        ends = judge.end_options((self.source, self.target))
        edges = edges.within_layers(f"; or read it without layers, by {ends}")
        edges = edges if one_way is None else edges.with_directions(one_way)
        edges = edges if self.directed is None else replace(edges, directed=self.directed)
        return edges.with_sides_apart() if self.bipartite else edges


def infer_schema(table: Table, options: ReadOptions) -> Schema:
    """Go by the caller's choice, then by name, then by place, and have that choice judged.

    A table that stays unclear is refused, with the options that would read it.
    """
    konect = _KONECT.match(table.comments[0]) if table.comments else None
    kind = konect[1].lower() if konect else None
    if kind and len(table.names) > 2:
        if options.weight is None and 3 not in (options.time, options.layer):
            options = replace(options, weight=3)
        options = options if options.chooses_ends else replace(options, source=1, target=2)
    schema = _choose_with_layers(table, _with_ends_in_index(table, options))
    notes, decimal, directed = list(schema.notes), options.decimal, None
    if table.separator and options.header is None and _may_start_with_header(table, schema):
        line = f"Line {table.first_line} is read as an edge"
        notes.append(f"{line}; if it is a header, pass header=True (--header).")
    if table.separator and decimal is None and schema.weight is not None:
        weights = table.head.columns[schema.weight]
        decimal = detect_decimal(weights, comma_is_likely=table.separator == ";")
        notes += ["Weights have a decimal comma."] * (decimal == ",")
    if kind or any(map(_UNDIRECTED.match, table.comments)):
        directed = kind == "asym"
        notes.append(f"Its first lines say that it is {'' if directed else 'un'}directed.")
    bipartite = kind == "bip" if options.bipartite is None else options.bipartite
    schema = schema._replace(decimal=decimal, directed=directed, signed=options.signed)
    return schema._replace(bipartite=bipartite, notes=(*notes,))


def _choose_with_layers(table: Table, options: ReadOptions) -> Schema:
    """Unasked, only muxViz's list has layers, and only if it would be refused or misread."""
    usable, names = usable_columns(table), table.names
    if (layer := known.choose(names, options.layer, (), "layer")) is not None:
        chosen = {"source": options.source, "target": options.target, "weight": options.weight}
        taken = [known.choose(names, c, (), role) for role, c in chosen.items() if c is not False]
        twin = layers.find_twin(names, usable, layer, table.survey)
        both = (layer,) if twin is None or twin in taken else tuple(sorted((layer, twin)))
        return _choose_columns(table, options, both)
    if options.chooses_columns or not layers.is_extended_list(names, usable, table.survey):
        return _choose_columns(table, options, ())
    with suppress(InputError):
        schema = _choose_columns(table, options, ())
        is_flat = schema[:2] == (usable[0], usable[2])
        is_flat &= known.name_ends(names) or not layers.has_couplings(usable, table.survey())
        if is_flat or len(table.head.columns[0]) < MANY_ROWS:
            return schema
    return _choose_columns(table, options, (usable[1], usable[3]))


def _choose_columns(table: Table, options: ReadOptions, layer: tuple[int, ...]) -> Schema:
    head, time = table.head, _time_columns(table, options)
    spell_end = known.find_spell_end(table.names, time[0]) if time else None
    asked_for = (options.source, options.target, options.weight)
    if spell_end is not None and table.names[spell_end] in asked_for:
        spell_end = None
    names = ["" if k in (*time, spell_end, *layer) else name for k, name in enumerate(table.names)]
    source = known.choose(names, options.source, known.SOURCE, "source")
    target = known.choose(names, options.target, known.TARGET, "target")
    weight = None
    if options.weight is not False:
        weight = known.choose(names, options.weight, known.WEIGHT, "weight")
    for role, places in (("time", time), ("layer", layer)):
        if not {source, target, weight}.isdisjoint(places):
            raise InputError(f"the {role} column cannot also be the source, target or weight")
    direction = known.find(names, known.KIND)
    kinds = [] if direction is None else head.columns[direction]
    direction = direction if any(kind.lower() in DIRECTIONS for kind in kinds) else None
    taken = (source, target, weight, direction, *time, spell_end, *layer)
    free = [k for k in usable_columns(table) if k not in taken]
    first, are_named = _first_choice(names, free, source, target)
    if len({*first, weight}) < 3:
        raise InputError("the source, target and weight must be three different columns")

    chosen = zip(first, (options.source, options.target), strict=True)
    case = judge.Case(
        *(names, first, [k for k in free if k not in first]),
        fixed=tuple(place for place, option in chosen if option is not None),
        are_named=are_named,
        are_two_kinds=bool(options.bipartite),
        is_weight_known=weight is not None or options.weight is False,
        has_words_as_index=any(_holds_words(head.columns[k]) for k in _row_labels(table)),
    )
    ends, flaw = judge.judge_ends(case, head, table.survey)
    is_wide = len(free) > MAX_UNNAMED_COLUMNS and source is target is None
    if is_wide and not (flaw or known.find_pair(names, free)):
        judge.refuse_wide(case, table.survey())

    # Where the ends are known, a further column is not a weight just because it is there.
    ends_are_known = bool(flaw) or (source is not None and target is not None)
    spare = [k for k in free if k not in ends]
    numeric = [k for k in spare if all(is_number(field) for field in head.columns[k] if field)]
    if not (case.is_weight_known or ends_are_known) and spare:
        weight = judge.judge_weight(case, head, table.survey, len(numeric))
    notes = _notes(table.names, ends, weight, flaw, numeric if options.weight is None else [])
    is_open = options.bipartite is None and not (source is not None and target is not None)
    if is_open and judge.may_be_two_kinds(names, ends, table.survey):
        two = f"If {names[ends[0]]!r} and {names[ends[1]]!r} are two kinds of node"
        notes.append(Doubt(f"{two}, whose ids may coincide, pass bipartite=True (--bipartite)."))
    unused = [k for k in spare if k != weight]
    if layer:
        notes.append(
            f"Layers are in {' and '.join(known.describe(table.names, k) for k in layer)}."
        )
    elif not time and (k := layers.find_relation(names, head, ends, unused)) is not None:
        notes.append(unused_note(known.describe(names, k), k + 1 if names[k] == "" else names[k]))
    if options.signed and weight is None and options.weight is None:
        for k in [k for k in numeric if any(f.startswith("-") for f in head.columns[k])][:1]:
            signs = f"The negative numbers in {known.describe(names, k)} are not used"
            notes.append(Doubt(f"{signs}; if they are signs, set weight (--weight-column)."))
    if time:
        notes.append(f"Times are in {' and '.join(known.describe(table.names, k) for k in time)}.")
        for k in (k for k in spare if known.is_clock(names[k]) and len(time) == 1):
            if any(map(CLOCK.fullmatch, head.columns[k])):
                clock = f"The times of day in {names[k]!r} are not used"
                notes.append(Doubt(f"{clock}; write each beside its date, in one column."))
    if spell_end is not None:
        notes.append(f"The ends of the spells, in {table.names[spell_end]!r}, are not used.")
    has_node_rows = are_named and (
        [names[k] for k in ends] == ["_start", "_end"]
        or {field for k in ends for field in head.columns[k][:1]} <= BLANKS
    )
    notes += ["Rows with neither a source nor a target are passed over."] * has_node_rows
    schema = Schema(*ends, weight, direction, time, layer=layer)
    return schema._replace(has_node_rows=has_node_rows, notes=(*notes,))


def _with_ends_in_index(table: Table, options: ReadOptions) -> ReadOptions:
    """A frame's index of two levels holds the ends, unless its columns do."""
    names, index = table.names, table.row_labels
    layer = known.choose(names, options.layer, (), "layer")
    body = [k for k in range(len(names)) if k not in index and k != layer]
    index = tuple(k for k in index if k != layer)
    if table.separator or options.chooses_ends or known.name_ends([names[k] for k in body]):
        return options
    source, target = (known.find(names, role) for role in (known.SOURCE, known.TARGET))
    if source is None or target is None:
        if len(index) != 2 or (len(body) > 1 and any(names[k] == "" for k in index)):
            return options
        source, target = index
    is_weighted = len(body) == 1 and options.weight is None and {source, target} == set(index)
    if is_weighted and not known.is_no_weight(names[body[0]]):
        fields = table.head.columns[body[0]]
        is_weighted = all(is_number(f) or f in ("nan", "inf", "-inf") for f in fields)
        options = replace(options, weight=Place(body[0]) if is_weighted else None)
    return replace(options, source=Place(source), target=Place(target))


def _time_columns(table: Table, options: ReadOptions) -> tuple[int, ...]:
    """A date may have its time of day in another column, and a space parts "2:30 PM" again."""
    if (place := known.choose(table.names, options.time, (), "time")) is None:
        return ()
    places, names, columns = [place], table.names, table.head.columns
    if columns[place] and all(map(is_date, columns[place])):
        clocks = (CLOCK.search(MIDNIGHT.sub("", field)) for field in columns[place])
        so_far = [clock[0] if clock else "" for clock in clocks]
        for k in (*range(place + 1, len(names)), *range(place)):
            longer = [f"{a} {b}".strip(" ]") for a, b in zip(so_far, columns[k], strict=True)]
            is_clock = known.is_clock(names[k]) if names[k] != "" else k == places[-1] + 1
            if is_clock and all(columns[k]) and all(map(CLOCK.fullmatch, longer)):
                places, so_far = [*places, k], longer
    return tuple(places)


def usable_columns(table: Table) -> list[int]:
    """The columns that are neither empty nor the row labels that pandas and R write."""
    labels = _row_labels(table)
    places = (k for k in range(len(table.names)) if k not in labels)
    return [k for k in places if table.names[k] != "" or any(table.head.columns[k])]


def _row_labels(table: Table) -> tuple[int, ...]:
    names = table.names[: len(table.names) - len(table.row_labels)]
    is_index = len(names) > 2 and names[0] in ("", "Unnamed: 0") and any(n != "" for n in names)
    return (0, *table.row_labels) if is_index else table.row_labels


def _holds_words(fields: list[str]) -> bool:
    return bool(fields) and all(f and not (is_number(f) or is_date(f)) for f in fields)


def _may_start_with_header(table: Table, schema: Schema) -> bool:
    """Over columns of names, a header in unknown words looks like one more edge."""
    first, *others = zip(*table.head.columns.values(), strict=True)
    if any(table.names) or schema.weight is not None or any(map(is_number, first)):
        return False
    return all((set(first) - {""}).isdisjoint(row) for row in others)


def _first_choice(
    names: Sequence[object], free: list[int], source: int | None, target: int | None
) -> tuple[judge.Pair, bool]:
    """The ends before any value is seen, and whether their names leave no doubt."""
    if source is not None and target is not None:
        return (source, target), True
    if source is None and target is None and (pair := known.find_pair(names, free)):
        return pair, known.series_stem(names, pair[0]) is None
    if len(free) < (source is None) + (target is None):
        advice = "in a text, check the separator (--separator) and the format (--format)"
        raise InputError(
            f"an edge needs a source and a target column, but there is only one; {advice}"
        )
    places = iter(free)
    first, second = (next(places) if end is None else end for end in (source, target))
    return (first, second), False


def _notes(
    names: Sequence[object], ends: judge.Pair, weight: int | None, flaw: str, spare: list[int]
) -> list[str]:
    source, target = (known.describe(names, k) for k in ends)
    weights = "no weights" if weight is None else f"weights in {known.describe(names, weight)}"
    notes = [f"Edges run from {source} to {target}, with {weights}."]
    if flaw:
        notes.append(f"The first columns are not the ends: {flaw}.")
    elif spare and weight is None:
        unused = ", ".join(known.describe(names, k) for k in spare[:5])
        notes.append(f"Not used: {unused}; if weights are there, set weight (--weight-column).")
    return notes
