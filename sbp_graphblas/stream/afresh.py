"""A search from fresh seeds, as `partition` makes it with the stream's seed."""

from dataclasses import dataclass, replace

import numpy as np

from sbp_graphblas.model.binding import bind
from sbp_graphblas.model.blockmodel import Blockmodel
from sbp_graphblas.model.objectives import ASSORTATIVE
from sbp_graphblas.search.auto import Auto, search
from sbp_graphblas.search.methods import fit
from sbp_graphblas.search.problem import Method, Problem
from sbp_graphblas.stream.change import Change
from sbp_graphblas.stream.graphs import private_graph
from sbp_graphblas.stream.snapshot import sorted_adjacency
from sbp_graphblas.stream.state import Settings

# The search goes on unless its first descent trails the blocks in hand by this share of their nats.
NOISE = 0.0005


def fit_afresh(
    problem: Problem, change: Change, settings: Settings, method: Method | None = None
) -> Blockmodel:
    """`partition` sorts the ids, so this does too."""
    (rng,) = np.random.default_rng(settings.seed).spawn(1)
    store, index, method = change.store, change.index, method or Auto()
    if index.is_sorted:
        return fit(problem, method, rng)
    ordered = private_graph([sorted_adjacency(store, index)], index.ascending, store.directed)
    level, objective = bind(ordered, settings.weights, settings.objective)
    model = fit(replace(problem, level=level, objective=objective), method, rng)
    return replace(problem.model(model.labels[np.argsort(index.order)]), parents=model.parents)


def outdo(
    model: Blockmodel, problem: Problem, change: Change, settings: Settings
) -> Blockmodel | None:
    """A better model from fresh seeds, unless their first descent shows `model` a good guide."""
    if problem.objective.name == ASSORTATIVE or problem.level.layers is not None:
        method = None  # Their first descent is not yet of this objective.
    else:
        method = _Contender(problem.model(model.labels) if model.parents else model)
    try:
        fresh = fit_afresh(problem, change, settings, method)
    except _Outdone:
        return None
    return fresh if problem.best(model, fresh) is fresh else None


class _Outdone(Exception):
    pass


@dataclass(frozen=True)
class _Contender:
    rival: Blockmodel

    def _fit(self, problem: Problem, rng: np.random.Generator) -> Blockmodel:
        return search(problem, rng, self._check)

    def _check(self, descended: Blockmodel) -> None:
        if descended.description_length > (1 + NOISE) * self.rival.description_length:
            raise _Outdone
