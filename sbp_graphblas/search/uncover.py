"""Look for more blocks inside those that the model fits worst."""

import numpy as np

from sbp_graphblas.model.blockmodel import Blockmodel
from sbp_graphblas.moves.misfit import Misfit, find_misfit
from sbp_graphblas.search.descent import Descent
from sbp_graphblas.search.escapes import split
from sbp_graphblas.search.reseed import reseed

# The first round takes the worst blocks up to these shares of the edges. In real graphs nearly
# every block's nodes differ in role, and cutting them seldom pays.
COMMUNITY_SHARE, ROLE_SHARE = 0.5, 0.1
# Each round that finds blocks is followed by one that takes this many times as much.
WIDENING, MOST_ROUNDS = 4, 6


def uncover(descent: Descent, model: Blockmodel) -> tuple[Blockmodel, np.ndarray]:
    """The model with the blocks found, and a mask of the nodes that the last round suspected."""
    for turn in range(MOST_ROUNDS):
        start, misfit = model, find_misfit(model, descent.rng)
        suspected = misfit.suspects[start.labels]
        model = _refit_suspects(descent, start, misfit, WIDENING**turn)
        # A round must earn its cost, which follows the share of the edges that it takes.
        gain = start.description_length - model.description_length
        least = start.level.share_of(suspected) * descent.effort.least_gain(start)
        if model.n_blocks <= start.n_blocks or gain <= least:
            break
    return model, suspected


def _refit_suspects(descent: Descent, start: Blockmodel, misfit: Misfit, width: int) -> Blockmodel:
    keep_better, model = descent.problem.keep_better, start
    if len(chosen := _worst(start, misfit.roles, ROLE_SHARE * width)):
        model = keep_better(model, split(descent, start, chosen, misfit.sides), "split")
    if len(chosen := _worst(start, misfit.communities, COMMUNITY_SHARE * width)):
        model = keep_better(model, reseed(descent, model, start.members(chosen)), "reseed")
        if model.n_blocks <= start.n_blocks:  # Clusters miss faint communities that a cut finds.
            model = keep_better(model, split(descent, start, chosen, misfit.sides), "split")
    return model


def _worst(model: Blockmodel, scores: np.ndarray, share: float) -> np.ndarray:
    return model.lowest_blocks(np.where(scores > 1, -scores, np.inf), share)
