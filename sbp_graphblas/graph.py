"""The validated graph that every algorithm sees."""

from functools import cached_property
from typing import Self

import numpy as np
from graphblas import Matrix, binary, monoid, select
from numpy.typing import ArrayLike


class Graph:
    """A graph with its adjacency matrix A and the caller's node ids.

    `adjacency` is an FP64 matrix stored by row, with positive entries only and no pending work.
    An undirected graph's is symmetric, and a loop's weight stands once on its diagonal.
    """

    adjacency: Matrix
    nodes: np.ndarray
    directed: bool
    notes: tuple[str, ...] = ()

    @classmethod
    def _adopt(cls, adjacency: Matrix, nodes: np.ndarray, directed: bool) -> Self:
        """Wrap a matrix that is already valid, without a copy."""
        graph = cls.__new__(cls)
        adjacency.wait()
        graph.adjacency, graph.nodes, graph.directed = adjacency, nodes, directed
        return graph

    @classmethod
    def _from_indices(
        cls,
        sources: ArrayLike,
        targets: ArrayLike,
        weights: ArrayLike | None,
        nodes: np.ndarray,
        directed: bool,
    ) -> Self:
        """Build from positions in `nodes`. Repeats add up; an undirected edge is listed once."""
        n = len(nodes)
        values = np.ones(np.shape(sources)) if weights is None else weights
        A = Matrix.from_coo(sources, targets, values, float, nrows=n, ncols=n, dup_op=binary.plus)
        if not directed:
            A = A.ewise_add(select.offdiag(A.T).new(), binary.plus).new()
        return cls._adopt(A, nodes, directed)

    @property
    def n_nodes(self) -> int:
        return len(self.nodes)

    @cached_property
    def transposed(self) -> Matrix:
        """Aᵀ, stored by row."""
        if not self.directed:
            return self.adjacency
        return self.adjacency.T.new().wait()

    @cached_property
    def loops(self) -> np.ndarray:
        """The weight of each node's edge to itself."""
        return self.adjacency.diag().to_dense(0.0)

    @cached_property
    def n_edges(self) -> int:
        """Linked pairs; an undirected pair counts once."""
        entries = self.adjacency.nvals
        return entries if self.directed else (entries + int(np.count_nonzero(self.loops))) // 2

    @cached_property
    def total_weight(self) -> float:
        """The sum of the weights of the linked pairs."""
        total = float(self.adjacency.reduce_scalar(monoid.plus, allow_empty=False).value)
        return total if self.directed else (total + float(self.loops.sum())) / 2
