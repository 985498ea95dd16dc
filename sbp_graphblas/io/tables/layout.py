"""What the start of a delimited edge list says about all of it."""

import re
from dataclasses import dataclass, replace

from sbp_graphblas.io.numbers import detect_decimal, is_number
from sbp_graphblas.io.options import Place, ReadOptions
from sbp_graphblas.io.tables.columns import EDGE_ROLES, EdgeColumns, choose_columns
from sbp_graphblas.io.tables.dialect import Dialect, detect_dialect
from sbp_graphblas.io.tables.top import Top, read_top

_KONECT = re.compile(r"%\s*(sym|asym|bip)\b", re.I)
# SNAP calls many lists that hold each edge both ways "Directed", so only this word counts.
_SNAP_UNDIRECTED = re.compile(r"#\s*undirected\b", re.I)


@dataclass(frozen=True)
class EdgeLayout:
    """All that `parse_edges` needs. It is small and can be pickled."""

    dialect: Dialect
    columns: EdgeColumns
    decimal: str | None = "."
    directed: bool | None = None
    bipartite: bool = False
    notes: tuple[str, ...] = ()


def detect_layout(text: bytes, options: ReadOptions, top: Top | None = None) -> EdgeLayout:
    """Judge an edge list by a sample of its rows. `text` is decoded, and may be only its start."""
    dialect = detect_dialect(text, top or read_top(text, options), options, EDGE_ROLES)
    if not dialect.sample:
        return EdgeLayout(dialect, EdgeColumns(0, 1))
    konect = _KONECT.match(dialect.preamble[0]) if dialect.preamble else None
    kind = konect[1].lower() if konect else None
    if kind and options.weight is None and dialect.width > 2 and options.time != 3:
        options = replace(options, weight=3)
    if kind and dialect.width > 2 and not options.chooses_ends:
        options = replace(options, source=Place(0), target=Place(1))
    table = dialect.table(text)
    columns = choose_columns(table, options)
    notes = [*dialect.notes, *columns.notes, *_header_doubt(dialect, columns, options)]

    decimal = options.decimal
    if decimal is None and columns.weight is not None:
        weights = table.head.columns[columns.weight]
        decimal = detect_decimal(weights, comma_is_likely=dialect.separator == ";")
        notes += ["Weights have a decimal comma."] if decimal == "," else []

    directed = None
    if kind or any(map(_SNAP_UNDIRECTED.match, dialect.preamble)):
        directed = kind == "asym"
        notes.append(f"Its first comments say that it is {'' if directed else 'un'}directed.")
    bipartite = kind == "bip" if options.bipartite is None else options.bipartite
    return EdgeLayout(dialect, columns, decimal, directed, bipartite, tuple(notes))


def _header_doubt(dialect: Dialect, columns: EdgeColumns, options: ReadOptions) -> list[str]:
    """Over columns of names, a header in unknown words looks like one more edge."""
    first, *others = dialect.sample
    if dialect.header or options.header is not None or any(map(is_number, first)):
        return []
    if columns.weight is not None or any(not set(first).isdisjoint(row) for row in others):
        return []
    line = dialect.first_line
    return [f"Line {line} is read as an edge; if it is a header, pass header=True (--header)."]
