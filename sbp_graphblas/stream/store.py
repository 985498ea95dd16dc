"""A stream's A and Aᵀ, as matrices that never change and the rows that have replaced theirs."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from graphblas import Matrix, binary, semiring, ss

from sbp_graphblas import adjacency
from sbp_graphblas.graph import Graph
from sbp_graphblas.ops.freeing import free_with
from sbp_graphblas.ops.sums import row_sums
from sbp_graphblas.stream.ownership import private_graph, sides_of

# Rows with up to this share of the entries are replaced. For more, a copy of A is quicker.
MOST_REPLACED = 0.05


class Patches:
    """The replaced rows of each side, which are freed with this."""

    def __init__(self, sides: list[Matrix]) -> None:
        self.sides = sides
        for side in sides:
            free_with(self, side.wait())


@dataclass(frozen=True, eq=False)
class Store:
    """Never changed, so that earlier results and a stage that fails can share its matrices."""

    base: Graph
    nodes: np.ndarray
    n_edges: int
    total_weight: float
    homes: np.ndarray | None = None  # each node's row of `base`, or ~ its row of the `patches`
    patches: Patches | None = None
    remaining: np.ndarray | None = None  # the nodes of `base` that are left, once any has gone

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

    def rows(self, side: int, nodes: np.ndarray) -> Matrix:
        """Rows `nodes` of A, or of Aᵀ for side 1."""
        homes = nodes if self.homes is None else self.homes[nodes].astype(np.int64)
        rows = _gathered(sides_of(self.base)[side], homes)
        if self.remaining is not None:
            rows, wider = rows[:, self.remaining].new(), rows
            wider.clear()
        rows.resize(len(nodes), self.n_nodes)
        if self.patches is not None and (homes < 0).any():
            patched = _gathered(self.patches.sides[side], ~homes)
            rows << rows.ewise_add(patched, binary.first)
            patched.clear()
        return rows.wait()

    def copy_of(self, side: int) -> Matrix:
        if self.homes is None:
            return sides_of(self.base)[side].dup()
        A = adjacency._by_row(self.rows(side, np.arange(self.n_nodes)))
        return adjacency.keep_valid(A, self.base._name_edge)

    @cached_property
    def whole(self) -> Graph:
        """The graph in one piece, which is a copy if any row was replaced."""
        if self.homes is None:
            return self.base
        sides = [self.copy_of(side) for side in range(self.n_sides)]
        return private_graph(sides, self.nodes, self.directed)

    def compacted(self) -> "Store":
        """The store without its patches, if they have grown large or the copy is made already."""
        if self.patches is None:
            return self
        is_large = self.patches.sides[0].nvals > MOST_REPLACED * self.base.adjacency.nvals
        if not (is_large or "whole" in vars(self)):
            return self
        return Store(self.whole, self.nodes, self.n_edges, self.total_weight)

    def grown(self, nodes: np.ndarray) -> "Store":
        """The store of more `nodes`, of which the last are new and have no edges."""
        if len(new := np.arange(self.n_nodes, len(nodes))) == 0:
            return self
        empty = [Matrix(float, len(new), len(nodes)) for _ in range(self.n_sides)]
        return self._with_rows(nodes, new, empty)

    def replacing(self, nodes: np.ndarray, sides: list[Matrix]) -> "Store":
        """The store in which `nodes` have these rows, which it takes over."""
        edges, weight = self._sums(nodes, sides[0]) - self._sums(nodes, self.rows(0, nodes))
        totals = self.n_edges + int(edges), self.total_weight + float(weight)
        store = self._with_rows(self.nodes, nodes, sides)
        return replace(store, n_edges=totals[0], total_weight=totals[1])

    def keeping(self, kept: np.ndarray, nodes: np.ndarray) -> "Store":
        """The store of the `nodes` at the positions `kept`. No edge may lead to the others."""
        assert self.homes is not None and self.patches is not None
        before = np.arange(self.base.n_nodes) if self.remaining is None else self.remaining
        patches = Patches([rows[:, kept].new() for rows in self.patches.sides])
        remaining, homes = before[kept[kept < len(before)]], self.homes[kept]
        return replace(self, nodes=nodes, homes=homes, patches=patches, remaining=remaining)

    def _with_rows(self, ids: np.ndarray, nodes: np.ndarray, sides: list[Matrix]) -> "Store":
        if self.homes is None:
            homes = np.arange(len(ids), dtype=np.int32)
        else:
            homes = np.pad(self.homes, (0, len(ids) - self.n_nodes))
        homes[nodes] = 0
        others = np.flatnonzero(homes < 0)
        for k, old in enumerate(self.patches.sides if self.patches and len(others) else ()):
            new, staying = sides[k], _gathered(old, ~homes[others].astype(np.int64))
            staying.resize(len(others), len(ids))
            sides[k] = ss.concat([[new], [staying]])
            new.clear()
            staying.clear()
        homes[np.append(nodes, others)] = ~np.arange(len(nodes) + len(others))
        return replace(self, nodes=ids, homes=homes, patches=Patches(sides))

    def _sums(self, nodes: np.ndarray, rows: Matrix) -> np.ndarray:
        """The edges and the weight in some rows of A. An undirected edge is half in each."""
        parts = [rows] * 2 if self.directed else [rows, loops_in(rows, nodes)]
        return np.mean([[part.nvals, row_sums(part).sum()] for part in parts], axis=0)


def loops_in(rows: Matrix, nodes: np.ndarray) -> Matrix:
    """The diagonal entries among the `rows` of these `nodes`."""
    return rows.ewise_mult(_selector(nodes, rows.ncols), binary.first).new()


def _gathered(A: Matrix, sources: np.ndarray) -> Matrix:
    """The rows `sources` of A, with an empty one wherever that is negative."""
    return _selector(sources, A.nrows).mxm(A, semiring.any_second[float]).new()


def _selector(sources: np.ndarray, width: int) -> Matrix:
    rows = np.flatnonzero(sources >= 0)
    return Matrix.from_coo(rows, sources[rows], 1.0, nrows=len(sources), ncols=width)
