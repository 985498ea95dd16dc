"""A + ΔA: the graph after a batch of edges has gone, another has come, or both."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from graphblas import Matrix, binary, select

from sbp_graphblas import adjacency
from sbp_graphblas.core.level import weights_of
from sbp_graphblas.errors import InputError
from sbp_graphblas.graph import Graph, name_edge
from sbp_graphblas.io import EdgeList, as_graph
from sbp_graphblas.io.plain import check_plain, without_signs
from sbp_graphblas.ops.algebra import subgraph
from sbp_graphblas.ops.sums import row_lengths, row_sums
from sbp_graphblas.stream.nodes import UNKNOWN, NodeIndex
from sbp_graphblas.stream.ownership import private_graph, sides_of
from sbp_graphblas.stream.store import MOST_REPLACED, Store

# 0.1 + 0.2 − 0.1 − 0.2 is not 0. What is left of a fractional weight is rounding below this share.
RESIDUE = 1e-11


class Batches(NamedTuple):
    """The edges of one stage. Those that go, go first."""

    added: EdgeList | None = None
    removed: EdgeList | None = None
    clears: bool = False  # whether the removed edges go whole, whatever weight is given


class Tallies(NamedTuple):
    """What happened at each node that the batches name."""

    entries: np.ndarray  # of the batches
    weights: np.ndarray
    links: np.ndarray  # entries of A and Aᵀ that came or went


@dataclass(frozen=True, eq=False)
class Change:
    """The new graph, and how it differs. Positions count the old nodes and then the new ones."""

    store: Store
    index: NodeIndex
    n_positions: int
    kept: np.ndarray | None  # the positions that are in the new graph, unless all are
    touched: np.ndarray
    tallies: Tallies
    added: Graph | None  # ΔA, if no edge went
    is_small: bool
    is_whole: bool  # whether all weights of the batches are whole

    def carried(self, values: np.ndarray, for_new: float) -> np.ndarray:
        """A new array with a value for each node of the new graph, from one for each of the old."""
        widths = [(0, self.n_positions - len(values))] + [(0, 0)] * (values.ndim - 1)
        values = np.pad(values, widths, constant_values=for_new)
        return values if self.kept is None else values.take(self.kept, axis=0)

    def survivors(self) -> tuple[np.ndarray, np.ndarray]:
        """A mask of the touched nodes that are in the new graph, and where they stand there."""
        if self.kept is None:
            return np.ones(len(self.touched), bool), self.touched
        places = self.kept.searchsorted(self.touched)
        stays = places < self.kept.searchsorted(self.touched, "right")
        return stays, places[stays]


@without_signs("a stream")
def as_batch(sources: Any, targets: Any, weights: Any, directed: bool) -> EdgeList:
    """Columns of ids, or one graph, as a list that has each undirected edge once."""
    if targets is not None:
        return EdgeList.from_ids(sources, targets, weights)
    if weights is not None:
        raise InputError("weights go with sources and targets; a graph brings its own")
    graph = as_graph(sources, directed=directed)
    check_plain("a stream", graph)
    A = graph.adjacency if directed else select.triu(graph.adjacency).new()
    rows, columns, values = A.to_coo()
    if not directed:
        A.clear()
    return EdgeList(
        graph.nodes, rows.view(np.int64), columns.view(np.int64), values, notes=graph.notes
    )


def apply_batches(
    store: Store, index: NodeIndex, batches: Batches, lengths: np.ndarray
) -> Change | None:
    """The change, if there is any. `lengths` are the entries at each node so far."""
    old, gone, come = store, None, None
    if batches.added is not None:
        index, positions = index.including(batches.added.nodes)
        adjacency.check_node_count(len(index.ids), 2 * store.n_edges + len(batches.added.rows))
        come = _delta(batches.added, positions, index.ids, store.directed)
    if batches.removed is not None:
        positions = _known_positions(batches.removed, index)
        gone = _delta(batches.removed, positions, index.ids, store.directed)
    N, deltas = len(index.ids), [delta for delta in (gone, come) if delta is not None]
    if not deltas and old.n_nodes == N:
        return None
    touched = _touched(deltas, old.n_nodes, N)
    work = lengths[touched[touched < old.n_nodes]].sum() + sum(d.adjacency.nvals for d in deltas)
    is_small = int(work) < MOST_REPLACED * int(lengths.sum())

    store = store.compacted().grown(index.ids) if is_small else store
    rows, tallies, sides = touched if is_small else None, np.zeros((4, len(touched))), []
    for side in range(store.n_sides):
        A = store.rows(side, touched) if is_small else sides_of(store.whole)[side]
        edit = _Edit(A, is_small, side, rows, index.ids)
        edit.take(gone, batches.clears)
        edit.add(come)
        sides.append(edit.owned())
        tallies += edit.tallies[:, slice(None) if is_small else touched]

    # A node leaves with its last edge.
    leaving = touched[(tallies[0] > 0) & (tallies[3] == 0)]
    kept = np.delete(np.arange(N), leaving) if len(leaving) else None
    index = index if kept is None else index.keeping(kept)
    store = store.replacing(touched, sides) if is_small else _whole(store, index, sides, kept)
    store = store.keeping(kept, index.ids) if is_small and kept is not None else store
    weights = (batch.weights for batch in batches[:2] if isinstance(batch, EdgeList))
    is_whole = all(values is None or (values % 1 == 0).all() for values in weights)
    added = come if gone is None else None
    return Change(store, index, N, kept, touched, Tallies(*tallies[:3]), added, is_small, is_whole)


class _Edit:
    """Some `rows` of one side of A, or all, while edges go and come."""

    def __init__(
        self, A: Matrix, is_own: bool, side: int, rows: np.ndarray | None, ids: np.ndarray
    ) -> None:
        self.A, self.is_own, self.side, self.rows, self.ids = A, is_own, side, rows, ids
        if A.ncols < len(ids):
            self.A = self.owned()
            self.A.resize(len(ids), len(ids))
        self.tallies = np.zeros((4, self.A.nrows))  # `Tallies`, and the entries that are left
        self.tallies[3] = row_lengths([self.A])

    def owned(self) -> Matrix:
        self.A, self.is_own = self.A if self.is_own else self.A.dup(), True
        return self.A

    def add(self, delta: Graph | None) -> None:
        if delta is not None:
            self._plus(self._part_of(delta))

    def take(self, delta: Graph | None, clears: bool) -> None:
        """Take off what A is known to hold. That cancels the weight of an edge that goes."""
        if delta is None:
            return
        D = self._part_of(delta)
        rows, columns, taken = D.to_coo()
        # A's weights on the pattern of ΔA, with 0 where it has none.
        shared = self.A.ewise_mult(D, binary.first).new()
        shared << shared.ewise_union(D, binary.first, 0.0, 0.0)
        held = weights_of(adjacency._by_row(shared))
        shared.clear()
        taken = held if clears else taken
        slack = np.where((held % 1 == 0) & (taken % 1 == 0), 0.0, RESIDUE * held)
        if (short := taken - held > slack).any():
            k = np.argmax(short)
            edge = self._name_edge(int(rows[k]), int(columns[k]))
            if held[k] == 0:
                raise _absent(edge)
            raise InputError(f"cannot take {taken[k]:.15g} off {edge}: it weighs {held[k]:.15g}")
        taken = np.where(held - taken <= slack, held, taken)
        negated = adjacency.build(rows, columns, -taken, D.shape)
        self._plus(negated)
        negated.clear()

    def _part_of(self, delta: Graph) -> Matrix:
        D = sides_of(delta)[self.side]
        return D if self.rows is None else D[self.rows, :].new()

    def _plus(self, D: Matrix) -> None:
        A, total = self.A, Matrix(float, *D.shape)
        # A union keeps equal weights stored once, which a sum does not.
        alike = A.ss.is_iso and D.ss.is_iso and A.ss.iso_value.value == D.ss.iso_value.value
        if alike:
            total << A.ewise_add(D, binary.first)
        if not alike or total.nvals < A.nvals + D.nvals:
            total << A.ewise_add(D, binary.plus)
        if self.is_own:
            A.clear()
        self.A = adjacency.keep_valid(adjacency._by_row(total), self._name_edge)
        self.is_own, lengths = True, row_lengths([self.A])
        self.tallies[:3] += row_lengths([D]), np.abs(row_sums(D)), np.abs(lengths - self.tallies[3])
        self.tallies[3] = lengths

    def _name_edge(self, row: int, column: int) -> str:
        return name_edge(self.ids, row if self.rows is None else self.rows[row], column)


def _known_positions(batch: EdgeList, index: NodeIndex) -> np.ndarray:
    positions = index.find(batch.nodes)
    strangers = np.minimum(positions[batch.rows], positions[batch.columns]) == UNKNOWN
    if batch.weights is not None:
        strangers &= batch.weights > 0
    if strangers.any():
        k = np.argmax(strangers)
        raise _absent(name_edge(batch.nodes, batch.rows[k], batch.columns[k]))
    return positions


def _absent(edge: str) -> InputError:
    return InputError(f"cannot remove {edge}: the stream has no such edge")


def _delta(
    batch: EdgeList, positions: np.ndarray, nodes: np.ndarray, directed: bool
) -> Graph | None:
    rows, columns, weights = positions[batch.rows], positions[batch.columns], batch.weights
    if weights is not None and not weights.all():
        rows, columns, weights = (column[weights > 0] for column in (rows, columns, weights))
    if len(rows) == 0:
        return None
    if weights is None:  # NumPy sorts them sooner than SuiteSparse would.
        keys = np.sort(rows << 32 | columns)
        rows, columns = keys >> 32, keys & 0xFFFFFFFF
    delta = Graph._from_indices(rows, columns, weights, nodes, directed)
    A = adjacency.keep_valid(delta.adjacency, delta._name_edge)
    return private_graph([A], nodes, directed)


def _touched(deltas: list[Graph], n_old: int, n_nodes: int) -> np.ndarray:
    """The new nodes, and the ends of all edges."""
    is_touched = np.zeros(n_nodes, bool)
    is_touched[n_old:] = True
    for D in (side for delta in deltas for side in sides_of(delta)):
        ends = D.reduce_rowwise("any").new()
        is_touched[ends.to_coo(values=False)[0]] = True
        ends.clear()
    return np.flatnonzero(is_touched)


def _whole(old: Store, index: NodeIndex, sides: list[Matrix], kept: np.ndarray | None) -> Store:
    if kept is not None:
        larger, sides = sides, [subgraph(side, kept) for side in sides]
        for A in larger:
            A.clear()
    return Store.of(private_graph(sides, index.ids, old.directed))
