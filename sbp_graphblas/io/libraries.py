"""Other libraries' graphs, known by their methods, so that none of them has to be installed."""

from typing import Any

import numpy as np

from sbp_graphblas.graph import Graph, node_array
from sbp_graphblas.io.edges import EdgeList, attribute_weights, weight_array
from sbp_graphblas.io.options import ReadOptions


def library_edges(graph: Any, options: ReadOptions) -> EdgeList | None:
    """The edges of a networkx or igraph graph, whose nodes keep their order; else None."""
    if hasattr(graph, "get_edgelist") and hasattr(graph, "vs"):
        options.check_applies("igraph", ("weight",))
        return _from_igraph(graph, options)
    if hasattr(graph, "is_multigraph") and hasattr(graph, "edges"):
        options.check_applies("networkx", ("weight",))
        return _from_networkx(graph, options)
    return None


def is_graphblas_algorithms(graph: Any) -> bool:
    return hasattr(graph, "get_property") and hasattr(graph, "id_to_key")


def from_graphblas_algorithms(graph: Any, directed: bool | None) -> Graph:
    A = graph.get_property("A")
    nodes = [graph.id_to_key.get(place, place) for place in range(A.nrows)]
    return Graph(A, directed=graph.is_directed() if directed is None else directed, nodes=nodes)


def _from_networkx(graph: Any, options: ReadOptions) -> EdgeList:
    place = {node: position for position, node in enumerate(graph)}
    edges = list(graph.edges(data=True))
    ends = np.array([(place[source], place[target]) for source, target, _ in edges], np.int64)
    weights, note = weights_in_dicts([data for _, _, data in edges], options)
    rows, columns = ends.reshape(-1, 2).T
    found = EdgeList(node_array(place), rows, columns, weights, graph.is_directed(), (note,), True)
    return found.with_sides(side for _, side in graph.nodes(data="bipartite"))


def weights_in_dicts(edges: list[Any], options: ReadOptions) -> tuple[np.ndarray | None, str]:
    return attribute_weights(
        set().union(*edges), lambda name: _weights(e.get(name) for e in edges), options
    )


def _from_igraph(graph: Any, options: ReadOptions) -> EdgeList:
    weights, note = attribute_weights(
        graph.es.attributes(), lambda x: _weights(graph.es[x]), options
    )
    nodes, notes = igraph_nodes(graph)
    rows, columns = np.array(graph.get_edgelist(), dtype=np.int64).reshape(-1, 2).T
    found = EdgeList(nodes, rows, columns, weights, graph.is_directed(), (note, *notes), True)
    return found.with_sides(graph.vs["type"] if "type" in graph.vs.attributes() else ())


def igraph_nodes(graph: Any) -> tuple[np.ndarray, list[str]]:
    """The ids, and any note on them."""
    notes = []
    for attribute in ("_nx_name", "name"):  # The first is left by Graph.from_networkx.
        if attribute in graph.vs.attributes():
            names = graph.vs[attribute]
            if None not in names and len(set(names)) == len(names):
                return node_array(names), []
            notes = ["Vertex names are missing or repeated, so nodes go by their numbers."]
    return np.arange(graph.vcount()), notes


def _weights(values: Any) -> np.ndarray:
    """An edge that lacks the attribute weighs 1, as it does in networkx."""
    return weight_array([1 if value is None else value for value in values])
