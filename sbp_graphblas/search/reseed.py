"""A way out of a local minimum: dissolve some nodes into small clusters, and merge those again."""

import numpy as np

from sbp_graphblas.model.blockmodel import Blockmodel
from sbp_graphblas.moves.chain import Chain
from sbp_graphblas.search.descent import PAUSE_AT, ROUGH_MARGIN, Descent
from sbp_graphblas.search.seeds import seed_clusters

# Moving a node reads its edges both ways, so beyond this share of them M is quicker to build anew.
REBUILD_SHARE = 0.25
# Few blocks at a time, by their share of the edges, is not only quicker but finds more.
SPARSEST_SHARE, MOST_ROUNDS = 0.025, 4
# In a large graph that share is cut to about this many entries, which bounds the memory it takes.
MOST_ENTRIES = 250_000
# Faint blocks are taken to lump only where the mean degree is under this share of the graph's.
SPARSE = 0.8


def unlump(descent: Descent, model: Blockmodel) -> Blockmodel:
    """Fit the blocks of lowest mean degree again, while that finds more. Faint ones lump there."""
    share = min(SPARSEST_SHARE, MOST_ENTRIES / model.level.n_entries)
    for _ in range(MOST_ROUNDS if model.n_blocks > 1 else 0):
        if model.mean_degrees.min() > SPARSE * model.level.degrees.mean():
            break
        trial = reseed(
            descent, model, model.members(model.lowest_blocks(model.mean_degrees, share))
        )
        before, model = model.n_blocks, descent.problem.keep_better(model, trial, "reseed")
        if model.n_blocks <= before:
            break
    return model


def reseed(descent: Descent, model: Blockmodel, nodes: np.ndarray) -> Blockmodel:
    """Fit `nodes` from scratch while the others stay. The work follows their edges alone.

    A cut finds two blocks in one. This finds a dozen, as when faint blocks were lumped together.
    """
    if not model.level.degrees[nodes].any():
        return model
    trial = _dissolved(model, nodes, descent.rng)
    while True:
        before, trial = trial.n_blocks, descent.merge(trial, margin=ROUGH_MARGIN)
        if trial.n_blocks >= PAUSE_AT * before:
            return descent.settle(trial, nodes)


def _dissolved(model: Blockmodel, nodes: np.ndarray, rng: np.random.Generator) -> Blockmodel:
    level, B = model.level, model.n_blocks
    distinct, clusters = np.unique(seed_clusters(level, nodes, rng), return_inverse=True)
    targets = (B + clusters).astype(np.int32)
    if level.lengths[nodes].sum() > REBUILD_SHARE * level.n_entries:
        labels = model.labels.copy()
        labels[nodes] = targets
        return model.relabelled(labels)
    chain = Chain(model, n_spare=len(distinct))
    chain.move(nodes, targets)
    return chain.model()
