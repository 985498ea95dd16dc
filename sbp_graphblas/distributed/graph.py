"""A graph whose rows are spread over the ranks, and how its edges get to their owners."""

from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple, NoReturn

import graphblas as gb
import numpy as np
from graphblas import Matrix, binary, monoid, select

from sbp_graphblas import adjacency
from sbp_graphblas.distributed.numbering import Edges, join_edges
from sbp_graphblas.distributed.ranks import Ranks
from sbp_graphblas.distributed.reading import read_shares
from sbp_graphblas.distributed.rows import even_cuts
from sbp_graphblas.errors import InputError
from sbp_graphblas.graph import BOTH_WAYS_NOTE, Graph, name_edge
from sbp_graphblas.io import ReadOptions
from sbp_graphblas.io.edges import listing_notes
from sbp_graphblas.ops.tally import group_by

# Building a matrix takes several times its size, so a rank builds this many entries at a time.
SLAB_ENTRIES = 2**19
# What a node costs a sweep, in entries, beside its own.
NODE_WORK = 8


class Shard(NamedTuple):
    """N×N matrices of which rank r fills only the rows from cuts[r] up to cuts[r + 1]."""

    ranks: Ranks
    cuts: np.ndarray
    sides: tuple[Matrix, ...]  # A, and Aᵀ if directed


class Outline(Graph):
    """A graph's nodes, counts and notes, where the edges themselves are not at hand."""

    def __init__(self, graph: Graph) -> None:
        for name in ("nodes", "directed", "notes", "loops", "n_edges", "total_weight"):
            setattr(self, name, getattr(graph, name))

    @property
    def adjacency(self) -> NoReturn:  # type: ignore[override]
        raise InputError(
            "this graph was partitioned on MPI ranks, and its edges are not kept; "
            "read it with read_graph if it fits on one machine"
        )

    def __getstate__(self) -> dict[str, Any]:
        return vars(self)


class ShardedGraph(Outline):
    def __init__(self, shard: Shard, nodes: np.ndarray, notes: tuple[str, ...]) -> None:
        ranks, A = shard.ranks, shard.sides[0]
        self.shard, self.nodes, self.notes, self.directed = (
            shard,
            nodes,
            notes,
            len(shard.sides) > 1,
        )
        self.loops = ranks.sum(A.diag().to_dense(0.0)) if len(nodes) else np.zeros(0)
        own_weight = float(A.reduce_scalar(monoid.plus, allow_empty=False).value)
        entries, weight = map(sum, zip(*ranks.gather((A.nvals, own_weight)), strict=True))
        if not self.directed:
            entries = (entries + int(np.count_nonzero(self.loops))) // 2
            weight = (weight + float(self.loops.sum())) / 2
        self.n_edges, self.total_weight = entries, weight


def read_sharded(
    ranks: Ranks, paths: Any, directed: bool | None, options: ReadOptions
) -> ShardedGraph:
    """The graph that `read_graph` would read, with each row of A and of Aᵀ on one rank."""
    listing, edges = read_shares(ranks, paths, options)
    nodes, rows, columns = edges.nodes, edges.rows, edges.columns
    listed = ranks.gather((len(rows), (rows <= columns).all(), (rows >= columns).all()))
    counts, rising, falling = zip(*listed, strict=True)
    slabs = _slabs(ranks, edges)
    A, n_entries = _own_rows(ranks, edges, slabs)
    reverse, _ = _own_rows(ranks, edges._replace(rows=columns, columns=rows), slabs)
    del edges, rows, columns

    directed = listing.directed if directed is None else directed
    runs_both_ways = bool(directed and listing.directed is False and listing.two_way)
    sides, notes = _orient(ranks, A, reverse, False if runs_both_ways else directed, nodes)
    sides *= 2 if runs_both_ways else 1
    guess = len(sides) > 1 if directed is None else None
    n_repeats = sum(counts) - sum(ranks.gather(n_entries))
    notes += listing_notes(sum(counts), n_repeats, guess, lambda: all(rising) or all(falling))
    cuts = slabs[:: (len(slabs) - 1) // ranks.size]
    return ShardedGraph(Shard(ranks, cuts, sides), nodes, (*listing.notes, *notes))


def _slabs(ranks: Ranks, edges: Edges) -> np.ndarray:
    """Cut the nodes into ranges of equal work, with the same number of ranges for each rank."""
    work = np.zeros(len(edges.nodes), np.int64)
    for ends in (edges.rows, edges.columns):
        np.add.at(work, ends, 1)
    work = ranks.sum(work)
    n_edges = int(work.sum()) // 2
    return even_cuts(work + NODE_WORK, ranks.size * (n_edges // (ranks.size * SLAB_ENTRIES) + 1))


def _own_rows(ranks: Ranks, edges: Edges, slabs: np.ndarray) -> tuple[Matrix, int]:
    """This rank's rows of the matrix, and their number of entries before zeros are dropped."""
    N, n_rounds = len(edges.nodes), (len(slabs) - 1) // ranks.size
    own = slabs[ranks.rank * n_rounds :][: n_rounds + 1].tolist()
    tiles, n_entries = [Matrix(float, own[0], N)], 0
    for turn, (_, rows, columns, weights) in enumerate(_dealt(ranks, edges, slabs)):
        first, stop = own[turn : turn + 2]
        tile = adjacency.build(rows - first, columns, weights, (stop - first, N))
        n_entries += tile.nvals
        tiles.append(adjacency.keep_positive(tile, partial(_name_edge, edges.nodes, first)))
    tiles.append(Matrix(float, N - own[-1], N))
    A = gb.ss.concat([[tile] for tile in tiles])
    for tile in tiles:
        tile.clear()
    return adjacency._by_row(A).wait(), n_entries


def _dealt(ranks: Ranks, edges: Edges, slabs: np.ndarray) -> Iterator[Edges]:
    """All ranks' edges that start in each of this rank's slabs."""
    n_slabs = len(slabs) - 1
    n_rounds = n_slabs // ranks.size
    slab_of = np.repeat(np.arange(n_slabs, dtype=np.int32), np.diff(slabs))
    order, starts = group_by(slab_of[edges.rows], n_slabs)

    def parcel(slab: int) -> Edges:
        chosen = order[starts[slab] : starts[slab + 1]]
        weights = None if edges.weights is None else edges.weights[chosen]
        return Edges(edges.nodes[:0], edges.rows[chosen], edges.columns[chosen], weights)

    for turn in range(n_rounds):
        parcels = [parcel(slab) for slab in range(turn, n_slabs, n_rounds)]
        yield join_edges(ranks.deal(parcels), edges.nodes)


def _name_edge(nodes: np.ndarray, first_row: int, row: int, column: int) -> str:
    return name_edge(nodes, first_row + row, column)


def _orient(
    ranks: Ranks, A: Matrix, reverse: Matrix, directed: bool | None, nodes: np.ndarray
) -> tuple[tuple[Matrix, ...], list[str]]:
    """Settle the direction as `Graph` does, given the same rows of A and of Aᵀ."""
    is_symmetric = not directed and all(
        ranks.gather(A.nvals == reverse.nvals and adjacency.are_equal(A, reverse))
    )
    if not is_symmetric and directed is not False:
        return (A, reverse), []
    notes = []
    if not is_symmetric:
        reverse << select.offdiag(reverse)
        n_entries = A.nvals + reverse.nvals
        A << A.ewise_add(reverse, binary.plus)
        if any(ranks.gather(A.nvals < n_entries)):
            notes = [BOTH_WAYS_NOTE]
        A = adjacency.keep_positive(A, partial(name_edge, nodes)).wait()
    reverse.clear()
    return (A,), notes
