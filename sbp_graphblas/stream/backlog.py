"""When a stream looks for new blocks, and how hard.

Sweeps cannot make a block. So blocks are examined once enough of their edges are new, and the
graph is fitted from scratch if that leaves too much unexplained.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sbp_graphblas.model.blockmodel import Blockmodel
from sbp_graphblas.model.level import Level
from sbp_graphblas.search.auto.descent import FEW_MERGES, Descent
from sbp_graphblas.search.auto.misfit import find_misfit, is_faint, is_testable
from sbp_graphblas.search.auto.rounds import reseed, split_merge, split_suspects
from sbp_graphblas.stream.sweeps import Swept

# A block is due to be examined once this share of its edges has changed.
DUE = 0.25
# Where blocks are still emerging, this share is enough. Each of ten equal stages brings as much.
SOON = 0.08
# Due blocks with up to this share of the edges are quicker to fit again than all are to test.
LOCAL = 0.03
# A node may be part of something new once its changed edges pass the usual share by this share,
RENEWED = 0.25
# and by this many standard deviations plus this many edges.
DEVIATIONS, FEWEST_EDGES = 4, 3
# Fewer such nodes than this cannot pay for a block of their own.
SMALLEST_BLOCK = 8
# They are fitted again each time that their changes have grown by this factor.
RETRY = 1.25
# With a larger share of the changed nodes in doubt, many partitions fit almost equally.
MOST_DOUBT = 0.025
# Clear blocks that the test of fit cannot vouch for are fitted from scratch once this share of the
# edges has changed, so that the cost is spread over as many.
MOST_DRIFT = 0.2
# Blocks may fall due one at a time for ever, so all are tested after this share in any case.
MOST_UNTESTED = 0.9


class Backlog(NamedTuple):
    """The changes that the search has not answered yet, counted in entries of A and Aᵀ."""

    unexamined: np.ndarray  # at each node, since its block was last examined
    drift: float  # in all, since the blocks were last fitted from scratch or found to be whole

    @classmethod
    def cleared(cls, level: Level, emerging: np.ndarray | bool = True) -> "Backlog":
        """No changes, but a head start for the nodes whose blocks should be examined soon."""
        return cls((DUE - SOON) * level.lengths * emerging, 0.0)


def is_poor_guide(model: Blockmodel, drift: float) -> bool:
    """Whether the blocks are too uncertain to build on, after this share of the edges changed."""
    return drift > (SOON if is_faint(model) else np.inf if is_testable(model) else MOST_DRIFT)


def keep_up(
    descent: Descent,
    swept: Swept,
    changed: np.ndarray,
    backlog: Backlog,
    fit_afresh: Callable[[], Blockmodel],
) -> tuple[Blockmodel, Backlog]:
    """Look for new blocks as far as `backlog` calls for. `changed` is this stage's part of it."""
    model, level = swept.model, swept.model.level
    drift = backlog.drift / level.n_entries
    if swept.doubt <= MOST_DOUBT or drift <= SOON:
        due, renewed = _due_blocks(model, backlog), _renewed_nodes(level, backlog, changed)
        if model.blocks.share_of(due) <= LOCAL and drift <= MOST_UNTESTED:
            unexamined = backlog.unexamined.copy()
            unexamined[model.members(due)] = 0
            model = _examine_locally(descent, model, due, renewed)
            return model, backlog._replace(unexamined=unexamined)
        model, suspected, is_explained = _examine_all(descent, model, renewed)
        cleared = Backlog.cleared(level, suspected | (model.n_blocks > swept.model.n_blocks))
        if is_explained:
            return model, cleared
        if drift <= MOST_DRIFT:
            return model, cleared._replace(drift=backlog.drift)
    return descent.problem.best(fit_afresh(), model), Backlog.cleared(level)


def _due_blocks(model: Blockmodel, backlog: Backlog) -> np.ndarray:
    changed = np.bincount(model.labels, backlog.unexamined)
    return np.flatnonzero(changed > DUE * np.bincount(model.labels, model.level.lengths))


def _renewed_nodes(level: Level, backlog: Backlog, changed: np.ndarray) -> np.ndarray:
    """The nodes with unusually many changed edges, if it is time to try them as a block."""
    usual = backlog.unexamined.sum() / level.n_entries * level.lengths
    margin = np.maximum(RENEWED * level.lengths, DEVIATIONS * np.sqrt(usual) + FEWEST_EDGES)
    nodes = np.flatnonzero(backlog.unexamined >= usual + margin)
    now = backlog.unexamined[nodes].sum()
    steps = np.log1p([now - changed[nodes].sum(), now]) // np.log(RETRY)
    return nodes if len(nodes) >= SMALLEST_BLOCK and steps[0] < steps[1] else nodes[:0]


def _examine_locally(
    descent: Descent, start: Blockmodel, due: np.ndarray, renewed: np.ndarray
) -> Blockmodel:
    """Cut the `due` blocks, and fit their nodes and the `renewed` ones again."""
    model = split_merge(descent, start, due)
    model = reseed(descent, model, np.union1d(start.members(due), renewed))
    return _settled(descent, start, model)


def _examine_all(
    descent: Descent, start: Blockmodel, renewed: np.ndarray
) -> tuple[Blockmodel, np.ndarray, bool]:
    """Also return a mask of the nodes last suspected, and whether the test cleared the blocks."""
    model = start
    if start.level.share_of(renewed) <= LOCAL:  # The test may miss so few.
        model = reseed(descent, model, renewed)
    while True:
        tested, misfit = model, find_misfit(model, descent.rng)
        model = split_suspects(descent, tested, misfit)
        if model.n_blocks <= (1 + FEW_MERGES) * tested.n_blocks:
            is_explained = is_testable(tested) and not misfit.is_widespread
            return _settled(descent, start, model), misfit.suspects[tested.labels], is_explained


def _settled(descent: Descent, start: Blockmodel, model: Blockmodel) -> Blockmodel:
    """A new block may suit nodes anywhere."""
    if model.n_blocks <= start.n_blocks:
        return model
    return descent.problem.best(model, descent.sweep(model))
