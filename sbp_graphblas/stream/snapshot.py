"""The graph that a stream's result shows to its caller."""

import sys
import weakref
from collections.abc import Callable
from functools import cached_property

from graphblas import Matrix

from sbp_graphblas.graph import Graph
from sbp_graphblas.ops.algebra import subgraph
from sbp_graphblas.stream.nodes import NodeIndex
from sbp_graphblas.stream.ownership import private_graph
from sbp_graphblas.stream.store import Store
from sbp_graphblas.threads import fork_safe


@fork_safe()
def sorted_adjacency(store: Store, index: NodeIndex) -> Matrix:
    """A copy of A with the nodes in order of id."""
    A = store.copy_of(0)
    if not index.is_sorted:
        A, unsorted = subgraph(A, index.order), A
        unsorted.clear()
    return A.wait()


def sorted_graph(store: Store, index: NodeIndex) -> Graph:
    """The graph as `read_graph` would give it, for the search alone."""
    if index.is_sorted:
        return store.whole
    return private_graph([sorted_adjacency(store, index)], index.ascending, store.directed)


class Snapshot(Graph):
    """A stream's graph in order of id, for a caller to keep or change. A is copied on demand."""

    def __init__(self, source: Store, index: NodeIndex, n_isolated: int) -> None:
        self._source: tuple[Store, NodeIndex] | None = source, index
        self.nodes, self.directed = index.ascending.copy(), source.directed
        self.n_edges, self.total_weight = source.n_edges, source.total_weight
        self.notes, self.n_isolated = index.doubts, n_isolated

    @cached_property
    def adjacency(self) -> Matrix:  # type: ignore[override]
        assert self._source is not None
        A, self._source = sorted_adjacency(*self._source), None
        return A

    def __del__(self, is_exiting: Callable[[], bool] = sys.is_finalizing) -> None:
        if is_exiting():
            return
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
