"""The default search: cluster, merge down to a local minimum, and try ways out of it."""

from dataclasses import dataclass
from functools import partial
from itertools import cycle

import numpy as np

from sbp_graphblas.model.blockmodel import Blockmodel
from sbp_graphblas.moves.misfit import find_misfit
from sbp_graphblas.search.descent import Descent
from sbp_graphblas.search.effort import CLEAR_SAVING, Effort, stake
from sbp_graphblas.search.escapes import Escape, anneal, merge_split, regroup, split, split_merge
from sbp_graphblas.search.problem import Problem
from sbp_graphblas.search.reseed import unlump
from sbp_graphblas.search.seeds import seed_blocks
from sbp_graphblas.search.uncover import uncover

# A step that gains this share of the description length shows that the end is not near.
LEAP = 0.005
# Description lengths this close belong to one partition.
SAME = 1e-6
# Clear blocks that pass the test of fit get no more escapes once this many have failed,
SHORT_PATIENCE = 3
# if on average they have this many nodes for the test to go by.
TESTABLE_SIZE = 50


@dataclass(frozen=True)
class Multilevel:
    """The method "auto". It has no options: `Effort` sets them from the size of the graph."""

    def _fit(self, problem: Problem, rng: np.random.Generator) -> Blockmodel:
        if problem.level.n_entries == 0:
            # With no edges, the shortest description has one block as large as it can be.
            countdown = problem.min_blocks - 1 - np.arange(problem.level.n_nodes)
            return problem.model(np.maximum(countdown, 0))
        descent = Descent(problem, Effort.of(problem.level), rng)
        model = descent.run(problem.start or seed_blocks(problem, rng))
        if problem.start is not None:
            model = problem.best(model, descent.run(_shatter(problem, model, rng)))
        may_split = True
        if descent.effort.share < 1:  # Not every block can be tried for cuts, so a test picks them.
            model, suspected = uncover(descent, model)
            may_split = bool(suspected.any())
        return improve(descent, unlump(descent, model), may_split=may_split)


def _shatter(problem: Problem, model: Blockmodel, rng: np.random.Generator) -> Blockmodel:
    """Cut the blocks along seed clusters. A start's block may hide more than a cut in two finds."""
    clusters = seed_blocks(problem, rng).labels.astype(np.int64)
    return problem.model(
        np.unique(clusters * model.n_blocks + model.labels, return_inverse=True)[1]
    )


def _is_beyond_doubt(model: Blockmodel, rng: np.random.Generator) -> bool:
    """Whether the blocks are clear, and none seems to hide another."""
    is_clear = model.saving > CLEAR_SAVING * abs(model.description_length)
    is_testable = model.level.n_nodes >= TESTABLE_SIZE * model.n_blocks
    return is_clear and is_testable and not find_misfit(model, rng).suspects.any()


def start_again(
    descent: Descent, model: Blockmodel, chosen: np.ndarray, two_hops: bool = False
) -> Blockmodel:
    """An escape that ignores `model`, and descends from a new seed."""
    model = descent.run(seed_blocks(descent.problem, descent.rng, two_hops))
    for escape in (split, regroup):
        model = escape(descent, model, np.arange(model.n_blocks))
    return model


# Cheapest first.
ESCAPES: tuple[tuple[str, Escape], ...] = (
    ("regroup", regroup),
    ("split", split),
    ("anneal", anneal),
    ("split-merge", split_merge),
    ("new start", partial(start_again, two_hops=True)),
    ("merge-split", merge_split),
    ("new start", start_again),
)


def improve(descent: Descent, model: Blockmodel, *, may_split: bool = True) -> Blockmodel:
    """Try the escapes in turn and keep what is better, until too many in a row gain too little."""
    problem, effort = descent.problem, descent.effort
    bar, share, failures = effort.least_gain(model), effort.share, 0
    for name, escape in cycle(ESCAPES[: round(effort.n_escapes)]):
        trial = model
        if may_split or escape is not split:
            # Wrong merges happen among the blocks with the fewest edges.
            trial = escape(descent, model, model.lowest_blocks(model.blocks.degrees, share))
            problem.report(name, trial)
        gain = model.description_length - trial.description_length
        share, failures = (1.0, 0) if gain > bar else (share, failures + 1)
        if name == "new start" and abs(gain) < SAME:  # Two searches agree: little is left.
            failures += round(effort.patience / 3)
        if gain <= LEAP * stake(model):
            bar *= effort.growth
        model = problem.best(model, trial)
        if failures >= round(effort.patience):
            break
        if failures == SHORT_PATIENCE and _is_beyond_doubt(model, descent.rng):
            break
    return model
