"""Who owns a stream's matrices.

Each stage has a new A. Left to the cycle collector, which does not see their size, the old ones
would pile up by the hundred.
"""

import weakref
from functools import cached_property

import numpy as np
from graphblas import Matrix

from sbp_graphblas.graph import Graph
from sbp_graphblas.model.level import free_with
from sbp_graphblas.ops.algebra import subgraph
from sbp_graphblas.stream.nodes import NodeIndex
from sbp_graphblas.threads import fork_safe


def private_graph(sides: list[Matrix], nodes: np.ndarray, directed: bool) -> Graph:
    """A graph of A and perhaps Aᵀ, which are freed with it. So no caller may ever see them."""
    graph = Graph._adopt(sides[0], nodes, directed)
    if directed and len(sides) == 2:
        graph.transposed = sides[1].wait()
    for side in sides_of(graph):
        free_with(graph, side)
    return graph


def sides_of(graph: Graph) -> list[Matrix]:
    """A, and Aᵀ if directed."""
    return [graph.adjacency, graph.transposed] if graph.directed else [graph.adjacency]


@fork_safe()
def sorted_adjacency(graph: Graph, index: NodeIndex) -> Matrix:
    """A copy of A with the nodes in order of id."""
    A = graph.adjacency
    return (A.dup() if index.is_sorted else subgraph(A, index.order)).wait()


class Snapshot(Graph):
    """A stream's graph in order of id, for a caller to keep or change. A is copied on demand."""

    def __init__(self, source: Graph, index: NodeIndex) -> None:
        self._source: tuple[Graph, NodeIndex] | None = source, index
        self.nodes, self.directed = index.ascending.copy(), source.directed
        self.n_edges, self.total_weight = source.n_edges, source.total_weight

    @cached_property
    def adjacency(self) -> Matrix:  # type: ignore[override]
        assert self._source is not None
        A, self._source = sorted_adjacency(*self._source), None
        return A

    def __del__(self) -> None:
        # The caller may still hold A, so it cannot be cleared. Its only cycle runs through `ss`:
        # without that it is freed if nobody holds it, and otherwise it gets `ss` back.
        A = vars(self).get("adjacency")
        vars(self).clear()
        if A is not None and (extensions := getattr(A, "ss", None)) is not None:
            make_extensions, held = type(extensions), weakref.ref(A)
            A.ss = None
            del A, extensions
            if (A := held()) is not None:
                A.ss = make_extensions(A)
