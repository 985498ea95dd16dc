"""Last stage's blocks on this stage's graph, without a pass over its edges: M += ΓᵀΔAΓ."""

import numpy as np

from sbp_graphblas.model.blockmodel import Blockmodel
from sbp_graphblas.model.level import Level, group_totals, join_entries
from sbp_graphblas.model.objectives import Objective
from sbp_graphblas.ops.sums import Entries, sum_to_rows
from sbp_graphblas.ops.tally import count_pairs, row_indices
from sbp_graphblas.stream.change import Change


def carry_over(old: Blockmodel, change: Change, level: Level, objective: Objective) -> Blockmodel:
    """The old blocks, and one more for all new nodes. ΔA must be in the level's own weights."""
    n_new, room = change.delta.n_nodes - len(old.labels), old.n_blocks + 1
    extended = np.pad(old.labels, (0, n_new), constant_values=old.n_blocks)
    rows, columns, weights = _block_edges(old, change, extended, room)
    alive = np.bincount(extended[change.kept], minlength=room) > 0
    ranks, B = np.cumsum(alive, dtype=np.int32) - 1, int(alive.sum())
    labels, entries = ranks[extended[change.kept]], (ranks[rows], ranks[columns], weights)
    if level.n_classes:  # New degrees renumber all of H's columns.
        owners = labels.repeat(len(level.sides))  # A node is in one class for each side.
        owners, classes, counts = count_pairs(owners, level.classes.columns, level.n_classes)
        entries = join_entries([entries, (owners, B + classes, counts)])
    blocks = level.coarser(entries, group_totals(level.totals, labels, B))
    return Blockmodel(level, objective, labels, blocks)


def _block_edges(old: Blockmodel, change: Change, labels: np.ndarray, B: int) -> Entries:
    """The entries of M + ΓᵀΔAΓ, for `B` blocks."""
    rows, columns, weights = old.blocks.sides[0].to_coo()
    parts = [(rows.view(np.int64), columns.view(np.int64), weights)]
    if change.level.n_entries:
        parts.append(change.level.group_entries(labels, B, np.flatnonzero(change.level.lengths)))
    if not change.delta.directed:  # A level holds an undirected loop twice.
        parts.append((np.arange(B), np.arange(B), np.bincount(labels, change.delta.loops, B)))
    M = sum_to_rows(join_entries(parts), B, B)
    left = M.weights != 0
    return row_indices(M)[left], M.columns[left], M.weights[left]
