"""What reading a graph's weights takes. A graph on MPI ranks has its own way to do each."""

from functools import singledispatch
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from graphblas import Matrix, binary, select

from sbp_graphblas.adjacency import transpose
from sbp_graphblas.core.layers import Layers
from sbp_graphblas.core.level import Level, weights_of
from sbp_graphblas.graph import Graph
from sbp_graphblas.models.bins import Bins, Runs, Summary
from sbp_graphblas.supra import Entries, entries_of


class Survey(NamedTuple):
    """Of the entries of A, or of its layers."""

    fractions: np.ndarray  # the first weight that is not whole, if there is one
    total: float
    squares: float


@singledispatch
def survey(graph: Graph) -> Survey:
    return survey_matrix(graph._signed_layers)


def survey_matrix(A: Matrix) -> Survey:
    is_iso = A.nvals and A.ss.is_iso
    values, n = (np.array([A.ss.iso_value.value]), A.nvals) if is_iso else (weights_of(A), 1)
    with np.errstate(over="ignore"):
        sums = n * float(values.sum()), n * float(np.einsum("i,i", values, values))
    return Survey(values[values != np.floor(values)][:1], *sums)


@singledispatch
def bin_weights(graph: Graph, level: Level) -> tuple[list[Bins], Layers | None]:
    """The bins of each layer, and the finest `level` parted by them if any layer has several."""
    A, depth = graph._signed_layers, max(len(graph.layers), 1)
    if forgets_direction := graph.directed and not level.directed:
        A = summed_both_ways(A, graph.transposed if A is graph.adjacency else transpose(A))
    entries = entries_of(A, graph.n_nodes)
    if forgets_direction:
        A.clear()
    bins = []
    for first, stop in pairwise(entries.layers.searchsorted(np.arange(depth + 1))):
        runs = runs_of(Entries(*(np.asarray(x)[first:stop] for x in entries)), level.directed)
        bins.append(Bins.of([Summary.of(runs, 0, int(runs.counts.sum()))]))
    sizes = [len(each.counts) for each in bins]
    if max(sizes) == 1:
        return bins, None
    entries, owners = binned(entries, bins), np.arange(depth, dtype=np.int32).repeat(sizes)
    return bins, Layers.parted(level, each_side(entries, level), owners)


def runs_of(entries: Entries, directed: bool) -> Runs:
    weights = np.asarray(entries.weights)
    return Runs.of(weights.copy() if directed else weights[entries.sources <= entries.targets])


def binned(entries: Entries, bins: list[Bins]) -> Entries:
    """The entries without weights, where each bin of each layer is a layer."""
    cuts, n_before = entries.layers.searchsorted(np.arange(len(bins) + 1)), 0
    for (first, stop), own in zip(pairwise(cuts), bins, strict=True):
        weights = np.asarray(entries.weights)[first:stop]
        entries.layers[first:stop] = n_before + np.searchsorted(own.thresholds, weights, "right")
        n_before += len(own.counts)
    return entries._replace(weights=None)


def each_side(entries: Entries, level: Level) -> list[Entries]:
    reverse = entries._replace(sources=entries.targets, targets=entries.sources)
    return [entries, reverse][: len(level.sides)]


def summed_both_ways(A: Matrix, transposed: Matrix) -> Matrix:
    """Half the sum, which cannot overflow. A loop has only one way."""
    both = select.offdiag(transposed).new()
    both << both.apply(binary.times, right=0.5)
    halves = A.apply(binary.times, right=0.5).new()
    both << both.ewise_add(halves, binary.plus)
    halves.clear()
    return both.wait()
