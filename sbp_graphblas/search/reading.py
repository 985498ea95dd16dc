"""Whether a graph's weights are counts or amounts: the test behind `weights="auto"`."""

import math
from collections.abc import Callable

import numpy as np

from sbp_graphblas.graph import Graph
from sbp_graphblas.model.binding import MOST_COUNTED, bind
from sbp_graphblas.model.blockmodel import Blockmodel
from sbp_graphblas.model.objectives import log_binomial
from sbp_graphblas.model.weighing import survey
from sbp_graphblas.search.auto import Auto
from sbp_graphblas.search.methods import fit
from sbp_graphblas.search.problem import Problem

# Repeats multiply what a cut of a random graph seems to gain, 0.58 nats a node, by Σw²/Σw. Below
# this, that cannot pay for the cut's ln 2 nats a node, so counting finds no false blocks.
HARMLESS = 1.15
# Counts get a fit of their own if the blocks known so far describe them in at most this many times
# the nats of amounts.
WITHIN_REACH = 1.25
# Past this share of their resolution limit, the amounts' blocks may each hide this many.
CROWDED, MOST_HIDDEN = 0.5, 8


def choose_reading(
    graph: Graph, seed: int, report: Callable[[str, Blockmodel], None]
) -> tuple[str, Blockmodel | None]:
    """The reading with the shorter description, and its default fit if the test has made one."""
    fractions, total, squares = survey(graph)
    if len(fractions) or graph.total_weight > MOST_COUNTED:
        return "amount", None
    if squares <= HARMLESS * total:
        return "count", None

    N = graph.n_nodes
    problems = {x: Problem(*bind(graph, x, None), 1, N, report=report) for x in ("count", "amount")}
    amounts = problems["amount"].objective.amounts
    assert amounts is not None
    # Counts describe the values too, and they are kept unless they lose a bit for each node.
    extra = {"count": 0.0, "amount": amounts.bins.values_length + N * math.log(2)}
    lengths, fits = dict.fromkeys(problems, math.inf), dict[str, Blockmodel]()
    labels, hidden = np.zeros(N, np.int32), 0.0
    while True:
        for name in (name for name in problems if name not in fits):
            length = _fair_length(problems[name].model(labels)) + extra[name]
            lengths[name] = min(lengths[name], length)
        leader = min(lengths, key=lengths.__getitem__)
        is_near = lengths["count"] - hidden <= WITHIN_REACH * lengths["amount"]
        name = "count" if is_near and "count" not in fits else leader
        if name in fits:
            return name, fits[name]
        fits[name] = fit(problems[name], Auto(), *np.random.default_rng(seed).spawn(1))
        labels, lengths[name] = fits[name].labels, _fair_length(fits[name]) + extra[name]
        if fits[name].n_blocks > CROWDED * problems["amount"].objective.resolution_limit:
            hidden = graph.total_weight * math.log(MOST_HIDDEN)  # the most that such cuts save


def _fair_length(model: Blockmodel) -> float:
    """S, where M may instead be described by which cells are used and how they share the edges.

    The flat prior charges for every empty cell, and the more the heavier the graph is. That says
    nothing about the weights.
    """
    objective, B, used = model.objective, model.n_blocks, model.blocks.sides[0].nvals
    cells = B * B
    if not objective.directed:
        cells, used = B * (B + 1) // 2, (used + np.count_nonzero(model.blocks.loops)) // 2
    sparse = math.log(cells) + log_binomial(cells, used)
    sparse += log_binomial(objective.total_weight - 1, used - 1)
    return model.description_length + min(sparse - objective.matrix_prior(B), 0.0)
