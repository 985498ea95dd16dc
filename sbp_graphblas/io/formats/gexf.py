"""GEXF, Gephi's format. Nested nodes are read as one graph, and times are left out."""

from sbp_graphblas.errors import InputError
from sbp_graphblas.io.edges import EdgeList
from sbp_graphblas.io.formats.declared import Edge, Node, link
from sbp_graphblas.io.formats.markup import Document, Element
from sbp_graphblas.io.options import ReadOptions
from sbp_graphblas.io.tables.columns import DIRECTIONS
from sbp_graphblas.io.text import shown


def read(text: bytes, options: ReadOptions) -> EdgeList:
    document = _Gexf()
    document.parse(text)
    return link(document.nodes, document.edges, bool(document.directed), ("label",), options)


class _Gexf(Document):
    title = "GEXF"

    def __init__(self) -> None:
        super().__init__()
        self._names: dict[str, str] = {}  # of the edges' attributes, by their keys

    def start(self, element: Element, parent: Element) -> None:
        tag, line, given, data = element
        if tag == "graph":
            self.open_graph(_is_directed(given.get("defaultedgetype", "undirected")))
        elif tag == "attribute" and parent.given.get("class") == "edge":
            self._names[element.required("id")] = data["name"] = given.get("title", given["id"])
        elif tag == "node" and parent.tag == "nodes":
            self.nodes.append(Node(line, element.required("id"), given))
        elif tag == "edge" and parent.tag == "edges":
            ends = element.required("source"), element.required("target")
            one_way = _is_directed(given["type"]) if "type" in given else bool(self.directed)
            if "weight" in given:
                data["weight"] = given["weight"]
            self.edges.append(Edge(line, *ends, one_way, data))
        elif tag == "attvalue" and len(self.open) > 1 and self.open[-2].tag == "edge":
            key = given.get("for", given.get("id", ""))
            self.open[-2].data[self._names.get(key, key)] = element.required("value")

    def end(self, element: Element, parent: Element, text: str) -> None:
        if element.tag == "default" and "name" in parent.data:
            self.edge_defaults[parent.data["name"]] = text


def _is_directed(kind: str) -> bool:
    if kind.lower() not in DIRECTIONS:
        raise InputError(f"the edge type {shown(kind)} is not directed, undirected or mutual")
    return DIRECTIONS[kind.lower()]
