"""From the edges that each rank happened to read to the rows that each owns."""

from collections.abc import Iterator
from functools import partial

import graphblas as gb
import numpy as np
from graphblas import Matrix

from sbp_graphblas import adjacency
from sbp_graphblas.distributed.numbering import RUN, Edges, join_edges
from sbp_graphblas.distributed.ranks import Ranks
from sbp_graphblas.distributed.rows import even_cuts
from sbp_graphblas.graph import name_edge
from sbp_graphblas.ops.tally import group_by

# Building a matrix takes several times its size, so a rank builds this many entries at a time.
SLAB_ENTRIES = 2**18
# What a node costs a sweep, in entries, beside its own.
NODE_WORK = 8


def cut_slabs(ranks: Ranks, edges: Edges) -> np.ndarray:
    """Cut the nodes into ranges of equal work, with the same number of ranges for each rank."""
    work = np.zeros(len(edges.nodes), np.int64)
    for ends in (edges.rows, edges.columns):
        np.add.at(work, ends, 1)
    work = ranks.sum(work)
    n_edges = int(work.sum()) // 2
    return even_cuts(work + NODE_WORK, ranks.size * (n_edges // (ranks.size * SLAB_ENTRIES) + 1))


def own_rows(ranks: Ranks, edges: Edges, slabs: np.ndarray) -> tuple[Matrix, int]:
    """This rank's rows of the matrix, and their number of entries before zeros are dropped."""
    N, n_rounds = len(edges.nodes), (len(slabs) - 1) // ranks.size
    own = slabs[ranks.rank * n_rounds :][: n_rounds + 1].tolist()
    tiles, n_entries = [Matrix(float, own[0], N)], 0
    for turn, (_, rows, columns, weights) in enumerate(_dealt(ranks, edges, slabs)):
        first, stop = own[turn : turn + 2]
        tile = adjacency.build(rows - first, columns, weights, (stop - first, N))
        n_entries += tile.nvals
        tiles.append(adjacency.keep_valid(tile, partial(_name_edge, edges.nodes, first)))
    tiles.append(Matrix(float, N - own[-1], N))
    A = gb.ss.concat([[tile] for tile in tiles])
    for tile in tiles:
        tile.clear()
    return adjacency._by_row(A).wait(), n_entries


def _dealt(ranks: Ranks, edges: Edges, slabs: np.ndarray) -> Iterator[Edges]:
    """All ranks' edges that start in each of this rank's slabs."""
    n_slabs = len(slabs) - 1
    n_rounds = n_slabs // ranks.size
    runs, nameless = _sort_runs(edges, slabs), edges.nodes[:0]

    def parcel(slab: int) -> Edges:
        return join_edges([_cut(edges, slice(*run[slab : slab + 2])) for run in runs], nameless)

    for turn in range(n_rounds):
        parcels = [parcel(slab) for slab in range(turn, n_slabs, n_rounds)]
        yield join_edges(ranks.deal(parcels), edges.nodes)


def _sort_runs(edges: Edges, slabs: np.ndarray) -> list[np.ndarray]:
    """Sort each run of the edges by slab, in place. Return where the slabs start in each run."""
    n_slabs, runs = len(slabs) - 1, []
    slab_of = np.repeat(np.arange(n_slabs, dtype=np.int32), np.diff(slabs))
    for first in range(0, len(edges.rows), RUN):
        run = _cut(edges, slice(first, first + RUN))
        order, starts = group_by(slab_of[run.rows], n_slabs)
        for values in (run.rows, run.columns, run.weights):
            if values is not None:
                values[:] = values[order]
        runs.append(first + starts)
    return runs


def _cut(edges: Edges, span: slice) -> Edges:
    weights = None if edges.weights is None else edges.weights[span]
    return Edges(edges.nodes, edges.rows[span], edges.columns[span], weights)


def _name_edge(nodes: np.ndarray, first_row: int, row: int, column: int) -> str:
    return name_edge(nodes, first_row + row, column)
