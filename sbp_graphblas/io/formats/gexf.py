"""GEXF, Gephi's format. Nested nodes are read as one graph, and times are left out."""

import numpy as np

from sbp_graphblas.errors import InputError
from sbp_graphblas.io.edges import EdgeList
from sbp_graphblas.io.formats.declared import Edge, Node, link, node_ids
from sbp_graphblas.io.formats.markup import Document, Element
from sbp_graphblas.io.options import ReadOptions
from sbp_graphblas.io.tables.columns import DIRECTIONS
from sbp_graphblas.io.text import shown


def read(text: bytes, options: ReadOptions) -> EdgeList:
    document = _Gexf()
    document.parse(text)
    return link(document.nodes, document.edges, bool(document.directed), ("label",), options)


def read_nodes(text: bytes) -> tuple[np.ndarray, list[Node]]:
    document = _Gexf()
    document.parse(text)
    return node_ids(document.nodes, ("label",))[0], document.nodes_with_defaults()


class _Gexf(Document):
    title = "GEXF"

    def __init__(self) -> None:
        super().__init__()
        self._names: dict[tuple[str, str], str] = {}  # of the attributes, by their class and key

    def start(self, element: Element, parent: Element) -> None:
        tag, line, given, data = element
        if tag == "graph":
            self.open_graph(_is_directed(given.get("defaultedgetype", "undirected")))
        elif tag == "attribute" and (kind := parent.given.get("class")) in self.defaults:
            key = element.required("id")
            data.update({"class": str(kind), "name": given.get("title", key)})
            self._names[data["class"], key] = data["name"]
        elif tag == "node" and parent.tag == "nodes":
            data.update(given)
            self.nodes.append(Node(line, element.required("id"), data))
        elif tag == "edge" and parent.tag == "edges":
            ends = element.required("source"), element.required("target")
            one_way = _is_directed(given["type"]) if "type" in given else bool(self.directed)
            if "weight" in given:
                data["weight"] = given["weight"]
            self.edges.append(Edge(line, *ends, one_way, data))
        elif tag == "attvalue" and len(self.open) > 1 and self.open[-2].tag in self.defaults:
            owner, own = self.open[-2], given.get("for", given.get("id", ""))
            name = self._names.get((owner.tag, own), own)
            if owner.tag == "edge":
                owner.data[name] = element.required("value")
            elif name != "label":  # A node goes by its own label.
                owner.data[name] = given.get("value", "")

    def end(self, element: Element, parent: Element, text: str) -> None:
        if element.tag == "default" and "name" in parent.data:
            self.defaults[parent.data["class"]][parent.data["name"]] = text


def _is_directed(kind: str) -> bool:
    if kind.lower() not in DIRECTIONS:
        raise InputError(f"the edge type {shown(kind)} is not directed, undirected or mutual")
    return DIRECTIONS[kind.lower()]
