"""Whether a graph's weights are counts or amounts: the test behind `weights="auto"`."""

import math
from collections.abc import Callable

import numpy as np

from sbp_graphblas.graph import Graph
from sbp_graphblas.model.binding import MOST_COUNTED, bind
from sbp_graphblas.model.blockmodel import Blockmodel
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
    labels = np.zeros(N, np.int32)
    while True:
        for name in (name for name in problems if name not in fits):
            length = problems[name].model(labels).description_length + extra[name]
            lengths[name] = min(lengths[name], length)
        leader = min(lengths, key=lengths.__getitem__)
        is_near = lengths["count"] <= WITHIN_REACH * lengths["amount"]
        name = "count" if is_near and "count" not in fits else leader
        if name in fits:
            return name, fits[name]
        fits[name] = fit(problems[name], Auto(), *np.random.default_rng(seed).spawn(1))
        labels, lengths[name] = fits[name].labels, fits[name].description_length + extra[name]
