"""The search of a stream's stage, whose work follows what has changed.

Nodes move where edges changed. That cannot make a block, so blocks are also fitted again once
enough of their edges are new: the sparsest first, since faint blocks get lumped there, and the
others in turn.
"""

from typing import NamedTuple

import numpy as np

from sbp_graphblas.model.blockmodel import Blockmodel
from sbp_graphblas.model.level import Level
from sbp_graphblas.moves.chain import Chain
from sbp_graphblas.moves.nodal import Sweeper, Sweeps
from sbp_graphblas.ops.products import LabelDiagonal
from sbp_graphblas.search.descent import POLISH, Descent
from sbp_graphblas.search.escapes import split
from sbp_graphblas.search.reseed import reseed

# A block is due to be examined again once this share of its edges has changed, which is so in each
# of ten equal stages.
DUE = 0.08
# With no more than this share of the nodes in doubt, blocks fall due this much more slowly.
CLEAR_DOUBT, CLEAR_PACE = 0.002, 0.25
# Blocks are examined up to each of these shares of all edges in turn, while that pays. Few at a
# time is not only quicker but finds more.
SHARES = (0.08, 0.25, 1.0)
# Up to this many entries a step takes little longer than its calls, so all due blocks are examined.
FREE_WORK = 100_000
# A node with this share of its edges changed in one stage may be part of something new.
RENEWED = 0.5
# Fewer such nodes than this cannot pay for a block of their own.
SMALLEST_BLOCK = 8
# With a larger share of the nodes in doubt, or fewer nats saved for each node, blocks are only
# just detectable. Many partitions then fit almost equally, and the last one is a poor guide.
MOST_DOUBT, LEAST_SAVING = 0.015, 2.0
# Even clear blocks may hide some that only a fresh fit finds. One is made once this share of the
# edges has changed, so that its cost is spread over as many, and sooner where it costs little.
MOST_DRIFT, MOST_DRIFT_IF_SMALL = 0.9, 0.2
# Both loops end sooner in practice; these bound the time of a stage.
MOST_SWEEPS, MOST_ROUNDS = 6, 8


class Swept(NamedTuple):
    model: Blockmodel
    in_doubt: np.ndarray  # the nodes that another block would suit nearly as well
    doubt: float  # their share of the nodes that were looked at


def sweep_changes(
    descent: Descent, model: Blockmodel, new: np.ndarray, touched: np.ndarray
) -> Swept:
    """Place the `new` nodes, sweep the `touched` ones, and spread out from those that move."""
    if model.n_blocks == 1 or len(touched) == 0:
        return Swept(model, touched[:0], 0.0)
    level, chain = model.level, Chain(model)
    sweeper = Sweeper(chain, descent.rng, spare_blocks=False)
    sweeper.run(new, Sweeps((0.0,)))
    enough = POLISH * descent.effort.least_gain(model) * len(touched) / level.n_nodes
    active, seen = touched, np.zeros(level.n_nodes, bool)
    for turn in range(MOST_SWEEPS):
        before, seen[active] = chain.state.labels[active], True
        gain, in_doubt = sweeper.sweep(active, 0.0)
        reached = _neighbors(level, active[chain.state.labels[active] != before])
        active = np.union1d(in_doubt, reached[~seen[reached]])
        if turn and gain <= enough:  # A node that has just moved still counts as in doubt.
            break
    swept = chain.model()
    merged = descent.problem.best(swept, descent.merge(swept))
    return Swept(merged, in_doubt, len(in_doubt) / np.count_nonzero(seen))


def _neighbors(level: Level, nodes: np.ndarray) -> np.ndarray:
    if len(nodes) == 0:
        return nodes
    identity = LabelDiagonal(np.arange(level.n_nodes))
    return np.concatenate([level.edges(side, nodes, identity).columns for side in (0, 1)])


def needs_fresh_fit(swept: Swept, drift: float) -> bool:
    """Whether to fit from scratch, given the entries that have changed since the last time."""
    n_entries = swept.model.level.n_entries
    most = MOST_DRIFT_IF_SMALL if n_entries <= FREE_WORK else MOST_DRIFT
    return drift > most * n_entries or (drift > DUE * n_entries and _is_faint(swept))


def _is_faint(swept: Swept) -> bool:
    """Whether the blocks are too uncertain to build on."""
    model = swept.model
    return swept.doubt > MOST_DOUBT or model.saving < LEAST_SAVING * model.level.n_nodes


def renewed_nodes(level: Level, changed: np.ndarray) -> np.ndarray:
    """The nodes that have mostly new edges, if they are enough to form a block."""
    nodes = np.flatnonzero((changed > 1) & (changed >= RENEWED * level.lengths))
    return nodes if len(nodes) >= SMALLEST_BLOCK else nodes[:0]


def examine_blocks(
    descent: Descent, swept: Swept, renewed: np.ndarray, unexamined: np.ndarray
) -> tuple[Blockmodel, np.ndarray]:
    """Look for new blocks where enough has changed. Return the model, and what is `unexamined`."""
    model = swept.model
    if len(renewed):
        model = _keep_better(descent, model, reseed(descent, model, renewed), "reseed")
    pressing = unexamined * (1.0 if swept.doubt > CLEAR_DOUBT else CLEAR_PACE)
    model = _reseed_sparsest(descent, model, swept.in_doubt, pressing)
    if model.n_blocks > swept.model.n_blocks:  # A new block may suit nodes anywhere.
        model = descent.problem.best(model, descent.settle(model))
    model, examined = _split_due(descent, model, pressing)
    return model, np.where(examined, 0.0, unexamined)


def _reseed_sparsest(
    descent: Descent, model: Blockmodel, in_doubt: np.ndarray, unexamined: np.ndarray
) -> Blockmodel:
    """Reseed the due blocks of lowest mean degree, again while that pays, and then more of them."""
    failures, patience = 0, len(SHARES) if model.level.n_entries <= FREE_WORK else 1
    for _ in range(MOST_ROUNDS):
        blocks = _first_due(model, unexamined, model.mean_degrees, SHARES[failures])
        if len(blocks) == 0:
            break
        nodes = np.union1d(np.flatnonzero(np.isin(model.labels, blocks)), in_doubt)
        before = model.n_blocks
        model = _keep_better(descent, model, reseed(descent, model, nodes), "reseed")
        if model.n_blocks > before:
            patience = min(len(SHARES), max(patience, failures + 2))
        elif (failures := failures + 1) == patience:
            break
    return model


def _split_due(
    descent: Descent, model: Blockmodel, unexamined: np.ndarray
) -> tuple[Blockmodel, np.ndarray]:
    """Cut the sparsest and the most changed due blocks, then all if that pays; mask their nodes.

    Unlike clusters, cuts also find blocks that link to other blocks and not to themselves.
    """
    examined = np.zeros(len(unexamined), bool)
    share = 1.0 if model.level.n_entries <= FREE_WORK else SHARES[0]
    for _ in range(MOST_ROUNDS):
        orders = model.mean_degrees, -_staleness(model, unexamined)
        blocks = np.union1d(*(_first_due(model, unexamined, keys, share) for keys in orders))
        if len(blocks) == 0:
            break
        examined |= np.isin(model.labels, blocks)
        before, share = model.n_blocks, 1.0
        model = _keep_better(descent, model, split(descent, model, blocks), "split")
        if model.n_blocks <= before:
            break
    return model, examined


def _keep_better(descent: Descent, model: Blockmodel, trial: Blockmodel, phase: str) -> Blockmodel:
    descent.problem.report(phase, trial)
    return descent.problem.best(model, trial)


def _staleness(model: Blockmodel, unexamined: np.ndarray) -> np.ndarray:
    """The share of each block's edges that have changed since it was last examined."""
    changed, held = (np.bincount(model.labels, each) for each in (unexamined, model.level.lengths))
    return changed / np.maximum(held, 1)


def _first_due(
    model: Blockmodel, unexamined: np.ndarray, keys: np.ndarray, share: float
) -> np.ndarray:
    """The due blocks with the lowest `keys`, until they hold `share` of all edges."""
    return model.lowest_blocks(np.where(_staleness(model, unexamined) > DUE, keys, np.inf), share)
