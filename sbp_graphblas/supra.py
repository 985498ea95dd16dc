"""The layers of a graph as one supra-adjacency matrix, diag(A₀, A₁, …).

Node i of layer k has the row and the column k·N + i. SuiteSparse stores no empty rows where they
are many, so memory follows the edges. A transpose, a mask or a sum acts on all layers at once.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from graphblas import Matrix, agg, binary, monoid, ss, unary

from sbp_graphblas.adjacency import _by_row, build, evened


class Entries(NamedTuple):
    """In order of layer, source and target, if they come from a matrix."""

    layers: np.ndarray
    sources: np.ndarray
    targets: np.ndarray
    weights: np.ndarray | None  # None if all are 1


def from_entries(entries: Entries, n_nodes: int, n_layers: int) -> Matrix:
    """Repeated entries add up."""
    firsts, size = np.asarray(entries.layers, np.int64) * n_nodes, n_layers * n_nodes
    return build(firsts + entries.sources, firsts + entries.targets, entries.weights, (size, size))


def stacked(parts: Sequence[Matrix], places: Sequence[np.ndarray | None], n_nodes: int) -> Matrix:
    """From a matrix for each layer, with its nodes' places among all if they are not the same."""
    strips, size = [], len(parts) * n_nodes
    for k, (A, place) in enumerate(zip(parts, places, strict=True)):
        rows, columns, weights = A.to_coo()
        if place is not None:
            rows, columns = place[rows], place[columns]
        values = weights[0] if A.nvals and A.ss.is_iso else weights  # Equal ones are stored once.
        columns = columns.view(np.int64) + k * n_nodes
        strips.append(Matrix.from_coo(rows, columns, values, float, nrows=n_nodes, ncols=size))
    supra = ss.concat([[strip] for strip in strips], float)
    for strip in strips:
        strip.clear()
    return _by_row(supra)


def entries_of(supra: Matrix, n_nodes: int) -> Entries:
    *ends, weights = supra.to_coo()
    firsts = np.arange(0, supra.nrows + 1, max(n_nodes, 1), dtype=np.uint64)
    cuts = ends[0].searchsorted(firsts)
    for at in range(2):  # One at a time, which halves the memory that they take.
        for first, (start, stop) in zip(firsts, pairwise(cuts), strict=False):
            ends[at][start:stop] -= first
        ends[at] = ends[at].astype(np.int32)
    layers = np.arange(len(cuts) - 1, dtype=np.int32).repeat(np.diff(cuts))
    return Entries(layers, ends[0], ends[1], weights)


def summed(supra: Matrix, n_nodes: int) -> Matrix:
    """|A₀| + |A₁| + …, by folding the later half of the layers onto the earlier half."""
    total = supra.apply(unary.abs).new()
    while total.nrows > n_nodes:
        half = (total.nrows // n_nodes + 1) // 2 * n_nodes
        later = total[half:, half:].new()
        for part in (total, later):
            part.resize(half, half)
        total << total.ewise_add(later, binary.plus)
        later.clear()
    return _by_row(total)


def some_layers(supra: Matrix, n_nodes: int, chosen: np.ndarray) -> Matrix:
    """The matrix of the layers `chosen`, which are at least one and ascend."""
    span = slice(chosen[0] * n_nodes, (chosen[-1] + 1) * n_nodes)
    part = supra[span, span].new()
    if chosen[-1] - chosen[0] < len(chosen):
        return part
    places = np.full(chosen[-1] - chosen[0] + 1, -1)
    places[chosen - chosen[0]] = np.arange(len(chosen))
    entries = entries_of(part, n_nodes)
    part.clear()
    entries = entries._replace(layers=places[entries.layers])
    kept = entries.layers >= 0
    return from_entries(Entries(*(np.asarray(x)[kept] for x in entries)), n_nodes, len(chosen))


def undirected(supra: Matrix, n_nodes: int) -> tuple[Matrix, bool]:
    """A + Aᵀ for each layer that is not symmetric already, and whether any weights added up."""
    rows, columns, there = supra.to_coo()
    reverse = supra.ewise_union(supra.T, binary.second, 0.0, 0.0).new(mask=supra.S)
    back, layers = reverse.to_coo(rows=False, columns=False)[2], rows.view(np.int64) // n_nodes
    reverse.clear()
    weights, differ = evened(there, back)
    is_mirrored = np.isin(layers, layers[differ]) & (rows != columns)
    is_new = is_mirrored & (back == 0)
    weights = np.where(is_mirrored, there + back, weights)
    ends = np.append(rows, columns[is_new]), np.append(columns, rows[is_new])
    A = build(*ends, np.append(weights, there[is_new]), supra.shape)
    return A, bool((is_mirrored != is_new).any())


def has_negatives(A: Matrix) -> bool:
    return bool(A.reduce_scalar(monoid.min).new().get(0) < 0)


def layer_sizes(supra: Matrix, n_nodes: int) -> np.ndarray:
    """The number of entries in each layer."""
    rows, counts = supra.reduce_rowwise(agg.count).new().to_coo()
    return np.bincount(rows.view(np.int64) // n_nodes, counts, supra.nrows // n_nodes)
