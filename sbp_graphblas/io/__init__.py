"""Files and other libraries' graphs in; edges and labels out."""

from sbp_graphblas.io.destination import atomic_write, check_destination
from sbp_graphblas.io.edges import EdgeList, graph_from_edges
from sbp_graphblas.io.labels import read_labels
from sbp_graphblas.io.options import ReadOptions
from sbp_graphblas.io.paths import expand_paths
from sbp_graphblas.io.reading import as_graph, read_edges, read_graph
from sbp_graphblas.io.writing import write_edges, write_labels

__all__ = [
    "EdgeList",
    "ReadOptions",
    "as_graph",
    "atomic_write",
    "check_destination",
    "expand_paths",
    "graph_from_edges",
    "read_edges",
    "read_graph",
    "read_labels",
    "write_edges",
    "write_labels",
]
