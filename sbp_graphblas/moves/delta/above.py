"""The levels above a model's blocks, laid out for the kernels as the groups of one table."""

import math
from typing import NamedTuple

import numpy as np

from sbp_graphblas.arrays import dense
from sbp_graphblas.jit import helper, kernel
from sbp_graphblas.model.blockmodel import Blockmodel
from sbp_graphblas.model.level import SIZE
from sbp_graphblas.model.nested import ways, ways_within
from sbp_graphblas.model.objectives import Terms, log_binomial
from sbp_graphblas.model.table import Table, build_table
from sbp_graphblas.ops.rows import Rows, stack_rows


class Above(NamedTuple):
    ancestors: np.ndarray  # a row for each level, with the group of each block
    totals: np.ndarray  # each group's degrees, and its number of members on the level below
    table: Table  # the weights between the groups of each level
    losses: np.ndarray  # ΔS if a group lost a member, but none of its edges
    wall: int  # the level whose groups no node may change, or −1


def levels_above(model: Blockmodel, origins: np.ndarray) -> Above:
    """Up to and with the top, for blocks that stand where the blocks `origins` of `model` do."""
    levels = [model.groups] if model.parents else []
    while levels and levels[-1].n_blocks > 1:
        levels.append(levels[-1].groups)
    if not levels:
        none = Table(0, np.zeros(1, np.int64), np.zeros(0, np.int32), np.zeros(0), origins[:0])
        return Above(np.zeros((0, len(origins)), np.int32), np.zeros((0, 3)), none, none.values, -1)

    firsts = np.cumsum([0, *(level.n_blocks for level in levels)]).tolist()
    ancestors, rows, G = np.empty((len(levels), len(origins)), np.int32), [], firsts[-1]
    for k, level in enumerate(levels):
        origins = level.labels[origins]
        ancestors[k] = firsts[k] + origins
        starts, columns, weights = level.blocks.own_profiles
        shifts = np.where(columns < level.n_blocks, firsts[k], G + firsts[k] - level.n_blocks)
        rows.append(Rows(starts, columns + shifts.astype(np.int32), weights))
    table = build_table(stack_rows(rows), len(model.level.sides) * G)
    totals, losses = np.concatenate([level.blocks.totals for level in levels]), np.empty(G)
    _shrink_each(model.objective.terms, table, totals, losses)
    for k in reversed(range(len(levels))):
        own, N, B = losses[firsts[k] : firsts[k + 1]], levels[k].level.n_nodes, levels[k].n_blocks
        alone = levels[k].blocks.totals[:, SIZE] == 1
        own += np.where(alone, _labels(N - 1, B - 1), _labels(N - 1, B)) - _labels(N, B)
        if B > 1:  # A group goes with its last member, and so its own group loses one.
            own += alone * losses[firsts[k + 1] + levels[k + 1].labels]
    wall = len(levels) - 2 if model.keeps_sides_apart else -1
    return Above(ancestors, totals, table, losses, wall)


class Surcharges(NamedTuple):
    """What the levels above charge for one more edge between a block and a column of [M, Mᵀ]."""

    nats: np.ndarray  # by the group of the column, and then by that of the block
    groups: np.ndarray  # of each column; the first B are also those of the blocks


NO_SURCHARGES = Surcharges(np.zeros((0, 0), np.float32), np.zeros(0, np.int32))


def surcharges_above(model: Blockmodel) -> Surcharges:
    if not model.parents:
        return NO_SURCHARGES
    nats, groups = _edge_costs(model.groups).astype(np.float32), model.parents[0]
    if model.level.directed:
        return Surcharges(np.vstack([nats.T, nats]), np.append(groups, len(nats) + groups))
    return Surcharges(nats, groups)


def _edge_costs(level: Blockmodel) -> np.ndarray:
    """The change in `ways` for one more edge between two groups, summed from their level up."""
    sizes, M = level.blocks.totals[:, SIZE], dense(level.blocks.sides[0])
    nats = np.log((np.outer(sizes, sizes) + M) / (M + 1))
    if level.parents:
        nats += _edge_costs(level.groups)[np.ix_(level.parents[0], level.parents[0])]
    return nats


def _labels(N: int, B: int) -> float:
    """The nats of a partition of N things into B groups, but for its −Σ ln n_r!."""
    return log_binomial(N - 1, B - 1) + math.lgamma(N + 1) + math.log(N) if 1 <= B <= N else 0.0


@kernel
def _shrink_each(terms: Terms, table: Table, totals: np.ndarray, losses: np.ndarray) -> None:
    for group in range(len(totals)):
        size = totals[group, SIZE]
        losses[group] = math.log(size) + resizing(terms, table, totals, group, size - 1)


@helper
def resizing(
    terms: Terms,
    table: Table,
    totals: np.ndarray,
    group: int,
    size: float,
) -> float:
    """ΔS of the edges of `group` when it gets this `size`."""
    G, before, first, change = len(totals), totals[group, SIZE], table.starts[group], 0.0
    for slot in range(np.uint64(first), np.uint64(table.starts[group + 1])):
        weight = table.values[slot]
        if weight == 0.0:
            continue
        column = np.int64(table.keys[slot]) if len(table.keys) else np.int64(slot) - first
        if column == group:
            change += ways_within(terms, size, weight) - ways_within(terms, before, weight)
        elif column != G + group:
            n = totals[column if column < G else column - G, SIZE]
            change += ways(terms, size * n, weight) - ways(terms, before * n, weight)
    return change
