"""When a stream looks for new blocks, and how hard.

Sweeps cannot make a block. So blocks are examined once enough of their edges are new, and the
graph is fitted from scratch if that leaves too much unexplained.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sbp_graphblas.model.blockmodel import Blockmodel
from sbp_graphblas.model.level import Level
from sbp_graphblas.search.descent import Descent
from sbp_graphblas.search.escapes import split
from sbp_graphblas.search.incremental import Swept
from sbp_graphblas.search.reseed import reseed, unlump
from sbp_graphblas.search.uncover import uncover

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
# With a larger share of the nodes in doubt, or fewer nats saved for each node, blocks are only
# just detectable. Many partitions then fit almost equally, and the last one is a poor guide.
MOST_DOUBT, LEAST_SAVING = 0.025, 2.0
# The blocks explain the graph if those that still fit badly hold no more than this share of it.
MOST_SUSPECTED = 0.2
# Up to this many entries, blocks are too small for the test of their fit to be trusted.
SMALL = 30_000
# Clear blocks that it cannot vouch for are fitted from scratch once this share of the edges has
# changed, so that the cost is spread over as many.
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
    if not _is_poor_guide(swept, drift):
        due, renewed = _due_blocks(model, backlog), _renewed_nodes(level, backlog, changed)
        if model.blocks.share_of(due) <= LOCAL and drift <= MOST_UNTESTED:
            unexamined = backlog.unexamined.copy()
            unexamined[model.members(due)] = 0
            model = _examine_locally(descent, model, due, renewed)
            return model, backlog._replace(unexamined=unexamined)
        model, suspected = _examine_all(descent, model, renewed)
        cleared = Backlog.cleared(level, suspected | (model.n_blocks > swept.model.n_blocks))
        if level.share_of(suspected) <= MOST_SUSPECTED and _is_testable(model):
            return model, cleared
        if drift <= MOST_DRIFT:
            return model, cleared._replace(drift=backlog.drift)
    return descent.problem.best(fit_afresh(), model), Backlog.cleared(level)


def _is_poor_guide(swept: Swept, drift: float) -> bool:
    """Whether the blocks are too uncertain to build on, after a `drift` of this share."""
    if swept.doubt > MOST_DOUBT or _saves_little(swept.model):
        return drift > SOON
    return not _is_testable(swept.model) and drift > MOST_DRIFT


def _is_testable(model: Blockmodel) -> bool:
    return model.level.n_entries > SMALL and not _saves_little(model)


def _saves_little(model: Blockmodel) -> bool:
    return model.saving < LEAST_SAVING * model.level.n_nodes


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
    problem, model = descent.problem, start
    if len(due):
        model = problem.keep_better(model, split(descent, model, due), "split")
    if len(nodes := np.union1d(start.members(due), renewed)):
        model = problem.keep_better(model, reseed(descent, model, nodes), "reseed")
    return _settled(descent, start, model)


def _examine_all(
    descent: Descent, start: Blockmodel, renewed: np.ndarray
) -> tuple[Blockmodel, np.ndarray]:
    """Also return a mask of the nodes that the last test suspected."""
    model = start
    if len(renewed) and start.level.share_of(renewed) <= LOCAL:  # The test may miss so few.
        model = descent.problem.keep_better(model, reseed(descent, model, renewed), "reseed")
    model, suspected = uncover(descent, model)
    return _settled(descent, start, unlump(descent, model)), suspected


def _settled(descent: Descent, start: Blockmodel, model: Blockmodel) -> Blockmodel:
    """A new block may suit nodes anywhere."""
    if model.n_blocks <= start.n_blocks:
        return model
    return descent.problem.best(model, descent.settle(model))
