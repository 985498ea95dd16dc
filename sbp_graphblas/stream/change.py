"""A + ΔA: the graph after a batch of edges has come or gone."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from graphblas import Matrix, binary, select

from sbp_graphblas import adjacency
from sbp_graphblas.errors import InputError
from sbp_graphblas.graph import Graph, name_edge
from sbp_graphblas.io import EdgeList, as_graph
from sbp_graphblas.model.level import Level, weights_of
from sbp_graphblas.ops.algebra import subgraph
from sbp_graphblas.ops.rows import NO_ROWS
from sbp_graphblas.ops.sums import row_lengths
from sbp_graphblas.stream.graphs import private_graph, sides_of
from sbp_graphblas.stream.nodes import UNKNOWN, NodeIndex

# 0.1 + 0.2 − 0.1 − 0.2 is not 0. What is left of a fractional weight is rounding below this share.
RESIDUE = 1e-11


@dataclass(frozen=True, eq=False)
class Change:
    """The new graph, and how it differs from the old one."""

    graph: Graph
    index: NodeIndex
    delta: Graph  # ΔA, negative for a removal, on the old nodes followed by the new ones
    kept: np.ndarray  # which of those nodes are in `graph`
    adds: bool  # whether edges came, and none went

    @cached_property
    def level(self) -> Level:
        """ΔA as a level, to be multiplied by labels. Its totals and loops are left at 0."""
        sides, N = tuple(sides_of(self.delta)), self.delta.n_nodes
        return Level(sides, np.zeros((N, 3)), np.zeros(N), row_lengths(sides), NO_ROWS, 0)


def as_batch(sources: Any, targets: Any, weights: Any, directed: bool) -> EdgeList:
    """Columns of ids, or one graph, as a list that has each undirected edge once."""
    if targets is not None:
        return EdgeList.from_ids(sources, targets, weights)
    if weights is not None:
        raise InputError("weights go with sources and targets; a graph brings its own")
    graph = as_graph(sources, directed=directed)
    A = graph.adjacency if directed else select.triu(graph.adjacency).new()
    rows, columns, values = A.to_coo()
    if not directed:
        A.clear()
    return EdgeList(graph.nodes, rows.view(np.int64), columns.view(np.int64), values)


def add_edges(graph: Graph, index: NodeIndex, batch: EdgeList) -> Change:
    index, positions = index.including(batch.nodes)
    adjacency.check_node_count(len(index.ids), graph.adjacency.nvals + len(batch.rows))
    delta = _delta(batch, positions, index.ids, graph.directed)
    return Change(_sum(graph, delta), index, delta, np.arange(len(index.ids)), adds=True)


def remove_edges(graph: Graph, index: NodeIndex, batch: EdgeList) -> Change:
    """Take weight off edges that have it. A node leaves with its last edge."""
    positions = index.find(batch.nodes)
    strangers = np.minimum(positions[batch.rows], positions[batch.columns]) == UNKNOWN
    if batch.weights is not None:
        strangers &= batch.weights > 0
    if strangers.any():
        k = np.argmax(strangers)
        raise _absent(name_edge(batch.nodes, batch.rows[k], batch.columns[k]))
    delta = _negated(graph, _delta(batch, positions, index.ids, graph.directed))
    smaller = _sum(graph, delta)
    leaving = (edge_counts(delta) > 0) & (edge_counts(smaller) == 0)
    kept = np.flatnonzero(~leaving)
    if leaving.any():
        index = index.keeping(kept)
        sides = [subgraph(side, kept) for side in sides_of(smaller)]
        smaller = private_graph(sides, index.ids, graph.directed)
    return Change(smaller, index, delta, kept, adds=False)


def edge_counts(graph: Graph) -> np.ndarray:
    """The entries in each node's rows of A and Aᵀ."""
    return row_lengths(sides_of(graph))


def _delta(batch: EdgeList, positions: np.ndarray, nodes: np.ndarray, directed: bool) -> Graph:
    rows, columns, weights = positions[batch.rows], positions[batch.columns], batch.weights
    if weights is not None and not weights.all():
        rows, columns, weights = (column[weights > 0] for column in (rows, columns, weights))
    if weights is None:  # NumPy sorts them sooner than SuiteSparse would.
        keys = np.sort(rows << 32 | columns)
        rows, columns = keys >> 32, keys & 0xFFFFFFFF
    delta = Graph._from_indices(rows, columns, weights, nodes, directed)
    A = adjacency.keep_positive(delta.adjacency, delta._name_edge)
    return private_graph([A], nodes, directed)


def _negated(graph: Graph, removed: Graph) -> Graph:
    """−ΔA, once A is known to hold that much. It cancels the weight of an edge that goes."""
    rows, columns, taken = removed.adjacency.to_coo()
    # A's weights on the pattern of ΔA, with 0 where it has none.
    shared = graph.adjacency.ewise_mult(removed.adjacency, binary.first).new()
    shared << shared.ewise_union(removed.adjacency, binary.first, 0.0, 0.0)
    held = weights_of(adjacency._by_row(shared))
    shared.clear()
    slack = np.where((held % 1 == 0) & (taken % 1 == 0), 0.0, RESIDUE * held)
    if (short := taken - held > slack).any():
        k = np.argmax(short)
        edge = graph._name_edge(int(rows[k]), int(columns[k]))
        if held[k] == 0:
            raise _absent(edge)
        raise InputError(f"cannot take {taken[k]:.15g} off {edge}: it weighs {held[k]:.15g}")
    taken = np.where(held - taken <= slack, held, taken)
    A = adjacency.build(rows, columns, -taken, graph.adjacency.shape)
    return private_graph([A], graph.nodes, graph.directed)


def _absent(edge: str) -> InputError:
    return InputError(f"cannot remove {edge}: the stream has no such edge")


def _sum(graph: Graph, delta: Graph) -> Graph:
    if delta.adjacency.nvals == 0 and delta.n_nodes == graph.n_nodes:
        return graph
    pairs = zip(sides_of(graph), sides_of(delta), strict=True)
    return private_graph([_plus(A, D, delta) for A, D in pairs], delta.nodes, graph.directed)


def _plus(A: Matrix, D: Matrix, names: Graph) -> Matrix:
    """A new matrix, A + D, of the shape of D."""
    padded = A
    if A.shape != D.shape:
        padded = A.dup()
        padded.resize(*D.shape)
    total = Matrix(float, *D.shape)
    # A union keeps equal weights stored once, which a sum does not.
    alike = A.ss.is_iso and D.ss.is_iso and A.ss.iso_value.value == D.ss.iso_value.value
    if alike:
        total << padded.ewise_add(D, binary.first)
    if not alike or total.nvals < A.nvals + D.nvals:
        total << padded.ewise_add(D, binary.plus)
    if padded is not A:
        padded.clear()
    return adjacency.keep_positive(adjacency._by_row(total), names._name_edge)
