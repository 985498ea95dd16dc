"""A result's blocks joined into communities: the one search on M, with modularity as its term."""

import numpy as np

from sbp_graphblas.core.blockmodel import close_gaps
from sbp_graphblas.core.finest import read_links
from sbp_graphblas.errors import InputError, whole_number
from sbp_graphblas.fitted import Fitted
from sbp_graphblas.known import NOTHING
from sbp_graphblas.models.modularity import Modularity
from sbp_graphblas.models.registry import Model
from sbp_graphblas.revise.revision import Revision, bind_like
from sbp_graphblas.search.auto import Auto
from sbp_graphblas.search.problem import Problem
from sbp_graphblas.search.start import model_of
from sbp_graphblas.wording import counted

MODULARITY = Model("modularity", (Modularity,))
# M is small, and its partitions of nearly the highest modularity are many.
N_SEARCHES = 4


def coarsen(result: Fitted, n_groups: int | None, rng: np.random.Generator) -> Revision:
    labels, B = close_gaps(result.labels)
    bounds = (1, B) if n_groups is None else (whole_number("n_groups", n_groups, least=1),) * 2
    if bounds[1] > B:
        raise InputError(f"n_groups is {n_groups:,}, but the result has only {counted(B, 'block')}")
    reading = "ignore" if result.weights == "ignore" else "relative"
    level, _ = read_links(result.graph, reading, True, False)
    blocks = level.contract(labels, B).as_nodes()
    problem = Problem(blocks, MODULARITY.on(blocks, "relative", 0.0), bounds[0], bounds[1])
    groups = problem.best(*(Auto()._fit(problem, each) for each in rng.spawn(N_SEARCHES)))
    model = model_of(*bind_like(result, result.graph), [groups.labels[labels]]).in_shortest_form()
    return Revision(result.graph, model, NOTHING, (model.n_blocks, model.n_blocks))
