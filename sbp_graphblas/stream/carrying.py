"""Last stage's blocks on this stage's graph, without a pass over its edges: M += ΓᵀΔAΓ."""

import numpy as np

from sbp_graphblas.model.blockmodel import Blockmodel, inherit
from sbp_graphblas.model.level import Level, group_totals
from sbp_graphblas.model.objectives import Objective
from sbp_graphblas.ops.rows import Rows, row_indices
from sbp_graphblas.ops.sums import Entries, sum_to_rows
from sbp_graphblas.ops.tally import count_pairs
from sbp_graphblas.search.start import with_one_more_block
from sbp_graphblas.stream.change import Change


def carry_over(old: Blockmodel, change: Change, level: Level, objective: Objective) -> Blockmodel:
    """The old blocks, and one more for all new nodes. ΔA must be in the level's own weights."""
    n_new, room = change.delta.n_nodes - len(old.labels), old.n_blocks + 1
    extended = np.pad(old.labels, (0, n_new), constant_values=old.n_blocks)
    rows, columns, weights = _block_edges(old, change, extended, room)
    alive = np.bincount(extended[change.kept], minlength=room) > 0
    ranks, B = np.cumsum(alive, dtype=np.int32) - 1, int(alive.sum())
    labels, rows, columns = ranks[extended[change.kept]], ranks[rows], ranks[columns]
    parts = [(rows, columns, weights)]
    if level.directed:
        parts.append((columns, B + rows, weights))
    if level.n_classes:  # New degrees renumber all of H's columns.
        owners = labels.repeat(len(level.sides))  # A node is in one class for each side.
        owners, classes, counts = count_pairs(owners, level.classes.columns, level.n_classes)
        parts.append((owners, len(level.sides) * B + classes, counts))
    profiles = _summed(parts, B, level.width(B))
    blocks = level.coarser(profiles, group_totals(level.totals, labels, B))
    parents = inherit(tuple(with_one_more_block(old.parents)), np.flatnonzero(alive))
    return Blockmodel(level, objective, labels, blocks, parents)


def _block_edges(old: Blockmodel, change: Change, labels: np.ndarray, B: int) -> Entries:
    """The entries of M + ΓᵀΔAΓ, for `B` blocks."""
    rows, columns, weights = old.blocks.sides[0].to_coo()
    added = change.level.block_profiles(labels, B, np.flatnonzero(change.level.lengths))
    parts = [(rows.view(np.int64), columns.view(np.int64), weights), _entries(added, B)]
    if not change.delta.directed:  # A level holds an undirected loop twice.
        parts.append((np.arange(B), np.arange(B), np.bincount(labels, change.delta.loops, B)))
    return _entries(_summed(parts, B, B), B)


def _summed(parts: list[Entries], n_rows: int, width: int) -> Rows:
    rows, columns, weights = map(np.concatenate, zip(*parts, strict=True))
    return sum_to_rows((rows, columns, weights), n_rows, width)


def _entries(rows: Rows, B: int) -> Entries:
    """The entries in the first `B` columns that are not 0."""
    kept = (rows.columns < B) & (rows.weights != 0)
    return row_indices(rows)[kept], rows.columns[kept], rows.weights[kept]
