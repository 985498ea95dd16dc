"""Ways out of a local minimum. Each works on the blocks `chosen` and ends at another minimum."""

from collections.abc import Callable

import numpy as np

from sbp_graphblas.model.blockmodel import Blockmodel, close_gaps
from sbp_graphblas.moves.cluster import cluster_nodes
from sbp_graphblas.moves.merge import merge_blocks, propose_merges
from sbp_graphblas.moves.nodal import Sweeps
from sbp_graphblas.moves.split import halve, keep_best_cuts
from sbp_graphblas.search.descent import Descent

Escape = Callable[[Descent, Blockmodel, np.ndarray], Blockmodel]

# A block is regrouped into clusters of up to about this share of it, in this many sweeps.
CLUSTER_SHARE, CLUSTER_SWEEPS = 1 / 8, 2
# Moving clusters is no better than moving nodes unless they hold this many nodes on average.
SMALLEST_CLUSTERS = 1.5
# At temperature 1 the nodes sample the posterior; from there they are cooled.
COOLING = Sweeps(tuple(np.linspace(1.0, 0.2, 6)))
# Warm enough for new halves to trade nodes with other blocks, not so warm that they melt.
WARM = Sweeps((0.5,) * 3)
# The share of the blocks that a merge-split merges away.
MERGED_SHARE = 0.15


def split(
    descent: Descent, model: Blockmodel, chosen: np.ndarray, sides: np.ndarray | None = None
) -> Blockmodel:
    """Cut blocks whose nodes differ in where they link, starting from any guess at the `sides`."""
    cut = keep_best_cuts(halve(model, chosen, descent.rng, Sweeps(), sides), descent.rng)
    return model if cut.n_blocks == model.n_blocks else descent.settle(cut)


def regroup(descent: Descent, model: Blockmodel, chosen: np.ndarray) -> Blockmodel:
    """Move and split by whole clusters, which in a sparse graph no node would leave alone."""
    level, rng = model.level, descent.rng
    capacities = np.zeros(model.n_blocks)
    capacities[chosen] = CLUSTER_SHARE * model.blocks.degrees[chosen]
    clusters, n = close_gaps(cluster_nodes(level, model.labels, capacities, rng, CLUSTER_SWEEPS))
    if (n - model.n_blocks) * SMALLEST_CLUSTERS > np.count_nonzero(capacities[model.labels]):
        return model
    labels = np.empty(n, np.int32)
    labels[clusters] = model.labels
    coarse = Blockmodel(level.coarsen(clusters, n), model.objective, labels, model.blocks)
    coarse = descent.sweep(coarse, Sweeps(), np.flatnonzero(capacities[labels]))
    divisible = np.flatnonzero(np.bincount(coarse.labels) > 1)
    coarse = keep_best_cuts(halve(coarse, divisible, rng, Sweeps()), rng)
    if coarse.description_length >= model.description_length:
        return model
    fine = Blockmodel(level, model.objective, coarse.labels[clusters], coarse.blocks)
    return descent.settle(fine, np.flatnonzero(capacities[model.labels]))


def anneal(descent: Descent, model: Blockmodel, chosen: np.ndarray) -> Blockmodel:
    """Let nodes take slightly worse blocks for a while."""
    return descent.settle(descent.sweep(model, COOLING))


def split_merge(descent: Descent, model: Blockmodel, chosen: np.ndarray) -> Blockmodel:
    """Cut blocks whether or not that pays, and let the halves find new partners."""
    halves = halve(model, chosen, descent.rng, Sweeps()).model
    return anneal(descent, descent.merge(descent.sweep(halves, WARM)), chosen)


def merge_split(descent: Descent, model: Blockmodel, chosen: np.ndarray) -> Blockmodel:
    """Merge some of the closest blocks although that costs, and then cut afresh."""
    spare = model.n_blocks - descent.problem.min_blocks
    if spare > 0:
        proposals = propose_merges(model, descent.rng)
        shuffled = proposals._replace(deltas=proposals.deltas * descent.rng.random(model.n_blocks))
        most = min(spare, max(1, int(MERGED_SHARE * len(chosen))))
        model = merge_blocks(model, shuffled, most, below=np.inf)
    model = anneal(descent, model, chosen)
    return split(descent, model, np.arange(model.n_blocks))
