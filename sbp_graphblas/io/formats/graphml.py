"""GraphML. Nested graphs are read as one."""

import re

from sbp_graphblas.errors import InputError
from sbp_graphblas.io.formats.declared import Declared, Edge, Node
from sbp_graphblas.io.formats.markup import Document, Element


def parse(text: bytes) -> Declared:
    """igraph and yEd make up the keys n0, n1, ..., and keep the real names in an attribute."""
    graph = _GraphML().parse(text)
    is_made_up = all(re.fullmatch("n[0-9]+", node.key) for node in graph.nodes)
    return graph._replace(naming=("name", "label")) if is_made_up else graph


class _GraphML(Document):
    title = "GraphML"

    def start(self, element: Element, parent: Element) -> None:
        tag, line, given, data = element
        if tag == "key":
            self.names[element.required("id")] = given.get("attr.name", given["id"])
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
            parent.data[self.names.get(key, key)] = text
        elif element.tag == "default" and parent.tag == "key":
            for kind, defaults in self.defaults.items():
                if parent.given.get("for", "all") in (kind, "all"):
                    defaults[self.names[parent.given["id"]]] = text


def _is_directed(graph: Element) -> bool:
    return graph.given["edgedefault"].lower() != "undirected"
