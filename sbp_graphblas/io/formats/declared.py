"""What GML and GraphML share: nodes declared under a key, and edges with named attributes."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sbp_graphblas.errors import InputError
from sbp_graphblas.io.edges import EdgeList, weight_attribute
from sbp_graphblas.io.formats.lines import at_line
from sbp_graphblas.io.ids import ids_from_texts
from sbp_graphblas.io.numbers import parse_weight
from sbp_graphblas.io.options import ReadOptions
from sbp_graphblas.io.text import shown

# Real files nest five or six deep.
MAX_DEPTH = 64


class Node(NamedTuple):
    line: int
    key: str
    attributes: dict[str, str]


class Edge(NamedTuple):
    line: int
    source: str
    target: str
    one_way: bool
    attributes: dict[str, str]


def check_depth(depth: int) -> None:
    if depth > MAX_DEPTH:
        raise InputError(f"nested deeper than the limit of {MAX_DEPTH}")


def node_ids(nodes: list[Node], naming: tuple[str, ...]) -> tuple[np.ndarray, str]:
    """The first attribute in `naming` that tells all nodes apart, else their keys; and a note."""
    for attribute in naming:
        texts = [node.attributes.get(attribute, "") for node in nodes]
        if nodes and all(texts) and len(set(texts)) == len(texts):
            return ids_from_texts(texts), f"Nodes go by their {attribute!r}."
    return ids_from_texts([node.key for node in nodes]), "Nodes go by their 'id'."


def link(
    nodes: list[Node],
    edges: list[Edge],
    directed: bool,
    naming: tuple[str, ...],
    options: ReadOptions,
) -> EdgeList:
    """The edges among the declared nodes, which keep their order."""
    places: dict[str, int] = {}
    for place, node in enumerate(nodes):
        if places.setdefault(node.key, place) != place:
            raise InputError(f"line {node.line}: the node {shown(node.key)} is declared twice")
    for edge in edges:
        for end in (edge.source, edge.target):
            if end not in places:
                raise InputError(f"line {edge.line}: the node {shown(end)} is not declared")
    rows = np.array([places[edge.source] for edge in edges], dtype=np.int64)
    columns = np.array([places[edge.target] for edge in edges], dtype=np.int64)

    attributes = {name for edge in edges for name in edge.attributes}
    name, weight_note = weight_attribute(attributes, options, ("weight", "value"))
    weights = None if name is None else np.array([_weight(edge, name) for edge in edges])
    ids, id_note = node_ids(nodes, naming)
    linked = EdgeList(ids, rows, columns, weights, directed, (id_note, weight_note))
    one_way = np.array([edge.one_way for edge in edges], dtype=bool)
    return replace(linked.with_directions(one_way), two_way=True)


def _weight(edge: Edge, name: str) -> float:
    with at_line(edge.line):
        return parse_weight(edge.attributes.get(name, "1").strip())
