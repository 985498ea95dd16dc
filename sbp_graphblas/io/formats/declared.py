"""What GML, GraphML and GEXF share: nodes declared under a key, and edges with named attributes."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sbp_graphblas.errors import InputError
from sbp_graphblas.io.edges import EdgeList, attribute_weights
from sbp_graphblas.io.formats.lines import at_line
from sbp_graphblas.io.ids import ids_from_texts, number_ids
from sbp_graphblas.io.layering import Layering, attribute_layers
from sbp_graphblas.io.numbers import parse_weight
from sbp_graphblas.io.options import ReadOptions
from sbp_graphblas.io.text import shown

# Real files nest five or six deep.
MAX_DEPTH = 64
# It joins the values that an attribute has over time. No text holds it.
INTERVALS = "\0"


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


class Declared(NamedTuple):
    nodes: list[Node]
    edges: list[Edge]
    directed: bool
    naming: tuple[str, ...]  # the attributes that may name the nodes

    def node_ids(self) -> tuple[np.ndarray, str]:
        """The first of `naming` that tells all nodes apart, else their keys; and a note."""
        for attribute in self.naming:
            texts = [node.attributes.get(attribute, "") for node in self.nodes]
            if texts and all(texts) and len(set(texts)) == len(texts):
                return ids_from_texts(texts), f"Nodes go by their {attribute!r}."
        return ids_from_texts([node.key for node in self.nodes]), "Nodes go by their 'id'."

    def edge_list(self, options: ReadOptions) -> EdgeList:
        """The nodes keep their order."""
        places: dict[str, int] = {}
        for place, node in enumerate(self.nodes):
            if places.setdefault(node.key, place) != place:
                raise InputError(f"line {node.line}: the node {shown(node.key)} is declared twice")
        edges, (ids, id_note) = self.edges, self.node_ids()
        for edge in edges:
            for end in (end for end in (edge.source, edge.target) if end not in places):
                raise InputError(f"line {edge.line}: the node {shown(end)} is not declared")
        rows = np.array([places[edge.source] for edge in edges], np.int64)
        columns = np.array([places[edge.target] for edge in edges], np.int64)
        names, notes = {name for edge in edges for name in edge.attributes}, [id_note]

        def read(name: str) -> np.ndarray:
            if any(INTERVALS in edge.attributes.get(name, "") for edge in edges):
                notes.append("Where an edge has a weight for each interval, these add up.")
            return np.array([_weight(edge, name, options.signed) for edge in edges])

        chosen = options.layer if edges else None
        layers, others, layer_notes = attribute_layers(names, self._layers, chosen)
        weights, note = attribute_weights(others, read, options, sure="value")
        linked = EdgeList(ids, rows, columns, None, self.directed, (*notes, note, *layer_notes))
        linked = replace(
            linked, weights=weights, two_way=True, layers=layers, signed=options.signed
        )
        sides = (node.attributes.get("bipartite") for node in self.nodes)  # as networkx writes it
        linked = linked.with_sides({"0": 0, "1": 1}.get(side or "") for side in sides)
        return linked.with_directions(np.array([edge.one_way for edge in edges], dtype=bool))

    def _layers(self, name: str) -> Layering:
        texts = [edge.attributes.get(name, "").strip() for edge in self.edges]
        for edge, text in zip(self.edges, texts, strict=True):
            if not text or INTERVALS in text:
                has = "several values of" if text else "no"
                raise InputError(f"line {edge.line}: this edge has {has} {name!r} for its layer")
        return Layering.of_fields(number_ids([ids_from_texts(texts)]))


def _weight(edge: Edge, name: str, signed: bool) -> float:
    with at_line(edge.line):
        values = edge.attributes.get(name, "1").split(INTERVALS)
        return sum(parse_weight(value.strip(), signed=signed) for value in values)
