"""Last stage's blocks on this stage's graph. A small change takes no pass: M += ΓᵀΔAΓ."""

import numpy as np

from sbp_graphblas.core.blockmodel import Blockmodel, inherit
from sbp_graphblas.core.level import SIZE, group_totals
from sbp_graphblas.ops.grouping import add_rows
from sbp_graphblas.ops.rows import Rows
from sbp_graphblas.search.start import with_one_more_block
from sbp_graphblas.stream.change import Change
from sbp_graphblas.stream.patched import Patch


def carry_over(old: Blockmodel, change: Change, patch: Patch) -> Blockmodel:
    """The old blocks, and one more for all new nodes.

    Both ends of a changed edge are changed nodes, so their rows hold all of ΔA.
    """
    level, B = patch.level, old.n_blocks
    labels, totals = change.carried(old.labels, B), np.pad(old.blocks.totals, [(0, 1), (0, 0)])
    totals -= group_totals(old.level.totals[patch.old_nodes], old.labels[patch.old_nodes], B + 1)
    totals += group_totals(level.totals[patch.nodes], labels[patch.nodes], B + 1)
    alive = totals[:, SIZE] > 0
    ranks, n_alive = np.cumsum(alive, dtype=np.int32) - 1, int(alive.sum())
    labels = labels if alive[:-1].all() else ranks[labels]

    went = old.level.block_profiles(old.labels, B, patch.old_nodes)
    parts = [old.blocks.own_profiles, went._replace(weights=-went.weights)]
    starts, columns, weights = add_rows(parts, old.level.width(B))
    firsts = n_alive * np.arange(len(level.sides) + 1, dtype=np.int32)
    places = np.append(firsts[:-1, None] + ranks[:B], firsts[-1] + patch.classes)
    stayed = Rows(np.append(starts, starts[-1]), places[columns], weights)
    came = level.block_profiles(labels, n_alive, patch.nodes)
    width = level.width(n_alive)
    profiles = add_rows([add_rows([stayed], width, np.flatnonzero(alive)), came], width)

    parents = inherit(tuple(with_one_more_block(old.parents)), np.flatnonzero(alive))
    blocks = level.coarser(profiles, totals[alive])
    return Blockmodel(level, patch.objective, labels, blocks, parents)
