"""Block splits: every block is cut in two at once, and the cuts that do not pay are undone."""

import numpy as np

from sbp_graphblas.model.blockmodel import Blockmodel
from sbp_graphblas.moves.merge import propose_merges
from sbp_graphblas.moves.nodal import Sweeps, move_nodes


def halve(model: Blockmodel, sides: np.ndarray, rng: np.random.Generator, sweeps: Sweeps):
    """Cut each block by `sides`, 0 or 1 for each node, and let nodes change sides."""
    halves = model.relabelled(2 * model.labels + sides)
    halves = move_nodes(halves, rng, sweeps, rivals=_siblings(halves, model))
    return halves, _siblings(halves, model)


def undo_losses(halves: Blockmodel, siblings: np.ndarray, rng, slack=0.0) -> Blockmodel:
    deltas = propose_merges(halves, rng, siblings).deltas
    blocks = np.arange(halves.n_blocks)
    first = np.minimum(blocks, siblings)
    return halves.merged(np.where(deltas[first] < -slack, first, blocks))


def _siblings(halves: Blockmodel, model: Blockmodel) -> np.ndarray:
    """The other half of each half, or itself if it is alone."""
    parents = np.empty(halves.n_blocks, np.int32)
    parents[halves.labels] = model.labels
    siblings = np.arange(halves.n_blocks, dtype=np.int32)
    firsts = np.flatnonzero(parents[1:] == parents[:-1])
    siblings[firsts], siblings[firsts + 1] = firsts + 1, firsts
    return siblings
