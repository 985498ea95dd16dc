"""The default search: descend from many small clusters, then split and merge again in rounds."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sbp_graphblas.model.blockmodel import Blockmodel
from sbp_graphblas.model.objectives import ASSORTATIVE, NESTED
from sbp_graphblas.search.auto.bipartite import split_sides, two_sides
from sbp_graphblas.search.auto.budget import Budget
from sbp_graphblas.search.auto.communities import find_communities
from sbp_graphblas.search.auto.descent import PATIENT, Descent
from sbp_graphblas.search.auto.rounds import refine
from sbp_graphblas.search.auto.seeds import (
    cluster_seed,
    may_need_walks,
    seed_clusters,
    spectral_seed,
)
from sbp_graphblas.search.problem import Problem


@dataclass(frozen=True)
class Auto:
    """The method "auto". It has no options: its `Budget` follows the size of the graph."""

    def _fit(self, problem: Problem, rng: np.random.Generator) -> Blockmodel:
        if problem.level.n_entries == 0:
            # With no edges, the shortest description has one block as large as it can be.
            countdown = problem.min_blocks - 1 - np.arange(problem.level.n_nodes)
            return problem.model(np.maximum(countdown, 0))
        if problem.objective.name == ASSORTATIVE:
            return find_communities(problem, rng)
        return search(problem, rng)


def search(
    problem: Problem, rng: np.random.Generator, check: Callable[[Blockmodel], None] | None = None
) -> Blockmodel:
    """`check` sees the first descent's blocks, and may raise to spare the rounds."""
    descent, clusters = Descent(problem, rng), seed_clusters(problem, rng)
    model = descent.run(descent.agglomerate(cluster_seed(problem, clusters)))
    if problem.start is not None:
        model = problem.best(problem.start, descent.run(descent.agglomerate(problem.start)), model)
    if may_need_walks(model) and (seed := spectral_seed(problem, rng)) is not None:
        model = problem.best(model, Descent(problem, rng, between_merges=PATIENT).run(seed))
    if check is not None:
        check(model)

    if problem.objective.name == NESTED:  # Further rounds, and the sides, are the nested search's.
        return refine(descent, model, 0)

    budget = Budget(problem.level)
    while not budget.is_spent:
        before, model = model, refine(descent, model, budget.n_rounds)
        budget.charge(before, model)

    if (sides := two_sides(clusters)) is not None:
        model = split_sides(descent, model, sides)
    return model
