"""What sweeps cannot do: new blocks, found by the search's own moves where the edges changed."""

import numpy as np

from sbp_graphblas.model.blockmodel import Blockmodel
from sbp_graphblas.search.auto.descent import FEW_MERGES, Descent
from sbp_graphblas.search.auto.misfit import Misfit, find_misfit, is_testable
from sbp_graphblas.search.auto.rounds import CLUSTER_SHARES, reseed, split_merge, split_suspects

# Up to this share of the edges are quicker to fit again than all are to test.
LOCAL = 0.03
# A round that gains over this share of what the blocks save is followed by another.
LARGE_GAIN = 0.03
# The rounds' clusters. The smallest cost most, and the sweeps of each stage do their work.
SHARES = CLUSTER_SHARES[:2]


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
    return _settled(
        descent, start, _reseed_few(descent, model, renewed)
    )  # The test may miss these.


def repair_all(
    descent: Descent, model: Blockmodel, misfit: Misfit, n_rounds: int, turn: int
) -> Blockmodel:
    """Halve every block and merge again: first along its misfit, and then at random."""
    sides: np.ndarray | None = misfit.sides
    while n_rounds > 0:
        before, share = model, SHARES[turn % len(SHARES)]
        model = split_merge(descent, model, np.arange(model.n_blocks), share, sides)
        gain = before.description_length - model.description_length
        n_rounds -= gain <= LARGE_GAIN * abs(model.saving)
        sides, turn = None, turn + 1
    return model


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
