"""A stream's A and Aᵀ, as matrices that never change and the rows that have replaced theirs."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from graphblas import Matrix

from sbp_graphblas import adjacency
from sbp_graphblas.graph import Graph
from sbp_graphblas.ops.products import extract_rows
from sbp_graphblas.ops.rows import Rows, empty_rows, stack_rows, take_rows
from sbp_graphblas.ops.sums import matrix_of
from sbp_graphblas.stream.graphs import private_graph, sides_of
from sbp_graphblas.stream.nodes import ranks_among

# Each stage copies the replaced rows, so past this share of the entries they go into new matrices.
MOST_REPLACED = 0.06


@dataclass(frozen=True, eq=False)
class Store:
    """Never changed, so that earlier results and a stage that fails can share its matrices."""

    base: Graph
    nodes: np.ndarray
    n_edges: int
    total_weight: float
    homes: np.ndarray | None = None  # each node's row of `base`, or ~ its row of the `patches`
    patches: tuple[Rows, ...] = ()  # one for each side
    places: np.ndarray | None = None  # where each node of `base` stands now, once any has left

    @classmethod
    def of(cls, graph: Graph) -> "Store":
        return cls(graph, graph.nodes, graph.n_edges, graph.total_weight)

    @property
    def directed(self) -> bool:
        return self.base.directed

    @property
    def n_nodes(self) -> int:
        return len(self.nodes)

    @property
    def n_sides(self) -> int:
        return 1 + self.directed

    def rows(self, side: int, nodes: np.ndarray) -> Rows:
        """Rows `nodes` of A, or of Aᵀ for side 1."""
        homes = nodes if self.homes is None else self.homes[nodes].astype(np.int64)
        is_old = homes >= 0
        old = extract_rows(sides_of(self.base)[side], homes[is_old])
        if self.places is not None:
            old = old._replace(columns=self.places[old.columns])
        if is_old.all():
            return old
        both = stack_rows([old, take_rows(self.patches[side], ~homes[~is_old])])
        order = np.where(is_old, np.cumsum(is_old), old.n_rows + np.cumsum(~is_old)) - 1
        return take_rows(both, order)

    def copy_of(self, side: int) -> Matrix:
        if self.homes is None:
            return sides_of(self.base)[side].dup()
        A = matrix_of(self.rows(side, np.arange(self.n_nodes)), self.n_nodes)
        return adjacency.keep_positive(A, self.base._name_edge)

    @cached_property
    def whole(self) -> Graph:
        """The graph in one piece, which is a copy if any row was replaced."""
        if self.homes is None:
            return self.base
        sides = [self.copy_of(side) for side in range(self.n_sides)]
        return private_graph(sides, self.nodes, self.directed)

    def compacted(self) -> "Store":
        """The store without its patches, if they have grown large or the copy is made already."""
        is_large = self.patches and (
            len(self.patches[0].columns) > MOST_REPLACED * self.base.adjacency.nvals
        )
        if self.homes is None or not (is_large or "whole" in vars(self)):
            return self
        return Store(self.whole, self.nodes, self.n_edges, self.total_weight)

    def grown(self, nodes: np.ndarray) -> "Store":
        """The store of more `nodes`, of which the last are new and have no edges."""
        if (n_new := len(nodes) - self.n_nodes) == 0:
            return self
        new = np.arange(self.n_nodes, len(nodes))
        return self._with_rows(nodes, new, [empty_rows(n_new)] * self.n_sides)

    def replacing(self, nodes: np.ndarray, sides: list[Rows]) -> "Store":
        """The store in which `nodes` have these rows."""
        store = self._with_rows(self.nodes, nodes, sides)
        edges, weight = self._sums(nodes, sides[0]) - self._sums(nodes, self.rows(0, nodes))
        totals = self.n_edges + int(edges), self.total_weight + float(weight)
        return replace(store, n_edges=totals[0], total_weight=totals[1])

    def keeping(self, kept: np.ndarray, nodes: np.ndarray) -> "Store":
        """The store of the `nodes` at the positions `kept`. No edge may lead to the others."""
        assert self.homes is not None
        ranks = ranks_among(kept, self.n_nodes).astype(np.int32)
        places = ranks[: self.base.n_nodes] if self.places is None else ranks[self.places]
        patches = tuple(rows._replace(columns=ranks[rows.columns]) for rows in self.patches)
        return replace(self, nodes=nodes, homes=self.homes[kept], patches=patches, places=places)

    def _with_rows(self, ids: np.ndarray, nodes: np.ndarray, sides: list[Rows]) -> "Store":
        if self.homes is None:
            homes = np.arange(len(ids), dtype=np.int32)
        else:
            homes = np.pad(self.homes, (0, len(ids) - self.n_nodes))
        homes[nodes] = 0
        others = np.flatnonzero(homes < 0)
        if len(others):
            staying = ~homes[others].astype(np.int64)
            pairs = zip(sides, self.patches, strict=True)
            sides = [stack_rows([new, take_rows(old, staying)]) for new, old in pairs]
        homes[np.append(nodes, others)] = ~np.arange(len(nodes) + len(others))
        return replace(self, nodes=ids, homes=homes, patches=tuple(sides))

    def _sums(self, nodes: np.ndarray, rows: Rows) -> np.ndarray:
        """The edges and the weight in some rows of A. An undirected edge is half in each."""
        is_loop = rows.columns == nodes.repeat(np.diff(rows.starts))
        shares = np.where(is_loop | self.directed, 1.0, 0.5)
        return np.array([shares.sum(), (shares * rows.weights).sum()])
