"""Partition a graph, and score a partition without a truth."""

import time
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sbp_graphblas.errors import InputError, whole_number
from sbp_graphblas.graph import Graph
from sbp_graphblas.io import as_graph
from sbp_graphblas.metrics.structure import modularity
from sbp_graphblas.model.binding import bind, choose_model
from sbp_graphblas.model.blockmodel import Blockmodel
from sbp_graphblas.model.numbering import largest_first, upper_levels
from sbp_graphblas.model.objectives import ASSORTATIVE, CHALLENGE, NESTED
from sbp_graphblas.progress import Step, reporting
from sbp_graphblas.randomness import resolve_seed
from sbp_graphblas.result import Partition
from sbp_graphblas.search.methods import fit, objective_for, resolve_method
from sbp_graphblas.search.problem import Method, Problem, ignore
from sbp_graphblas.search.reading import choose_reading
from sbp_graphblas.search.start import Levels, complete_levels, levels_for, model_of, warm_start
from sbp_graphblas.threads import using_threads


def partition(
    graph: Any,
    *,
    directed: bool | None = None,
    weights: str = "auto",
    objective: str | None = None,
    method: str | Method = "auto",
    min_blocks: int = 1,
    max_blocks: int | None = None,
    initial: Any = None,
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
        frame, `Graph`, or path. It is never changed.
    directed
        None takes it from the input, where a symmetric matrix is undirected.
    weights
        "count" (whole numbers of parallel edges), "amount" (scores, prices or similarities, of
        which only the order matters), "relative" (shares of an edge, scaled to mean 1), "ignore",
        or "auto": counts unless amounts describe the graph better. See `result.weights`.
    objective
        "microcanonical", the default, or "challenge", the default for relative weights and for
        the baseline method. "nested" finds smaller blocks and their hierarchy; see
        `result.levels`. "assortative" finds communities only, and ignores direction.
    method
        "auto", "baseline", "sampled", "divided", or a method object.
    min_blocks, max_blocks
        Bounds on the number of blocks, at the lowest level if there are several.
    initial
        A warm start: labels, a node -> label mapping, a list of levels or a `Partition`. The
        result is no worse.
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
    restarts = whole_number("restarts", restarts, least=1)
    objective = objective_for(searcher, objective)
    mode, name = choose_model(weights, objective, np.zeros(0))
    with using_threads(threads), reporting(progress) as show:

        def report(phase: str, model: Blockmodel) -> None:
            seconds = time.perf_counter() - began
            step = Step(phase, model.n_blocks, model.description_length, seconds)
            history[model.objective.weights].append(step)
            show(step)

        graph = as_graph(graph, directed=directed)
        bounds = _bounds(min_blocks, max_blocks, graph.n_nodes)
        if graph.n_nodes == 0:
            settings: dict[str, Any] = {"objective": name, "weights": mode, "seed": seed}
            return Partition(graph, np.zeros(0), description_length=0, **settings)
        start = None if initial is None else levels_for(graph.nodes, initial, "initial")
        # The test of the weights makes default fits, so one of those may be the result.
        is_default = (method, objective, bounds, restarts) == ("auto", None, (1, graph.n_nodes), 1)
        is_default &= start is None
        model = None
        if weights == "auto" and objective != CHALLENGE:
            weights, model = choose_reading(graph, seed, report if is_default else ignore)
        if model is None or not is_default:
            model = None  # Its matrices go first.
            problem = Problem(*bind(graph, weights, objective), *bounds, report=report)
            model = _search(problem, searcher, start, np.random.default_rng(seed).spawn(restarts))
        report("result", model)
        numbers = largest_first(model.labels)
        above = upper_levels(model, numbers)
    result = Partition(
        graph,
        numbers[model.labels],
        description_length=model.description_length,
        objective=model.objective.name,
        weights=model.objective.weights,
        seed=seed,
        history=tuple(history[model.objective.weights]),
        seconds=time.perf_counter() - began,
        above=above,
    )
    result._bounds = bounds[0], max_blocks and bounds[1]
    return result


def description_length(
    graph: Any,
    labels: Any,
    *,
    objective: str | None = None,
    directed: bool | None = None,
    weights: str = "auto",
) -> float:
    """The nats that describe `graph` with the blocks `labels`: an array, mapping or `Partition`.

    A `Partition` brings its own reading of the weights and its objective. For other labels, "auto"
    is "count" if all weights are whole, else "relative". The nested objective also takes a list
    of levels, as in `Partition.levels`.
    """
    with using_threads(None):
        model = _model(as_graph(graph, directed=directed), labels, weights, objective)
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
    directed: bool | None = None,
    weights: str = "auto",
) -> Quality:
    """Score `labels`, an array, mapping or `Partition`, against the graph alone."""
    with using_threads(None):
        graph = as_graph(graph, directed=directed)
        model = _model(graph, labels, weights, objective)
        if model is None:
            return Quality(0, 0.0, 0.0, 0.0)
        length, longest = model.description_length, model.objective.description_length(model.level)
        pqs = 1 - length / longest if longest > 0 else 0.0
        if model.objective.weights == "ignore":
            graph = Graph._adopt(graph.adjacency.apply("one").new(), graph.nodes, graph.directed)
        return Quality(model.n_blocks, length, pqs, modularity(graph, model.labels))


def fitted_model(result: Partition) -> Blockmodel | None:
    """The model of a result, unless it has no nodes."""
    return _model(result.graph, result, "auto", None)


def _model(graph: Graph, labels: Any, weights: str, objective: str | None) -> Blockmodel | None:
    levels = complete_levels(graph.nodes, labels)
    if isinstance(labels, Partition):
        weights, objective = _as_fitted(labels, weights, objective)
    if objective is None and len(levels) > 1:
        objective = NESTED
    return model_of(*bind(graph, weights, objective), levels) if graph.n_nodes else None


def _as_fitted(result: Partition, weights: str, objective: str | None) -> tuple[str, str | None]:
    """The result's settings, as far as they suit those that were given."""
    is_own = isinstance(weights, str) and weights in ("auto", result.weights)
    if objective is None and result.objective in (NESTED, ASSORTATIVE, *[CHALLENGE] * is_own):
        objective = result.objective
    # "auto" counts wherever that is possible, and the graph may not be the result's own.
    kept = ("amount", "ignore", *["relative"] * (objective == CHALLENGE))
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
        kept = [warm_start(problem, start, rngs[0])]
        problem = replace(problem, start=kept[0])
    for rng in rngs:
        kept = [problem.best(*kept, fit(problem, method, rng))]
    return kept[0]
