"""The nested prior (Peixoto, Phys. Rev. X 4, 011047, and Phys. Rev. E 95, 012317).

M is described as a multigraph with a blockmodel of its own, and so on up to a single group.
"""

import math
from typing import NamedTuple

import numpy as np

from sbp_graphblas.arrays import dense
from sbp_graphblas.core.level import IN, OUT, SIZE
from sbp_graphblas.core.state import Batch, Cell, Mover, State, degree_of, is_last
from sbp_graphblas.core.table import Table, build_table
from sbp_graphblas.core.terms import Blocks, Term
from sbp_graphblas.jit import helper, kernel
from sbp_graphblas.models.counting import factorials
from sbp_graphblas.models.edges import MatrixPrior
from sbp_graphblas.models.labels import Labels, labels_prior
from sbp_graphblas.models.multigraph import Groups, Multigraph, Shift, resizing, shifting
from sbp_graphblas.ops.rows import Rows, stack_rows
from sbp_graphblas.ops.tiles import Tiles
from sbp_graphblas.tasks import Tile, task


class OneGroup(MatrixPrior):
    """The top level alone. It also says how many groups it has, though that is one."""

    def prior(self, model: Blocks, n_blocks: int) -> float:
        return super().prior(model, n_blocks) + math.log(n_blocks)


class Hierarchy(OneGroup):
    """The description length of the next level up."""

    has_levels = True

    def length(self, model: Blocks) -> float:
        return model.groups.description_length if model.parents else 0.0

    def prior(self, model: Blocks, n_blocks: int) -> float:
        return 0.0 if model.parents else super().prior(model, n_blocks)

    def above(self, n_blocks: int) -> tuple[Term, ...]:
        census = self.census._replace(n_nodes=n_blocks)
        return Multigraph(census), Labels(census), Hierarchy(census)

    def simpler(self) -> Term:
        return OneGroup(self.census)

    def scorer(self, model: Blocks, origins: np.ndarray) -> "LevelScorer | None":
        if not model.parents:
            return None
        levels = [model.groups]
        while levels[-1].blocks.n_nodes > 1:
            levels.append(levels[-1].groups)
        firsts = np.cumsum([0, *(level.blocks.n_nodes for level in levels)]).tolist()
        ancestors, rows, G = np.empty((len(levels), len(origins)), np.int32), [], firsts[-1]
        for k, level in enumerate(levels):
            origins, B = level.labels[origins], level.blocks.n_nodes
            ancestors[k] = firsts[k] + origins
            starts, columns, weights = level.blocks.own_profiles
            shifts = np.where(columns < B, firsts[k], G + firsts[k] - B)
            rows.append(Rows(starts, columns + shifts.astype(np.int32), weights))
        table = build_table(stack_rows(rows), len(model.blocks.sides) * G)
        totals = np.concatenate([level.blocks.totals for level in levels])
        groups = Groups(factorials(), self.census.directed, totals)
        return LevelScorer(groups, table, ancestors, _losses(groups, table, levels))

    def estimator(self, model: Blocks, scorer: "LevelScorer") -> "UpperLevelCosts":
        return UpperLevelCosts(_edge_costs(model.groups).astype(np.float32), model.parents[0])


class LevelScorer(NamedTuple):
    """The levels up to and with the top, side by side as the groups of one table."""

    groups: Groups
    table: Table
    ancestors: np.ndarray  # a row for each level, with the group of each block
    losses: np.ndarray  # ΔS if a group lost a member, but none of its edges
    sums: np.ndarray = np.zeros((0, 0))  # each thread's room for `shifting`

    def prepared(self, state: State, tiles: Tiles) -> "LevelScorer":
        return self._replace(sums=tiles.scratch(2 * len(self.losses)))

    @helper
    def placing(self, state: State, mover: Mover, s: int, most: float) -> float:
        """The edges change groups on each level, up to the first on which both blocks share one.

        A move that costs more than `most` is not followed further up, where it would nearly always
        cost more still. But a group of heavier members charges less for an edge.
        """
        r, shrinks, totals, change = mover.home, is_last(state, mover.node), self.groups.totals, 0.0
        if s == r:
            return -self.losses[self.ancestors[0, r]] if shrinks else 0.0
        degree = degree_of(state, mover.node)
        for level in range(len(self.ancestors)):
            labels = self.ancestors[level]
            a, b = int(labels[r]), int(labels[s])
            heavier = max(_load(totals, b) / _load(totals, a), 1)
            if a == b or change > most + degree * math.log(heavier):
                break
            shift = Shift(a, b, totals[a, SIZE] - shrinks, totals[b, SIZE])
            change += shifting(self.groups, self.table, labels, self.sums, state, mover, shift)
            shrinks = shift.size_a == 0
        return change


@helper
def _load(totals: np.ndarray, group: int) -> float:
    return (totals[group, OUT] + totals[group, IN] + 1) / totals[group, SIZE]


def _losses(groups: Groups, table: Table, levels: list[Blocks]) -> np.ndarray:
    losses = np.empty(stop := len(groups.totals))
    _shrink_each(groups, table, losses)
    from_above = np.zeros(1)
    for level in reversed(levels):
        N, B = len(level.labels), level.blocks.n_nodes
        own, alone, stop = losses[stop - B : stop], level.blocks.totals[:, SIZE] == 1, stop - B
        # A group goes with its last member, and so its own group loses one.
        own += np.where(alone, labels_prior(N - 1, B - 1) + from_above, labels_prior(N - 1, B))
        own -= labels_prior(N, B)
        from_above = own[level.labels]
    return losses


@kernel
def _shrink_each(groups: Groups, table: Table, losses: np.ndarray) -> None:
    for group in range(len(losses)):
        size = groups.totals[group, SIZE]
        losses[group] = math.log(size) + resizing(groups, table, group, size - 1)


class UpperLevelCosts(NamedTuple):
    """What the levels above charge for one more edge."""

    nats: np.ndarray  # from one group to another
    labels: np.ndarray  # the group of each block

    @helper
    def estimate(self, state: State, cell: Cell) -> float:
        return _edge_cost(self, cell.block, cell.partner, cell.is_incoming) * (cell.table == 0)

    def add_offsets(self, batch: Batch, tiles: Tiles, nats: np.ndarray) -> None:
        """`placing` counts the levels only as far as they charge more than for the own block."""
        homes, n_sides = batch.state.labels[batch.nodes], 1 + batch.state.directed
        tiles.add(_pay_at_home, self, homes, batch.profiles[0], n_sides, nats)


@helper
def _edge_cost(costs: UpperLevelCosts, block: int, partner: int, is_incoming: bool) -> float:
    if partner < 0:
        return 0.0
    own, other = costs.labels[block], costs.labels[partner]
    return costs.nats[other, own] if is_incoming else costs.nats[own, other]


@task
def _pay_at_home(
    costs: UpperLevelCosts,
    homes: np.ndarray,
    rows: Rows,
    n_sides: int,
    paid: np.ndarray,
    tile: Tile,
) -> None:
    B = len(costs.labels)
    for at in range(tile.first, tile.stop):
        home, row = homes[at], at + tile.shift
        for entry in range(np.uint64(rows.starts[row]), np.uint64(rows.starts[row + 1])):
            column = rows.columns[entry]
            if column < n_sides * B:
                is_incoming = column >= B
                cost = _edge_cost(costs, home, column - B if is_incoming else column, is_incoming)
                paid[at] += rows.weights[entry] * cost


def _edge_costs(level: Blocks) -> np.ndarray:
    """The change in `ways` for one more edge between two groups, summed from their level up."""
    sizes, M = level.blocks.totals[:, SIZE], dense(level.blocks.sides[0])
    nats = np.log((np.outer(sizes, sizes) + M) / (M + 1))
    if level.parents:
        nats += _edge_costs(level.groups)[np.ix_(level.parents[0], level.parents[0])]
    return nats
