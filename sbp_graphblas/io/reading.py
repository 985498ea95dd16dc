"""From any input to a graph."""

from typing import Any

import numpy as np

from sbp_graphblas.adjacency import is_matrix
from sbp_graphblas.errors import InputError
from sbp_graphblas.graph import Graph
from sbp_graphblas.io.edges import EdgeList, join_parts
from sbp_graphblas.io.options import ReadOptions
from sbp_graphblas.io.paths import expand_paths


def read_edges(paths: Any, options: ReadOptions | None = None) -> EdgeList:
    """The edges of files, with no guess at their direction."""
    parts = []
    for path in expand_paths(paths):
        try:
            parts.append(EdgeList.from_ids(*np.loadtxt(path, ndmin=2).T))
        except ValueError as error:
            raise InputError(f"{path}: {error}") from None
    return join_parts(parts)


def read_graph(paths: Any, *, directed: bool | None = None, **options: Any) -> Graph:
    """Read a graph from files."""
    return read_edges(paths, ReadOptions(**options)).to_graph(directed)


def as_graph(graph: Any, *, directed: bool | None = None) -> Graph:
    """Any accepted input as a graph."""
    if isinstance(graph, Graph):
        if directed in (None, graph.directed):
            return graph
        return Graph(graph.adjacency, directed=directed, nodes=graph.nodes)
    if is_matrix(graph):
        return Graph(graph, directed=directed)
    return read_graph(graph, directed=directed)
