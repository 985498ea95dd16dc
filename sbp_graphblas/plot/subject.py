"""What a picture shows: a graph, and its nodes' blocks with their names."""

from typing import Any, NamedTuple

import numpy as np

from sbp_graphblas import ops
from sbp_graphblas.arrays import dense
from sbp_graphblas.errors import InputError
from sbp_graphblas.graph import Graph
from sbp_graphblas.io import as_graph
from sbp_graphblas.metrics.labelings import Labeling, align, as_labeling, number_labels
from sbp_graphblas.plot.canvas import require_matplotlib, short_name
from sbp_graphblas.result import Partition
from sbp_graphblas.wording import counted, describe_graph


class Subject(NamedTuple):
    """Node i of `graph` is in the block called `names[labels[i]]`."""

    graph: Graph
    labels: np.ndarray
    names: list[str]

    @property
    def title(self) -> str:
        return f"{counted(len(self.names), 'block')} in {describe_graph(self.graph)}"

    def binned(self, bins: np.ndarray, n_bins: int) -> np.ndarray:
        """PᵀAP as a dense array, where P puts node i in `bins[i]`."""
        P = ops.assignment_matrix(bins, n_bins)
        return dense(ops.block_matrix(self.graph.adjacency, P))


def as_subject(graph: Any, labels: Any) -> Subject:
    """Read a `Partition`, or a graph with labels. Nodes with no label form the block "none"."""
    require_matplotlib()
    if isinstance(graph, Partition):
        graph, labels = graph.graph, graph if labels is None else labels
    elif labels is None:
        raise InputError("a picture needs a Partition, or a graph and its labels")
    graph = as_graph(graph)
    if not graph.n_nodes:
        raise InputError("the graph has no nodes to draw")
    everyone = Labeling(np.arange(graph.n_nodes), graph.nodes, ordered=True)
    labelled, given = align(everyone, as_labeling(labels, "labels"), ("the graph", "the partition"))
    blocks, codes = number_labels(given, "labels")
    compact = np.full(graph.n_nodes, len(blocks))
    compact[labelled] = codes
    names = [short_name(block) for block in blocks]
    return Subject(graph, compact, names + ["none"] * (len(labelled) < graph.n_nodes))
