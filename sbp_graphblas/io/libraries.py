"""Other libraries' graphs, known by their methods, so that none of them has to be installed."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from sbp_graphblas.graph import Graph, node_array
from sbp_graphblas.io.edges import EdgeList, attribute_weights, weight_array
from sbp_graphblas.io.layering import Layering, attribute_layers
from sbp_graphblas.io.options import ATTRIBUTE_OPTIONS, ReadOptions


def library_edges(graph: Any, options: ReadOptions) -> EdgeList | None:
    """The edges of a networkx or igraph graph, whose nodes keep their order; else None."""
    if hasattr(graph, "get_edgelist") and hasattr(graph, "vs"):
        options.check_applies("igraph", ATTRIBUTE_OPTIONS)
        return _from_igraph(graph, options)
    if hasattr(graph, "is_multigraph") and hasattr(graph, "edges"):
        options.check_applies("networkx", ATTRIBUTE_OPTIONS)
        return _from_networkx(graph, options)
    return None


def is_graphblas_algorithms(graph: Any) -> bool:
    return hasattr(graph, "get_property") and hasattr(graph, "id_to_key")


def from_graphblas_algorithms(graph: Any, directed: bool | None, signed: bool) -> Graph:
    A = graph.get_property("A")
    nodes = [graph.id_to_key.get(place, place) for place in range(A.nrows)]
    directed = graph.is_directed() if directed is None else directed
    return Graph(A, directed=directed, nodes=nodes, signed=signed)


def _from_networkx(graph: Any, options: ReadOptions) -> EdgeList:
    place = {node: position for position, node in enumerate(graph)}
    edges = list(graph.edges(data=True, **({"keys": True} if graph.is_multigraph() else {})))
    ends = np.array([(place[edge[0]], place[edge[1]]) for edge in edges], np.int64)
    rows, columns = ends.reshape(-1, 2).T
    found = EdgeList(node_array(place), rows, columns, None, graph.is_directed(), two_way=True)
    found = with_dicts(found, edges, options)
    return found.with_sides(side for _, side in graph.nodes(data="bipartite"))


def with_dicts(edges: EdgeList, listed: list[Any], options: ReadOptions) -> EdgeList:
    """Add what networkx lists with the edges: a key if it is a multigraph, and then a dict."""
    dicts = [edge[-1] for edge in listed]
    if options.layer == "key" and all(len(edge) == 4 for edge in listed):
        dicts = [{"key": edge[2]} | edge[3] for edge in listed]
    return _with_attributes(
        edges, set().union(*dicts), lambda x: [d.get(x) for d in dicts], options
    )


def _with_attributes(
    edges: EdgeList, names: Iterable[Any], read: Callable[[Any], list[Any]], options: ReadOptions
) -> EdgeList:
    chosen = options.layer if len(edges.rows) else None
    layers, names, notes = attribute_layers(names, lambda x: Layering.of_values(read(x)), chosen)
    weights, note = attribute_weights(names, lambda name: _weights(read(name)), options)
    return replace(edges, weights=weights, layers=layers, signed=options.signed).noting(
        note, *notes
    )


def _from_igraph(graph: Any, options: ReadOptions) -> EdgeList:
    nodes, notes = igraph_nodes(graph)
    rows, columns = np.array(graph.get_edgelist(), dtype=np.int64).reshape(-1, 2).T
    found = EdgeList(nodes, rows, columns, None, graph.is_directed(), two_way=True)
    found = _with_attributes(found, graph.es.attributes(), graph.es.__getitem__, options)
    found = found.noting(*notes)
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
