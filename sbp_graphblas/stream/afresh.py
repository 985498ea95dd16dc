"""A search from fresh seeds, as `partition` makes it with the stream's seed."""

from collections.abc import Callable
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

# The search goes on if its first descent leads the swept blocks by this share of their nats, or
# else beats the repaired ones by a nat.
CLEAR_LEAD = 0.012
# Where blocks save under so many nats a node, its rounds may yet make up this share.
CLEAR_SAVING, NOISE = 5.0, 0.004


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
    swept: Blockmodel,
    repair: Callable[[], Blockmodel],
    problem: Problem,
    change: Change,
    settings: Settings,
) -> Blockmodel | None:
    """A fit from fresh seeds, unless their first descent shows that `repair` does better."""

    def flat_length(model: Blockmodel) -> float:
        return (problem.model(model.labels) if model.parents else model).description_length

    def check(descended: Blockmodel) -> None:
        length = descended.description_length
        if length > (1 - CLEAR_LEAD) * flat_length(swept):
            is_clear = descended.saving > CLEAR_SAVING * descended.level.n_nodes
            if length >= (1 + (0 if is_clear else NOISE)) * flat_length(repair()) - 1:
                raise _Outdone

    # Under these, a first descent is not yet of the stream's objective.
    is_whole = problem.objective.name == ASSORTATIVE or problem.level.layers is not None
    try:
        return fit_afresh(problem, change, settings, None if is_whole else _Checked(check))
    except _Outdone:
        return None


class _Outdone(Exception):
    pass


@dataclass(frozen=True)
class _Checked:
    check: Callable[[Blockmodel], None]

    def _fit(self, problem: Problem, rng: np.random.Generator) -> Blockmodel:
        return search(problem, rng, self.check)
