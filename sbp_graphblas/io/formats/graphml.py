"""GraphML. Nested graphs are read as one."""

import re

import numpy as np

from sbp_graphblas.errors import InputError
from sbp_graphblas.io.edges import EdgeList
from sbp_graphblas.io.formats.declared import Edge, Node, link, node_ids
from sbp_graphblas.io.formats.markup import Document, Element
from sbp_graphblas.io.options import ReadOptions


def read(text: bytes, options: ReadOptions) -> EdgeList:
    document = _GraphML()
    document.parse(text)
    naming = _naming(document.nodes)
    return link(document.nodes, document.edges, bool(document.directed), naming, options)


def read_nodes(text: bytes) -> tuple[np.ndarray, list[Node]]:
    document = _GraphML()
    document.parse(text)
    return node_ids(document.nodes, _naming(document.nodes))[0], document.nodes_with_defaults()


def _naming(nodes: list[Node]) -> tuple[str, ...]:
    """igraph and yEd make up the keys n0, n1, ..., and keep the real names in an attribute."""
    return ("name", "label") if all(re.fullmatch("n[0-9]+", node.key) for node in nodes) else ()


class _GraphML(Document):
    title = "GraphML"

    def __init__(self) -> None:
        super().__init__()
        self._names: dict[str, str] = {}  # of the attributes, by their keys

    def start(self, element: Element, parent: Element) -> None:
        tag, line, given, data = element
        if tag == "key":
            self._names[element.required("id")] = given.get("attr.name", given["id"])
        elif tag == "graph":
            outer = [each.given["edgedefault"] for each in self.open if each.tag == "graph"]
            given.setdefault("edgedefault", outer[-1] if outer else "directed")
            if parent.tag == "graphml":
                self.open_graph(_is_directed(element))
        elif tag == "node" and parent.tag == "graph":
            self.nodes.append(Node(line, element.required("id"), data))
        elif tag == "edge" and parent.tag == "graph":
            ends = element.required("source"), element.required("target")
            one_way = given.get("directed", str(_is_directed(parent))).lower() in ("true", "1")
            self.edges.append(Edge(line, *ends, one_way, data))
        elif tag == "hyperedge":
            raise InputError("a hyperedge is not an edge between two nodes")

    def end(self, element: Element, parent: Element, text: str) -> None:
        if element.tag == "data":
            key = element.given.get("key", "")
            parent.data[self._names.get(key, key)] = text
        elif element.tag == "default" and parent.tag == "key":
            for kind, defaults in self.defaults.items():
                if parent.given.get("for", "all") in (kind, "all"):
                    defaults[self._names[parent.given["id"]]] = text


def _is_directed(graph: Element) -> bool:
    return graph.given["edgedefault"].lower() != "undirected"
