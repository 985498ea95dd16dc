"""A round of refinement: split blocks and merge them again, moving whole clusters of nodes.

In a sparse graph no node leaves its neighbours alone, and clusters are also far fewer than nodes.
"""

from dataclasses import replace

import numpy as np

from sbp_graphblas.model.blockmodel import Blockmodel
from sbp_graphblas.moves.split import halve
from sbp_graphblas.moves.sweep import Sweeps
from sbp_graphblas.search.auto.descent import FEW_MERGES, Descent
from sbp_graphblas.search.auto.dissolve import dissolve, lift, lower
from sbp_graphblas.search.auto.misfit import Misfit, find_misfit, is_testable

# Rounds take turns with clusters of about these shares of a block. The last are nearly nodes.
CLUSTER_SHARES = (1 / 8, 1 / 3, 1 / 100)
# At temperature 1 the clusters sample the posterior; from there they are cooled.
COOLING = Sweeps((1.0, 0.6, 0.3, 0.0))
# Faint blocks lump where the mean degree is under this share of the graph's. Fitting a small
# share of the edges again at a time is not only quicker but finds more.
SPARSE, SPARSEST_SHARE = 0.8, 0.025


def refine(descent: Descent, model: Blockmodel, turn: int) -> Blockmodel:
    """A model that is no worse. The first turn spares the blocks that the test of fit clears."""
    everywhere = np.arange(model.n_blocks)
    if turn > 0:
        return split_merge(descent, model, everywhere, CLUSTER_SHARES[turn % len(CLUSTER_SHARES)])
    if not is_testable(model):
        return reseed_sparsest(descent, split_merge(descent, model, everywhere))
    return split_suspects(descent, model, find_misfit(model, descent.rng))


def split_suspects(descent: Descent, model: Blockmodel, misfit: Misfit) -> Blockmodel:
    """Cut the blocks that fit badly along their own pattern, or all blocks if many do."""
    if misfit.is_widespread:
        return split_merge(descent, model, np.arange(model.n_blocks), sides=misfit.sides)
    model = split_merge(descent, model, np.flatnonzero(misfit.suspects), sides=misfit.sides)
    return reseed_sparsest(descent, model)


def split_merge(
    descent: Descent,
    model: Blockmodel,
    chosen: np.ndarray,
    cluster_share: float = CLUSTER_SHARES[0],
    sides: np.ndarray | None = None,
) -> Blockmodel:
    """Halve the blocks `chosen`, at random or by the nodes' `sides`, and descend again."""
    if len(chosen) == 0:
        return model
    nodes, rng = model.members(chosen), descent.rng
    capacity = cluster_share * float(model.blocks.degrees[chosen].mean())
    clusters = dissolve(model, nodes, capacity, rng)
    if sides is not None:
        sides = np.bincount(clusters.labels, sides - 0.5) > 0
    coarse = halve(lift(model, clusters), chosen, rng, Sweeps(()), sides).model
    # A cut along the misfit is informed, and needs no look past the minimum that it leads to.
    coarse = descent.run(coarse) if sides is None else descent.settle(coarse)
    coarse = descent.sweep(coarse, COOLING)
    trial = replace(descent, nodes=nodes).sweep(lower(coarse, clusters))
    return descent.problem.keep_better(model, trial, "split")


def usual_capacity(model: Blockmodel) -> float:
    """The degree up to which a cluster may grow, as in the first round."""
    return CLUSTER_SHARES[0] * float(model.blocks.degrees.mean())


def cool_clusters(descent: Descent, model: Blockmodel) -> Blockmodel:
    """Let clusters, and then nodes, change blocks. No block is split or merged."""
    clusters = dissolve(model, np.arange(model.level.n_nodes), usual_capacity(model), descent.rng)
    return descent.sweep(lower(descent.sweep(lift(model, clusters), COOLING), clusters))


def reseed_sparsest(descent: Descent, model: Blockmodel) -> Blockmodel:
    """Fit the blocks of lowest mean degree again, while that finds more."""
    while model.n_blocks > 1 and model.mean_degrees.min() < SPARSE * model.level.degrees.mean():
        nodes = model.members(model.lowest_blocks(model.mean_degrees, SPARSEST_SHARE))
        before, model = model.n_blocks, reseed(descent, model, nodes)
        if model.n_blocks <= before:
            break
    return model


def reseed(descent: Descent, model: Blockmodel, nodes: np.ndarray) -> Blockmodel:
    """Fit `nodes` from scratch while the others stay. The work follows their edges alone.

    A cut finds two blocks in one. This finds a dozen, as when faint blocks were lumped together.
    """
    volume, root = float(model.level.degrees[nodes].sum()), len(nodes) ** 0.5
    if volume == 0:
        return model
    descent = replace(descent, nodes=nodes)
    trial = dissolve(model, nodes, volume / root, descent.rng)
    while (before := trial.n_blocks) > (few := model.n_blocks + int(root / 2)):
        trial = descent.merge(trial, few)
        if trial.n_blocks > (1 - FEW_MERGES) * before:
            break
    return descent.problem.keep_better(model, descent.sweep(descent.settle(trial)), "reseed")
