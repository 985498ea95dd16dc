"""Last stage's blocks on this stage's graph. A small change takes no pass: M += ΓᵀΔAΓ."""

import numpy as np

from sbp_graphblas.model.blockmodel import Blockmodel, inherit
from sbp_graphblas.model.level import SIZE, group_totals
from sbp_graphblas.ops.rows import Rows, row_indices, take_rows
from sbp_graphblas.ops.sums import Entries, sum_to_rows
from sbp_graphblas.search.start import with_one_more_block
from sbp_graphblas.stream.change import Change
from sbp_graphblas.stream.patched import Patch


def carry_over(old: Blockmodel, change: Change, patch: Patch) -> Blockmodel:
    """The old blocks, and one more for all new nodes."""
    level, room = patch.level, old.n_blocks + 1
    labels, old_homes = change.carried(old.labels, old.n_blocks), old.labels[patch.old_nodes]
    homes = labels[patch.nodes]
    totals = np.pad(old.blocks.totals, [(0, 1), (0, 0)])
    totals -= group_totals(old.level.totals[patch.old_nodes], old_homes, room)
    totals += group_totals(level.totals[patch.nodes], homes, room)
    alive = totals[:, SIZE] > 0
    ranks, B = np.cumsum(alive, dtype=np.int32) - 1, int(alive.sum())

    rows, columns, weights = old.blocks.sides[0].to_coo()
    M = rows.view(np.int64), columns.view(np.int64), weights
    went = _by_block(patch.before[0], old_homes, old.labels, -1)
    rows, columns, weights = _sum([M, went, _by_block(patch.after[0], homes, labels)], room, room)
    parts = [(ranks[rows], ranks[columns], weights)]
    if level.directed:
        parts.append((ranks[columns], B + ranks[rows], weights))
    if level.n_classes:
        first = len(level.sides) * B
        went = _by_block(take_rows(old.level.classes, patch.old_nodes), old_homes, sign=-1)
        H = _by_block(old.blocks.classes, np.arange(old.n_blocks))
        rows, columns, weights = _sum([H, went], room, old.level.n_classes)
        parts.append((ranks[rows], first + patch.classes[columns], weights))
        rows, columns, weights = _by_block(take_rows(level.classes, patch.nodes), ranks[homes])
        parts.append((rows, first + columns, weights))

    blocks = level.coarser(sum_to_rows(_joined(parts), B, level.width(B)), totals[alive])
    parents = inherit(tuple(with_one_more_block(old.parents)), np.flatnonzero(alive))
    labels = labels if alive[:-1].all() else ranks[labels]
    return Blockmodel(level, patch.objective, labels, blocks, parents)


def _by_block(
    rows: Rows, homes: np.ndarray, labels: np.ndarray | None = None, sign: int = 1
) -> Entries:
    """The entries, under the block of their row and, given `labels`, of their column."""
    columns = rows.columns if labels is None else labels[rows.columns]
    return homes[row_indices(rows)], columns, sign * rows.weights


def _joined(parts: list[Entries]) -> Entries:
    rows, columns, weights = map(np.concatenate, zip(*parts, strict=True))
    return rows, columns, weights


def _sum(parts: list[Entries], n_rows: int, width: int) -> Entries:
    """Without the entries that cancel."""
    rows = sum_to_rows(_joined(parts), n_rows, width)
    kept = rows.weights != 0
    return row_indices(rows)[kept], rows.columns[kept], rows.weights[kept]
