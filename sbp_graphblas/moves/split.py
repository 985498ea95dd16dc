"""Block splits: many blocks are cut in two at once, and the cuts that do not pay are undone."""

from typing import NamedTuple

import numpy as np

from sbp_graphblas.model.blockmodel import Blockmodel
from sbp_graphblas.model.level import SIZE
from sbp_graphblas.moves.chain import Chain
from sbp_graphblas.moves.merge import propose_merges
from sbp_graphblas.moves.sweep import Sweeper, Sweeps


class Halves(NamedTuple):
    model: Blockmodel
    siblings: np.ndarray  # each block's other half, or itself if it was not cut


def halve(
    model: Blockmodel,
    chosen: np.ndarray,
    rng: np.random.Generator,
    sweeps: Sweeps,
    sides: np.ndarray | None = None,
) -> Halves:
    """Cut the blocks `chosen` at random, or by a mask of `sides`, then let nodes change halves.

    Any difference in how the halves link, to each other or to other blocks, grows with each sweep.
    """
    if len(chosen) == 0:
        return Halves(model, np.arange(model.n_blocks, dtype=np.int32))
    chain = Chain(model, n_spare=len(chosen))
    siblings = np.arange(chain.n_blocks, dtype=np.int32)
    siblings[chosen], siblings[model.n_blocks :] = np.arange(model.n_blocks, chain.n_blocks), chosen
    nodes = np.flatnonzero(siblings[model.labels] != model.labels)
    crossing = nodes[rng.random(len(nodes)) < 0.5 if sides is None else sides[nodes]]
    chain.move(crossing, siblings[model.labels[crossing]])
    Sweeper(chain, rng, spare_blocks=True, rivals=siblings[:, None]).run(nodes, sweeps)

    alive = chain.state.block_totals[:, SIZE] > 0
    ranks = np.cumsum(alive, dtype=np.int32) - 1
    return Halves(chain.model(), np.where(alive[siblings], ranks[siblings], ranks)[alive])


def keep_best_cuts(
    halves: Halves, rng: np.random.Generator, *, at_least: int = 0, at_most: int | None = None
) -> Blockmodel:
    """Keep the cuts that shorten the description, or the best so many within the limits."""
    model, siblings = halves
    seconds = np.flatnonzero(siblings < np.arange(model.n_blocks))
    if len(seconds) == 0:
        return model
    gains = propose_merges(model, rng, siblings[:, None]).deltas[seconds]
    n_kept = int(np.clip(np.count_nonzero(gains > 0), at_least, at_most))
    undone = seconds[np.argsort(-gains, kind="stable")[n_kept:]]
    into = np.arange(model.n_blocks)
    into[undone] = siblings[undone]
    return model.merged(into)
