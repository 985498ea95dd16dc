"""Last stage's blocks on this stage's graph, without a pass over its edges: M += ΓᵀΔAΓ."""

import numpy as np
from graphblas import Matrix, binary, select

from sbp_graphblas import ops
from sbp_graphblas.graph import Graph
from sbp_graphblas.model.blockmodel import Blockmodel
from sbp_graphblas.model.level import Entries, Level
from sbp_graphblas.model.objectives import Objective
from sbp_graphblas.ops.tally import row_indices
from sbp_graphblas.stream.change import Change


def carry_over(
    old: Blockmodel, change: Change, level: Level, objective: Objective, *, counts: bool
) -> Blockmodel:
    """The old blocks, and one more for all new nodes. `counts` says that ΔA is the level's own."""
    n_new = change.delta.n_nodes - len(old.labels)
    labels = np.pad(old.labels, (0, n_new), constant_values=old.n_blocks)
    if not counts:  # A new mean rescales every relative weight.
        return Blockmodel.of(level, objective, labels[change.kept])
    alive = np.bincount(labels[change.kept], minlength=old.n_blocks + 1) > 0
    ranks, B = np.cumsum(alive, dtype=np.int32) - 1, int(alive.sum())
    rows, columns, weights = _block_edges(old.blocks.sides[0], change.delta, labels)
    labels = ranks[labels[change.kept]]
    parts = [(ranks[rows], ranks[columns], weights)]
    if level.n_classes:
        parts.append(_block_classes(level, labels, B))
    rows, columns, weights = (np.concatenate(part) for part in zip(*parts, strict=True))
    totals = np.column_stack([np.bincount(labels, each, B) for each in level.totals.T])
    return Blockmodel(level, objective, labels, level.coarser((rows, columns, weights), totals))


def _block_edges(M: Matrix, delta: Graph, labels: np.ndarray) -> Entries:
    """The entries of M + ΓᵀΔAΓ, with room for one more block."""
    B = M.nrows + 1
    gamma = ops.assignment_matrix(labels, B)
    total = ops.block_matrix(delta.adjacency, gamma)
    total(binary.plus)[:-1, :-1] << M
    if not delta.directed:  # A level holds an undirected loop twice.
        each = np.arange(B)
        total(binary.plus) << Matrix.from_coo(each, each, np.bincount(labels, delta.loops, B))
    total << select.valuene(total, 0.0)
    entries = total.to_coo()
    gamma.clear()
    total.clear()
    return entries


def _block_classes(level: Level, labels: np.ndarray, n_blocks: int) -> Entries:
    """The entries of ΓᵀH, in their columns of [M, H]. New degrees renumber all of H's columns."""
    classes = level.classes
    keys = labels[row_indices(classes)].astype(np.int64) * level.n_classes + classes.columns
    keys, counts = np.unique(keys, return_counts=True)
    rows, columns = np.divmod(keys, level.n_classes)
    return rows, n_blocks + columns, counts.astype(float)
