"""The planted-partition model (Zhang and Peixoto, Phys. Rev. Research 2, 043271).

It knows only the diagonal of an undirected M. Each other edge is as likely to join any two blocks.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from sbp_graphblas.core.level import OUT, SIZE
from sbp_graphblas.core.state import (
    Batch,
    Candidates,
    Mover,
    State,
    is_last,
    may_join,
    next_joinable,
)
from sbp_graphblas.core.table import get
from sbp_graphblas.core.terms import Blocks, Term
from sbp_graphblas.jit import helper, kernel
from sbp_graphblas.models.counting import Cells, cell, diagonal_growth, factorials, ways
from sbp_graphblas.models.edges import Edges, MatrixPrior, sum_diagonal
from sbp_graphblas.ops.rows import Rows, enter, room_for
from sbp_graphblas.ops.tiles import Tiles
from sbp_graphblas.randomness import mix
from sbp_graphblas.tasks import Tile, own, task

# The estimates are so close that a fourth of a node's neighbouring blocks next to never wins.
N_LINKED = 3


class Planted(Term):
    """Σ ln A_ij! − Σ ln M_rr!! − ln E_out! + E_out ln C(B, 2), and the prior of the diagonal."""

    keeps_direction = sees_roles = False

    def length(self, model: Blocks) -> float:
        shared = _shared_length(self.scorer(model, model.labels))
        return self.census.edge_factorials - sum_diagonal(factorials(), model.blocks) + shared

    def scorer(self, model: Blocks, origins: np.ndarray) -> "PlantedScorer":
        inside, B = float(model.blocks.loops.sum()) / 2, model.blocks.n_nodes
        return PlantedScorer(factorials(), float(self.census.total_weight), inside, B)

    def candidates(self, scorer: "PlantedScorer") -> Candidates:
        return partial(_linked_blocks, scorer)

    def relaxed(self) -> tuple[Term, ...]:
        """Among many pieces of a few communities, the diagonal cannot say which belong together."""
        return Edges(self.census), MatrixPrior(self.census)

    def admits(self, model: Blocks) -> bool:
        """Fewer edges inside than by chance may be short to describe, but are no communities."""
        degrees = model.blocks.degrees
        return bool(model.blocks.loops.sum() * degrees.sum() >= degrees @ degrees)


class PlantedScorer(NamedTuple):
    cells: Cells
    total: float  # E
    inside: float  # the edges within blocks
    n_blocks: int

    def prepared(self, state: State, tiles: Tiles) -> "PlantedScorer":
        return PlantedScorer(self.cells, self.total, *_count_inside(state))

    @helper
    def placing(self, state: State, mover: Mover, s: int, most: float) -> float:
        profiles, r, loop = mover.profiles[0], mover.home, state.loops[mover.node]
        to_r = to_s = 0.0
        first, stop = profiles.starts[mover.row], profiles.starts[mover.row + 1]
        for entry in range(np.uint64(first), np.uint64(stop)):
            if profiles.columns[entry] == r:
                to_r = profiles.weights[entry] - loop
            elif profiles.columns[entry] == s:
                to_s = profiles.weights[entry]
        added = 2 * (to_r if s == r else to_s) + loop
        within = get(state.tables[0], s, s) - (added if s == r else 0.0)
        change = -diagonal_growth(self.cells, False, within, added)
        if s == r:
            return change + _shared(self, self.inside, self.n_blocks)
        n_blocks = max(self.n_blocks - is_last(state, mover.node), 1)
        return change + _shared(self, self.inside + to_s - to_r, n_blocks)


@helper
def _shared(scorer: PlantedScorer, inside: float, n_blocks: int) -> float:
    """The nats for how many of all edges are `inside`, and for their counts in each pair."""
    if n_blocks == 1:
        return 0.0
    between, n_pairs = max(scorer.total - inside, 0.0), n_blocks * (n_blocks - 1) / 2
    length = between * math.log(n_pairs) - cell(scorer.cells, between)
    return length + ways(scorer.cells, float(n_blocks), inside) + math.log(scorer.total + 1)


@kernel
def _shared_length(scorer: PlantedScorer) -> float:
    return _shared(scorer, scorer.inside, scorer.n_blocks)


@kernel
def _count_inside(state: State) -> tuple[float, int]:
    """The edges within blocks, and the blocks that have nodes."""
    inside, n_blocks = 0.0, 0
    for block in range(len(state.block_totals)):
        inside += get(state.tables[0], block, block) / 2
        n_blocks += state.block_totals[block, SIZE] > 0
    return inside, n_blocks


def _linked_blocks(scorer: PlantedScorer, batch: Batch, tiles: Tiles) -> Rows:
    listed, scorer = room_for(tiles, N_LINKED + 1), scorer.prepared(batch.state, tiles)
    tiles.add(_list_linked, scorer, batch, tiles.scratch(N_LINKED), listed)
    return listed


@task
def _list_linked(
    scorer: PlantedScorer, batch: Batch, scratch: np.ndarray, listed: Rows, tile: Tile
) -> None:
    """The best of the blocks that each node links to, and one at random if it has to move."""
    (state, rule, nodes, _), profiles = batch, batch.profiles[0]
    n_pairs = max(scorer.n_blocks * (scorer.n_blocks - 1) / 2, 1.0)
    rate, B = math.log((scorer.total - scorer.inside + 1) / n_pairs), len(state.block_totals)
    n, costs = enter(listed, tile), own(scratch, tile.thread)
    for at in range(tile.first, tile.stop):
        node, row = nodes[at], at + tile.shift
        home, loop, degree = state.labels[node], state.loops[node], state.node_totals[node, OUT]
        at_home = 0.0
        for rank in range(N_LINKED):
            costs[rank] = np.inf
        for entry in range(np.uint64(profiles.starts[row]), np.uint64(profiles.starts[row + 1])):
            block, weight, rank = profiles.columns[entry], profiles.weights[entry], N_LINKED - 1
            if block == home:
                at_home = weight - loop
            elif block < B:
                cost = _estimate(state, block, degree, weight + loop / 2, 1.0) + weight * rate
                if cost < costs[rank] and may_join(state, node, block):
                    while rank > 0 and costs[rank - 1] > cost:
                        listed.columns[n + rank] = listed.columns[n + rank - 1]
                        costs[rank], rank = costs[rank - 1], rank - 1
                    listed.columns[n + rank], costs[rank] = block, cost
        limit = np.inf
        if rule.may_stay and costs[0] < np.inf:
            # The estimates leave out the degrees' histograms, which are worth a margin or two.
            limit = _estimate(state, home, degree, at_home + loop / 2, -1.0) + at_home * rate
            limit += 3 * rule.margin
        for rank in range(N_LINKED):
            listed.weights[n] = -np.inf
            n += costs[rank] < limit
        if not rule.may_stay:
            listed.columns[n] = next_joinable(state, node, mix(rule.key, node) % B)
            listed.weights[n], n = -np.inf, n + 1
        listed.starts[row + 1] = n


@helper
def _estimate(state: State, block: int, degree: float, n_inside: float, sign: float) -> float:
    """Each ln (x + w)! − ln x! as w·ln(x + w/2). `sign` is −1 for the block that has the node."""
    ends = state.block_totals[block, OUT] + sign * degree / 2
    within = get(state.tables[0], block, block) + sign * n_inside
    return degree * math.log(ends + 0.5) - n_inside * math.log(within + 1)
