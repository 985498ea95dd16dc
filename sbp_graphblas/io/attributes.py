"""Labels that a graph holds itself, in an attribute of its nodes."""

from importlib import import_module
from typing import Any

from sbp_graphblas.errors import InputError
from sbp_graphblas.io.ids import ids_from_texts
from sbp_graphblas.io.libraries import igraph_nodes
from sbp_graphblas.io.tables import names as known

# The attributes of each node, by its id.
Attributed = dict[Any, dict[Any, Any]]


def labels_in_file(text: bytes, module: str, name: Any) -> dict[Any, Any]:
    """`module` reads the format."""
    graph = import_module(f"{__package__}.{module}").parse(text)
    attributes = (node.attributes for node in graph.nodes)
    labels = _chosen(dict(zip(graph.node_ids()[0].tolist(), attributes, strict=True)), name)
    values = ids_from_texts([label.strip() for label in labels.values()])
    return dict(zip(labels, values.tolist(), strict=True))


def labels_in_library(graph: Any, name: Any) -> dict[Any, Any] | None:
    """Those of a networkx or igraph graph, or None if this is neither."""
    if hasattr(graph, "get_edgelist") and hasattr(graph, "vs"):
        attributes = (vertex.attributes() for vertex in graph.vs)
        return _chosen(dict(zip(igraph_nodes(graph)[0].tolist(), attributes, strict=True)), name)
    if hasattr(graph, "is_multigraph") and hasattr(graph, "nodes"):
        return _chosen(dict(graph.nodes(data=True)), name)
    return None


def _chosen(nodes: Attributed, name: Any) -> dict[Any, Any]:
    """Nodes that lack the attribute are left out."""
    names = list(dict.fromkeys(key for attributes in nodes.values() for key in attributes))
    # In a graph, a node's label is its name.
    usual = tuple(word for word in known.BLOCK if not word.startswith("label"))
    if name not in names:
        place = known.find(names, usual if name is None else (known.plain(name),))
        if place is None:
            problem = (
                "it is not clear which holds the labels" if name is None else f"none is {name!r}"
            )
            listed = ", ".join(map(repr, names[:12]))
            raise InputError(
                f"the nodes have the attributes {listed}, and {problem}; "
                "set label (--truth-attribute)"
                if names
                else "the nodes have no attributes to take labels from"
            )
        name = names[place]
    values = ((node, attributes.get(name)) for node, attributes in nodes.items())
    return {node: value for node, value in values if value not in (None, "") and value == value}
