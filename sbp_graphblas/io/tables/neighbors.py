"""Rows that list a node and then its neighbours: adjacency lists, and Cytoscape's SIF."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from sbp_graphblas.errors import InputError
from sbp_graphblas.io.edges import EdgeList
from sbp_graphblas.io.escaping import unescape
from sbp_graphblas.io.ids import ids_from_texts, number_ids, renumber
from sbp_graphblas.io.layering import Layering, unused_note
from sbp_graphblas.io.numbers import is_number
from sbp_graphblas.io.tables.rows import Row
from sbp_graphblas.io.tables.top import Top, all_rows
from sbp_graphblas.io.text import shown

# Cytoscape's abbreviations and Pathway Commons' words, and whether each has a direction.
RELATIONS = {
    **dict.fromkeys(("pp", "gl", "interacts-with", "in-complex-with", "neighbor-of"), False),
    **dict.fromkeys(("pd", "pr", "rc", "cr", "pm", "mp", "controls-expression-of"), True),
}
RELATION_COLUMN = (2, "relation", "interaction")
# In a table with a few faulty rows, more than this share have the same length.
REGULAR = 0.8

_COLON = re.compile(r"\s*:(?:\s+|$)")
_LIST_MARKS = re.compile(r"[\s,;\[\]]+")


def is_sif(top: Top) -> bool:
    """Whether the second column names relations, and no later one holds numbers about them."""
    rows = [row.fields for row in top.rows if len(row.fields) > 1]
    if not rows or min(map(len, rows)) < 3:
        return False
    relations, widths = {row[1] for row in rows}, set(map(len, rows))
    nodes = {field for row in rows for field in (row[0], *row[2:])}
    if len({is_number(node) for node in nodes}) > 1 or not relations.isdisjoint(nodes):
        return False
    if len(widths) == 1 and widths != {3} and len(rows) > 2:
        return False
    is_ragged = len(widths) > 2 and 4 * len(relations) <= len(rows)
    return relations <= RELATIONS.keys() or (is_ragged and not any(map(is_number, relations)))


def is_adjacency_list(text: bytes, top: Top) -> bool:
    """Whether networkx wrote it as one, or the rows are ragged and each is about another node."""
    rows = [row.fields for row in top.rows]
    if any(row.comment.startswith("# GMT ") for row in top.comments[:3]):
        return True
    if len({row[0] for row in rows}) < len(rows):
        return False
    if _has_colons(top):
        return True
    widths = Counter(map(len, rows))
    if len(widths) < 3 or max(widths.values()) > REGULAR * len(rows):
        return False
    rows = [row.fields for row in all_rows(text, top, top.rows[0].line)]
    heads, neighbors = {row[0] for row in rows}, {field for row in rows for field in row[1:]}
    return len(heads) == len(rows) and 2 * len(neighbors & heads) > len(neighbors)


def read_adjacency_list(text: bytes, top: Top, first_line: int) -> EdgeList:
    rows = [row.fields for row in all_rows(text, top, first_line)]
    if _has_colons(top):
        parts = (_COLON.split(top.separator.join(row), maxsplit=1) for row in rows)
        rows = [[head, *_LIST_MARKS.split(" ".join(rest))] for head, *rest in parts]
    return _edges(rows).noting("Each row is a node and its neighbours.")


def read_sif(text: bytes, top: Top, first_line: int, layer: object) -> EdgeList:
    if layer not in (None, *RELATION_COLUMN):
        raise InputError(f"SIF has its relations in column 2, so the layer cannot be {layer!r}")
    rows = list(all_rows(text, top, first_line))
    edges = _edges(map(_without_relation, rows))
    if layer is not None:
        texts = [row.required(1, "layer") for row in rows for target in row.fields[2:] if target]
        edges = replace(edges, layers=Layering.of_fields(number_ids([ids_from_texts(texts)])))
    elif len({row.fields[1] for row in rows if len(row.fields) > 1}) > 1:
        edges = edges.noting(unused_note("column 2", 2))
    if any(RELATIONS.get(row.fields[1], True) for row in rows if len(row.fields) > 1):
        return edges.noting("Each row is a node, a relation and its targets, as in SIF.")
    note = "Each row is a node, a relation without direction and its partners, as in SIF."
    return replace(edges, directed=False).noting(note)


def _has_colons(top: Top) -> bool:
    """As in "ann: bo, cy"."""
    lines = [top.separator.join(row.fields) for row in top.rows]
    has_one = bool(lines) and all(len(_COLON.findall(line)) == 1 for line in lines)
    return has_one and all(":" in row.fields[0] or row.fields[1] == ":" for row in top.rows)


def _without_relation(row: Row) -> list[str]:
    if len(row.fields) == 2 or not row.fields[0]:
        raise row.fault(f"{row.shown} is not a node, a relation and a target")
    return [row.fields[0], *row.fields[2:]]


def _edges(rows: Iterable[list[str]]) -> EdgeList:
    codes: dict[str, int] = {}
    sources: list[int] = []
    targets: list[int] = []
    for head, *neighbors in rows:
        if not head:
            raise InputError(f"the row with {shown(neighbors[-1])} does not start with a node")
        source = codes.setdefault(head, len(codes))
        targets += (codes.setdefault(neighbor, len(codes)) for neighbor in neighbors if neighbor)
        sources += [source] * (len(targets) - len(sources))
    ids = ids_from_texts([unescape(text) for text in codes])
    ends = [np.array(column, np.int64) for column in (sources, targets)]
    return EdgeList.from_numbering(renumber(ids, ends), None)
