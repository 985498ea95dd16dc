"""Whether a graph's weights are counts or amounts: the test behind `weights="auto"`."""

import math
from collections.abc import Callable

import numpy as np

from sbp_graphblas.core.blockmodel import Blockmodel
from sbp_graphblas.core.constraints import UNCONSTRAINED, Constraints
from sbp_graphblas.core.finest import MOST_COUNTED
from sbp_graphblas.graph import Graph
from sbp_graphblas.models.amounts import Amounts
from sbp_graphblas.models.binding import bind
from sbp_graphblas.models.edges import sparse_prior_saving
from sbp_graphblas.models.weighing import survey
from sbp_graphblas.search.auto import Auto, fit
from sbp_graphblas.search.clustering import CLUSTERS_PER_BLOCK
from sbp_graphblas.search.problem import Problem

# Repeats multiply what a cut of a random graph seems to gain, 0.58 nats a node, by Σw²/Σw. Below
# this, that cannot pay for the cut's ln 2 nats a node, so counting finds no false blocks.
HARMLESS = 1.15
# Counts get a fit of their own if the blocks known so far describe them in at most this many times
# the nats of amounts.
WITHIN_REACH = 1.25
# Past this share of their resolution limit, the amounts' blocks may each hide several.
CROWDED = 0.5


def choose_reading(
    graph: Graph,
    seed: int,
    report: Callable[[str, Blockmodel], None],
    effort: float,
    constraints: Constraints = UNCONSTRAINED,
) -> tuple[str, Blockmodel | None]:
    """The reading with the shorter description, and its default fit if the test has made one."""
    fractions, total, squares = survey(graph)
    if len(fractions) or graph.total_weight > MOST_COUNTED:
        return "amount", None
    if squares <= HARMLESS * total:
        return "count", None

    N = graph.n_nodes
    problems = {
        x: Problem(*bind(graph, x, None), 1, N, None, report, effort) for x in ("count", "amount")
    }
    problems = {name: problem.constrained(constraints) for name, problem in problems.items()}
    amounts = next(t for t in problems["amount"].objective.terms if isinstance(t, Amounts))
    # Counts describe the values too, and they are kept unless they lose a bit for each node.
    extra = {"count": 0.0, "amount": amounts.values_length + N * math.log(2)}
    lengths, fits = dict.fromkeys(problems, math.inf), dict[str, Blockmodel]()
    labels, hidden = np.zeros(N, np.int32), 0.0
    while True:
        for name in (name for name in problems if name not in fits):
            length = _fair_length(problems[name].model(labels).in_shortest_form()) + extra[name]
            lengths[name] = min(lengths[name], length)
        leader = min(lengths, key=lengths.__getitem__)
        is_near = lengths["count"] - hidden <= WITHIN_REACH * lengths["amount"]
        name = "count" if is_near and "count" not in fits else leader
        if name in fits:
            return name, fits[name]
        fits[name] = fit(problems[name], Auto(), *np.random.default_rng(seed).spawn(1))
        labels, lengths[name] = fits[name].labels, _fair_length(fits[name]) + extra[name]
        if fits[name].n_blocks > CROWDED * amounts.census.resolution_limit:
            # This is the most that such cuts save.
            hidden = graph.total_weight * math.log(CLUSTERS_PER_BLOCK)


def _fair_length(model: Blockmodel) -> float:
    """S, where M may instead be described by which cells are used and how they share the edges.

    The flat prior charges for every empty cell, and the more the heavier the graph is. That says
    nothing about the weights.
    """
    return model.description_length - sparse_prior_saving(model.objective.census, model)
