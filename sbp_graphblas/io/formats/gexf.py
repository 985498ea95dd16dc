"""GEXF, Gephi's format. Nested nodes are read as one graph, and times are left out."""

from sbp_graphblas.errors import InputError
from sbp_graphblas.io.formats.declared import INTERVALS, Declared, Edge, Node
from sbp_graphblas.io.formats.markup import Document, Element
from sbp_graphblas.io.tables.schema import DIRECTIONS
from sbp_graphblas.io.text import shown


def parse(text: bytes) -> Declared:
    return _Gexf().parse(text)._replace(naming=("label",))


class _Gexf(Document):
    title = "GEXF"

    def start(self, element: Element, parent: Element) -> None:
        tag, line, given, data = element
        if tag == "graph":
            self.open_graph(_is_directed(given.get("defaultedgetype", "undirected")))
        elif tag == "attribute" and (kind := parent.given.get("class")) in self.defaults:
            key = element.required("id")
            name = given.get("title", key)  # Gephi calls its own "Weight".
            name = "weight" if kind == "edge" and "weight" in (key, name.lower()) else name
            data.update({"class": str(kind), "name": name})
            self.names[data["class"], key] = name
        elif tag == "node" and parent.tag == "nodes":
            data.update(given)
            self.nodes.append(Node(line, element.required("id"), data))
        elif tag == "edge" and parent.tag == "edges":
            ends = element.required("source"), element.required("target")
            one_way = _is_directed(given["type"]) if "type" in given else bool(self.directed)
            data.update({key: given[key] for key in ("weight", "kind", "label") if key in given})
            self.edges.append(Edge(line, *ends, one_way, data))
        elif tag == "attvalue" and len(self.open) > 1 and self.open[-2].tag in self.defaults:
            owner, own = self.open[-2], given.get("for", given.get("id", ""))
            name = self.names.get((owner.tag, own), own)
            if owner.tag == "edge":
                earlier = parent.data[name] + INTERVALS if name in parent.data else ""
                owner.data[name] = parent.data[name] = earlier + element.required("value")
            elif name != "label":  # A node goes by its own label.
                owner.data[name] = given.get("value", "")

    def end(self, element: Element, parent: Element, text: str) -> None:
        if element.tag == "default" and "name" in parent.data:
            self.defaults[parent.data["class"]][parent.data["name"]] = text


def _is_directed(kind: str) -> bool:
    if kind.lower() not in DIRECTIONS:
        raise InputError(f"the edge type {shown(kind)} is not directed, undirected or mutual")
    return DIRECTIONS[kind.lower()]
