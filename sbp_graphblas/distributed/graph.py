"""A graph whose rows are spread over the ranks."""

from functools import partial
from typing import Any, NamedTuple, NoReturn

import numpy as np
from graphblas import Matrix, binary, monoid, select

from sbp_graphblas import adjacency
from sbp_graphblas.core.level import loops_of
from sbp_graphblas.distributed.dealing import cut_slabs, own_rows
from sbp_graphblas.distributed.ranks import Ranks
from sbp_graphblas.distributed.reading import read_shares
from sbp_graphblas.errors import InputError
from sbp_graphblas.graph import BOTH_WAYS_NOTE, ROUNDING_NOTE, Graph, name_edge
from sbp_graphblas.io import ReadOptions
from sbp_graphblas.io.notes import Tally, count_zeros, listing_notes
from sbp_graphblas.ops.sums import row_lengths


class Shard(NamedTuple):
    """N×N matrices of which rank r fills only the rows from cuts[r] up to cuts[r + 1]."""

    ranks: Ranks
    cuts: np.ndarray
    sides: tuple[Matrix, ...]  # A, and Aᵀ if directed


class Outline(Graph):
    """A graph's nodes, counts and notes, where the edges themselves are not at hand."""

    n_isolated = 0  # in one that an early release pickled

    def __init__(self, graph: Graph) -> None:
        for name in (
            "nodes",
            "directed",
            "notes",
            "kinds",
            "loops",
            "n_edges",
            "total_weight",
            "n_isolated",
        ):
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
    """The counts of the whole graph, and this rank's `shard` of its edges."""

    def __init__(self, shard: Shard, nodes: np.ndarray, notes: tuple[str, ...]) -> None:
        ranks, A = shard.ranks, shard.sides[0]
        self.shard, self.nodes, self.notes = shard, nodes, notes
        self.directed = len(shard.sides) > 1
        self.loops = ranks.sum(loops_of(A)) if len(nodes) else np.zeros(0)
        own_weight = float(A.reduce_scalar(monoid.plus, allow_empty=False).new().value)
        entries, weight = sum(ranks.gather(A.nvals)), sum(ranks.gather(own_weight))
        if not self.directed:
            entries = (entries + int(np.count_nonzero(self.loops))) // 2
            weight = (weight + float(self.loops.sum())) / 2
        self.n_edges, self.total_weight = entries, weight
        self.n_isolated = int(np.count_nonzero(ranks.sum(row_lengths(shard.sides)) == 0))


def read_sharded(
    ranks: Ranks, paths: Any, directed: bool | None, options: ReadOptions
) -> ShardedGraph:
    """The graph that `read_graph` would read, with each row of A and of Aᵀ on one rank."""
    listing, edges = read_shares(ranks, paths, options)
    nodes, rows, columns = edges.nodes, edges.rows, edges.columns
    n_listed, n_zeros = ranks.sum(np.array([len(rows), count_zeros(edges.weights)])).tolist()
    slabs = cut_slabs(ranks, edges)
    A, n_entries = own_rows(ranks, edges, slabs)
    reverse, _ = own_rows(ranks, edges._replace(rows=columns, columns=rows), slabs)
    del edges, rows, columns

    directed = listing.directed if directed is None else directed
    runs_both_ways = bool(directed and listing.directed is False and listing.two_way)
    sides, notes = _orient(ranks, A, reverse, False if runs_both_ways else directed, nodes)
    sides *= 2 if runs_both_ways else 1
    guess = len(sides) > 1 if directed is None else None
    tally = Tally(n_listed, n_listed - sum(ranks.gather(n_entries)), n_zeros)

    def has_two_way_pair() -> bool:
        return any(ranks.gather(adjacency.count_shared(*sides) > sides[0].diag().nvals))

    notes += listing_notes(nodes, tally, guess, has_two_way_pair)
    cuts = slabs[:: (len(slabs) - 1) // ranks.size]
    graph = ShardedGraph(Shard(ranks, cuts, sides), nodes, (*listing.notes, *notes))
    graph.kinds = listing.kinds
    return graph


def _orient(
    ranks: Ranks, A: Matrix, reverse: Matrix, directed: bool | None, nodes: np.ndarray
) -> tuple[tuple[Matrix, ...], list[str]]:
    """Settle the direction as `Graph` does, given the same rows of A and of Aᵀ."""
    is_symmetric = not directed and all(
        ranks.gather(A.nvals == reverse.nvals and adjacency.are_equal(A, reverse))
    )
    notes = []
    if not is_symmetric and not directed:
        evened = adjacency.without_rounding(A, reverse)
        if all(ranks.gather(evened is not None)):
            A << evened
            A, is_symmetric, notes = A.wait(), True, [ROUNDING_NOTE]
    if not is_symmetric and directed is not False:
        return (A, reverse), []
    if not is_symmetric:
        reverse << select.offdiag(reverse)
        n_entries = A.nvals + reverse.nvals
        A << A.ewise_add(reverse, binary.plus)
        if any(ranks.gather(A.nvals < n_entries)):
            notes = [BOTH_WAYS_NOTE]
        A = adjacency.keep_valid(A, partial(name_edge, nodes)).wait()
    reverse.clear()
    return (A,), notes
