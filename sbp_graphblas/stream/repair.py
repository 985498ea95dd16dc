"""What sweeps cannot do: new blocks, found by the search's own moves where the edges changed."""

import numpy as np

from sbp_graphblas.model.blockmodel import Blockmodel
from sbp_graphblas.moves.split import halve, keep_best_cuts
from sbp_graphblas.moves.sweep import Sweeps
from sbp_graphblas.search.auto.descent import FEW_MERGES, Descent
from sbp_graphblas.search.auto.dissolve import dissolve, lift, lower
from sbp_graphblas.search.auto.misfit import Misfit, find_misfit, is_testable
from sbp_graphblas.search.auto.rounds import (
    CLUSTER_SHARES,
    COOLING,
    reseed,
    split_merge,
    split_suspects,
)

# Up to this share of the edges are quicker to fit again than all are to test.
LOCAL = 0.03
# A round that gains over this share of what the blocks save is followed by another.
LARGE_GAIN = 0.07
# The rounds' clusters. The smallest cost most, and each stage's sweeps do their work.
SHARES = CLUSTER_SHARES[:2]
# This share of the rounds cut along the misfit, after these sweeps, and the rest at random.
INFORMED, CUTTING = 0.35, Sweeps((0.5, 0.0))


def repair_locally(
    descent: Descent, start: Blockmodel, due: np.ndarray, renewed: np.ndarray
) -> Blockmodel:
    """Cut the `due` blocks, and fit their nodes and the `renewed` ones again if they are few."""
    if len(due) == len(renewed) == 0:
        return start
    model, nodes = split_merge(descent, start, due), np.union1d(start.members(due), renewed)
    return _settled(descent, start, _reseed_few(descent, model, nodes))


def repair_suspects(
    descent: Descent, start: Blockmodel, misfit: Misfit, renewed: np.ndarray
) -> Blockmodel:
    """Cut the blocks that fail the test of fit, for as long as that finds many more."""
    model = start
    while True:
        tested, model = model, split_suspects(descent, model, misfit)
        if model.n_blocks <= (1 + FEW_MERGES) * tested.n_blocks:
            break
        misfit = find_misfit(model, descent.rng)
    return _settled(descent, start, _reseed_few(descent, model, renewed))


def repair_focus(
    descent: Descent, start: Blockmodel, misfit: Misfit, focus: np.ndarray
) -> Blockmodel:
    """Cut the suspects among a few changed blocks node by node: clusters would hide two sides."""
    chosen = focus[misfit.suspects[focus]]
    if len(chosen) == 0:
        return start
    halves = halve(start, chosen, descent.rng, Sweeps(), misfit.sides)
    return descent.problem.keep_better(start, keep_best_cuts(halves, descent.rng), "split")


def repair_all(
    descent: Descent, model: Blockmodel, renewed: np.ndarray, n_rounds: int
) -> Blockmodel:
    """Rounds over every block. Alone, one kind would leave too few blocks, the other too many."""
    while n_rounds > 0:
        before, share = model, descent.rng.choice(SHARES)
        if descent.rng.random() < INFORMED:
            model = _cut_and_cool(descent, model, share)
        else:
            model = split_merge(descent, model, np.arange(model.n_blocks), share)
        gain = before.description_length - model.description_length
        n_rounds -= gain <= LARGE_GAIN * abs(model.saving)
    return _reseed_few(descent, model, renewed)


def _cut_and_cool(descent: Descent, start: Blockmodel, share: float) -> Blockmodel:
    """Keep the cuts along the misfit that pay, let clusters change blocks, and merge."""
    rng, everywhere = descent.rng, np.arange(start.n_blocks)
    halves = halve(start, everywhere, rng, CUTTING, find_misfit(start, rng).sides)
    model, nodes = keep_best_cuts(halves, rng), np.arange(start.level.n_nodes)
    clusters = dissolve(model, nodes, share * float(model.blocks.degrees.mean()), rng)
    coarse = descent.merge(descent.sweep(lift(model, clusters), COOLING))
    return descent.problem.keep_better(start, descent.sweep(lower(coarse, clusters)), "split")


def is_explained(model: Blockmodel, misfit: Misfit) -> bool:
    """Whether the test of fit can say which blocks need repair. In real graphs nearly all do."""
    return is_testable(model) and not misfit.is_widespread


def _reseed_few(descent: Descent, model: Blockmodel, nodes: np.ndarray) -> Blockmodel:
    return reseed(descent, model, nodes) if model.level.share_of(nodes) <= LOCAL else model


def _settled(descent: Descent, start: Blockmodel, model: Blockmodel) -> Blockmodel:
    """A new block may suit nodes anywhere."""
    if model.n_blocks <= start.n_blocks:
        return model
    return descent.problem.best(model, descent.sweep(model))
