"""Partition a graph, and score a partition without a truth."""

import time
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sbp_graphblas.core.blockmodel import Blockmodel
from sbp_graphblas.core.constraints import UNCONSTRAINED
from sbp_graphblas.core.numbering import largest_first, upper_levels
from sbp_graphblas.errors import InputError, whole_number
from sbp_graphblas.graph import Graph
from sbp_graphblas.io import as_graph
from sbp_graphblas.known import refuse
from sbp_graphblas.metrics.structure import modularity
from sbp_graphblas.models.binding import bind
from sbp_graphblas.models.registry import (
    DEFAULT,
    FOR_FRACTIONS,
    FOR_LEVELS,
    OBJECTIVES,
    TERMS,
    choose_model,
)
from sbp_graphblas.progress import Step, reporting
from sbp_graphblas.randomness import resolve_seed
from sbp_graphblas.result import Partition
from sbp_graphblas.search.auto import Auto, fit
from sbp_graphblas.search.contradictions import check_possible, explaining
from sbp_graphblas.search.counts_or_amounts import choose_reading
from sbp_graphblas.search.descent import Descent
from sbp_graphblas.search.given import constraints_of, read_known
from sbp_graphblas.search.methods import objective_for, resolve_effort, resolve_method
from sbp_graphblas.search.problem import Method, Problem, ignore
from sbp_graphblas.search.repair import repair
from sbp_graphblas.search.start import Levels, complete_levels, levels_for, model_of, warm_start
from sbp_graphblas.threads import using_threads


def partition(
    graph: Any,
    *,
    directed: bool | None = None,
    weights: str = "auto",
    objective: str | None = None,
    degree_corrected: bool = True,
    method: str | Method = "auto",
    effort: str = "normal",
    min_blocks: int = 1,
    max_blocks: int | None = None,
    initial: Any = None,
    fixed: Any = None,
    kinds: Any = None,
    min_size: int = 1,
    max_size: int | None = None,
    connected: bool = False,
    restarts: int = 1,
    seed: int | None = None,
    threads: int | None = None,
    progress: bool | Callable[[Step], object] = False,
) -> Partition:
    """Find the blocks of a graph, and how many there are, by minimum description length.

    Parameters
    ----------
    graph
        A `graphblas.Matrix`, SciPy sparse or NumPy array, networkx or igraph graph, edge data
        frame, `Graph`, or path. A mapping of these has a layer for each, matched by node id. It
        is never changed.
    directed
        None takes it from the input, where a symmetric matrix is undirected.
    weights
        "count" (whole numbers of parallel edges), "amount" (scores, prices or similarities, of
        which only the order matters), "signed" (amounts in a layer for each sign), "relative"
        (shares of an edge, scaled to mean 1), "ignore", or "auto": counts unless amounts describe
        the graph better. See `result.weights`. Only "signed", "amount" and "ignore" take negatives.
    objective
        "microcanonical", the default, or "challenge", the default for relative weights and for
        the baseline method. "nested" finds smaller blocks and their hierarchy; see
        `result.levels`. "assortative" finds communities only, and ignores direction.
    degree_corrected
        False lets degrees tell blocks apart: all nodes of a block then expect equally many edges.
        It goes with the microcanonical and nested objectives.
    method
        "auto", "baseline", "sampled", "divided", or a method object.
    effort
        "fast" stops after the first descent, and may miss blocks that are not communities.
        "thorough" goes on for many more rounds than "normal".
    min_blocks, max_blocks
        Bounds on the number of blocks, at the lowest level if there are several.
    initial
        A warm start: labels, a node -> label mapping, a list of levels or a `Partition`. The
        result is no worse, if the start meets the bounds and the constraints.
    fixed
        Labels for some nodes: a node -> label mapping, a Series, or an array in the order of the
        nodes with None, NaN or −1 for the others. Equal labels share a block and unequal ones never
        do. See `result.names`.
    kinds
        A kind for every node, in the same forms. No block mixes two. None takes the two sides of a
        bipartite input, except for the assortative objective, and False takes none.
    min_size, max_size
        Bounds on the number of nodes in a block.
    connected
        Whether the nodes of each block must reach each other within it, along edges either way.
    restarts
        The number of searches, of which the best is kept.
    seed
        One seed gives one result at any number of threads. None draws one; see `result.seed`.
    threads
        None uses every processor, within a CPU quota and OMP_NUM_THREADS.
    progress
        True for a bar, or a callable that is handed each `Step`.

    Examples
    --------
    >>> import sbp_graphblas as sbp
    >>> planted = sbp.generate.dcsbm(500, n_blocks=4, overlap=0.1, seed=1)
    >>> sbp.partition(planted.graph, seed=1).n_blocks
    4
    """
    began, history = time.perf_counter(), defaultdict(list)
    searcher, seed = resolve_method(method), resolve_seed(seed)
    restarts, factor = whole_number("restarts", restarts, least=1), resolve_effort(effort, searcher)
    objective = objective_for(searcher, objective, degree_corrected)
    mode, chosen = choose_model(weights, objective, degree_corrected)
    with using_threads(threads), reporting(progress) as show:

        def report(phase: str, model: Blockmodel) -> None:
            seconds = time.perf_counter() - began
            step = Step(phase, model.n_blocks, model.description_length, seconds)
            history[model.objective.weights].append(step)
            show(step)

        graph, weights = _read(graph, directed, weights)
        bounds = _bounds(min_blocks, max_blocks, graph.n_nodes)
        is_auto, sizes = isinstance(searcher, Auto), {"min_size": min_size, "max_size": max_size}
        keeps_sides = is_auto and chosen.sees_roles and bounds[1] > 1
        known = read_known(
            graph, fixed=fixed, kinds=kinds, connected=connected, keeps_sides=keeps_sides, **sizes
        )
        if not is_auto:
            refuse(known.given, who := f"the {type(searcher).__name__.lower()} method")
            if graph.layers:
                raise InputError(f"{who} cannot fit layers or signs; use the method auto")
        if graph.n_nodes == 0:
            settings: dict[str, Any] = {"objective": chosen.name, "weights": mode, "seed": seed}
            settings["degree_corrected"] = degree_corrected
            return Partition(graph, np.zeros(0), description_length=0, **settings)
        start = None if initial is None else levels_for(graph.nodes, initial, "initial")
        # The test of the weights makes default fits, so one of those may be the result.
        is_default = (method, objective, bounds, restarts) == ("auto", None, (1, graph.n_nodes), 1)
        is_default &= start is None and bool(degree_corrected) and not known.given
        model, constraints = None, constraints_of(known)
        if weights == "auto" and chosen.counts_edges:
            test = (report, factor) if is_default else (ignore, min(factor, 1))
            sides = UNCONSTRAINED if known.given else constraints
            weights, model = choose_reading(graph, seed, *test, sides)
        if model is None or not is_default:
            model = None  # Its matrices go first.
            problem = Problem(
                *bind(graph, weights, objective, degree_corrected), *bounds, None, report, factor
            ).constrained(constraints)
            check_possible(problem, known, graph.nodes)
            with explaining(known, graph.nodes):
                rngs = np.random.default_rng(seed).spawn(restarts)
                model = _search(problem, searcher, start, rngs)
        # In this order, the same blocks have the same length to the last bit.
        model = model.in_shortest_form().merged(largest_first(model.labels))
        report("result", model)
        numbers = np.arange(model.n_blocks)
        above = upper_levels(model, numbers)
    result = Partition(
        graph,
        model.labels,
        description_length=model.description_length,
        objective=model.objective.name,
        degree_corrected=model.objective.degree_corrected,
        weights=model.objective.weights,
        seed=seed,
        history=tuple(history[model.objective.weights]),
        seconds=time.perf_counter() - began,
        above=above,
    )
    result._bounds, result._known = (bounds[0], max_blocks and bounds[1]), known
    return result


def description_length(
    graph: Any,
    labels: Any,
    *,
    objective: str | None = None,
    degree_corrected: bool | None = None,
    directed: bool | None = None,
    weights: str = "auto",
) -> float:
    """The nats that describe `graph` with the blocks `labels`: an array, mapping or `Partition`.

    A `Partition` brings its own objective, degree correction and reading of the weights. For other
    labels, degrees are corrected, and "auto" is "count" if all weights are whole, else "relative".
    The nested objective also takes a list of levels, as in `Partition.levels`.
    """
    with using_threads(None):
        graph, weights = _read(graph, directed, weights, labels)
        model = _model(graph, labels, weights, objective, degree_corrected)
        return model.description_length if model else 0.0


@dataclass(frozen=True)
class Quality:
    """Scores of a partition that need no truth.

    `pqs`, the partition quality score, is the share of the description length of one block per
    node that the partition saves (Wanye et al., equation 4). It compares partitions of one graph,
    not different graphs.
    """

    n_blocks: int
    description_length: float
    pqs: float
    modularity: float


def quality(
    graph: Any,
    labels: Any,
    *,
    objective: str | None = None,
    degree_corrected: bool | None = None,
    directed: bool | None = None,
    weights: str = "auto",
) -> Quality:
    """Score `labels`, an array, mapping or `Partition`, against the graph alone."""
    with using_threads(None):
        graph, weights = _read(graph, directed, weights, labels)
        model = _model(graph, labels, weights, objective, degree_corrected)
        if model is None:
            return Quality(0, 0.0, 0.0, 0.0)
        each = np.arange(graph.n_nodes, dtype=np.int32)
        longest = Blockmodel(model.level, model.objective, each, model.level).description_length
        length = model.description_length
        pqs = 1 - length / longest if longest > 0 else 0.0
        if model.objective.weights == "ignore":
            graph = Graph._adopt(graph.adjacency.apply("one").new(), graph.nodes, graph.directed)
        return Quality(model.n_blocks, length, pqs, modularity(graph, model.labels))


def fitted_model(result: Partition) -> Blockmodel | None:
    """The model of a result under its constraints, unless it has no nodes."""
    model = _model(result.graph, result, "auto", None, None)
    return model and model.constrained(constraints_of(result._constraints))


def _read(graph: Any, directed: bool | None, weights: str, labels: Any = None) -> tuple[Graph, str]:
    """The graph and `weights`, where "auto" is "signed" if the graph was read with its signs."""
    reading = _as_fitted(labels, weights, None)[0] if isinstance(labels, Partition) else weights
    graph = as_graph(graph, directed=directed, weights=reading)
    if graph._is_signed and reading == "auto":
        return graph._by_sign(), "signed"
    return graph, weights


def _model(
    graph: Graph, labels: Any, weights: str, objective: str | None, degree_corrected: bool | None
) -> Blockmodel | None:
    levels = complete_levels(graph.nodes, labels)
    if isinstance(labels, Partition):
        weights, objective = _as_fitted(labels, weights, objective)
        # Another objective may know no other way than to correct degrees.
        if degree_corrected is None and (objective or DEFAULT, False) in TERMS:
            degree_corrected = labels.degree_corrected
    if objective is None and len(levels) > 1:
        objective = FOR_LEVELS
    if graph.n_nodes == 0:
        return None
    degree_corrected = True if degree_corrected is None else degree_corrected
    return model_of(*bind(graph, weights, objective, degree_corrected), levels).in_shortest_form()


def _as_fitted(result: Partition, weights: str, objective: str | None) -> tuple[str, str | None]:
    """The result's settings, as far as they suit those that were given."""
    is_own = isinstance(weights, str) and weights in ("auto", result.weights)
    # These two follow from the weights, where none is named.
    if objective is None and result.objective not in (DEFAULT, *[FOR_FRACTIONS] * (not is_own)):
        objective = result.objective if result.objective in OBJECTIVES else None
    # "auto" counts wherever that is possible, and the graph may not be the result's own.
    kept = ("amount", "signed", "ignore", *["relative"] * (objective == FOR_FRACTIONS))
    return (result.weights or weights) if is_own and result.weights in kept else weights, objective


def _bounds(min_blocks: int, max_blocks: int | None, n_nodes: int) -> tuple[int, int]:
    least = whole_number("min_blocks", min_blocks, least=1)
    most = n_nodes if max_blocks is None else whole_number("max_blocks", max_blocks, least=1)
    if least > max(n_nodes, 1):
        raise InputError(f"min_blocks is {least:,}, but the graph has only {n_nodes:,} nodes")
    if max_blocks is not None and least > most:
        raise InputError(f"min_blocks ({least:,}) is more than max_blocks ({most:,})")
    return least, min(most, n_nodes)


def _search(
    problem: Problem, method: Method, start: Levels | None, rngs: list[np.random.Generator]
) -> Blockmodel:
    kept = []
    if start is not None and start[0].max() >= 0:
        problem = replace(problem, start=(first := warm_start(problem, start, rngs[0])))
        is_bound = problem.level.constraints.needs_repair
        kept = list(filter(None, [repair(Descent(problem, rngs[0]), first) if is_bound else first]))
        kept = [model.in_shortest_form() for model in kept]
    for rng in rngs:
        kept = [problem.best(*kept, fit(problem, method, rng).in_shortest_form())]
    return kept[0]
