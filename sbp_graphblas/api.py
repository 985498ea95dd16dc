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
    """Find the blocks of a graph, and how many there are.

    A block is a set of nodes that link to the rest of the graph in the same way. It may be a
    community, but also a core, a periphery or one side of a bipartite structure. The search fits
    a stochastic blockmodel: it looks for the partition that gives the graph the shortest
    description length.

    Parameters
    ----------
    graph : graph-like
        A `Graph`; a GraphBLAS, SciPy or NumPy adjacency matrix; a networkx or igraph graph; a data
        frame of edges; a list of `(source, target)` or `(source, target, weight)` tuples; or the
        path of a file. A mapping from names to any of these is a graph with a layer for each name,
        whose nodes are matched by id. The input is never changed. To choose its columns or its
        format, read it with `read_graph` first.
    directed : bool, optional
        Whether edges have a direction. None takes that from the input, where a symmetric matrix
        or a list with every edge both ways is undirected.
    weights : str, default "auto"
        What an edge's weight means. Only "signed", "amount" and "ignore" take negative weights.

        - "count": a whole number of parallel edges, such as calls or messages.
        - "amount": a score, price or similarity. Only the order of the amounts matters.
        - "signed": an amount, with positive and negative edges as two layers.
        - "relative": a fractional count, scaled to mean 1. It needs the "challenge" objective.
        - "ignore": nothing. Every linked pair counts once.
        - "auto": a count, unless a test finds that amounts describe the graph better. The
          "challenge" objective makes no test, and reads fractional weights as relative.
          `result.weights` says which reading was used.
    objective : str, optional
        The model to fit. None means "microcanonical", or "challenge" for relative weights and for
        the `Baseline` method.

        - "microcanonical": blocks of any kind, up to about √E of them for E edges.
        - "nested": smaller blocks too, with a hierarchy of groups in `result.levels`.
        - "assortative": communities only. It ignores direction.
        - "challenge": the Graph Challenge's description length.
    degree_corrected : bool, default True
        Whether the nodes of one block may differ widely in degree. With False they all expect
        equally many edges, so hubs get blocks of their own. False needs the microcanonical or the
        nested objective.
    method : str or Baseline or Sampled or Divided, default "auto"
        The search algorithm. "auto" is this library's own. "baseline", "sampled" and "divided"
        are three published methods with their default settings; pass an object to change those.
        Only "auto" takes layers, signs and the constraints from `fixed` to `connected`.
    effort : str, default "normal"
        How long to search. "fast" makes one short greedy pass, and can miss blocks that are not
        communities. "normal" goes on with rounds that perturb the blocks and improve them again.
        "thorough" makes many more of those rounds. `Baseline` takes only "normal".
    min_blocks : int, default 1
        The fewest blocks to return. In a nested fit, both bounds apply to the lowest level.
    max_blocks : int, optional
        The most blocks to return. None sets no limit.
    initial : labels, optional
        A partition to start from: an array in the order of the nodes, a mapping from node to
        label, a list of sets of nodes, a `Partition` or its data frame, or a list like
        `Partition.levels`. A mapping may lack nodes or have extra ones. If the start meets the
        bounds and the constraints, the result is no worse. None starts from scratch.
    fixed : mapping or pandas.Series or array_like, optional
        Labels that you know for some nodes. Nodes with equal labels share a block, and nodes with
        different labels never do. An array is in the order of the nodes. None, NaN, empty text
        and −1 leave a node free. `result.names` gives the label of each such block.
    kinds : mapping or pandas.Series or array_like or False, optional
        A kind for every node, such as "user" or "film". No block mixes two kinds. None keeps the
        two sides of a bipartite input apart, except under the assortative objective, a method
        other than "auto" or `max_blocks=1`. False lets blocks mix the sides.
    min_size : int, default 1
        The fewest nodes in a block.
    max_size : int, optional
        The most nodes in a block. None sets no limit.
    connected : bool, default False
        Whether each block must be a connected subgraph, along edges in either direction.
    restarts : int, default 1
        The number of independent searches. The best result is kept.
    seed : int, optional
        The seed of the random numbers. One seed gives one result on any number of threads. None
        draws a new seed, and records it in `result.seed`.
    threads : int, optional
        The number of threads, capped at four for each processor. None uses every processor,
        within a container's CPU quota and `OMP_NUM_THREADS`.
    progress : bool or callable, default False
        True draws a progress bar on standard error. A callable is called with each `Step`.

    Returns
    -------
    Partition
        The block of each node. Blocks are numbered from 0, and block 0 is the largest.

    Raises
    ------
    InputError
        If the graph cannot be read, an option is invalid or does not go with another, or the
        search finds no partition that meets the bounds and the constraints.

    Warns
    -----
    InputWarning
        If the input could be read in another way that would change the answer.

    Examples
    --------
    >>> import sbp_graphblas as sbp
    >>> graph = sbp.generate.dcsbm(200, n_blocks=4, overlap=0.1, seed=1).graph
    >>> result = sbp.partition(graph, seed=1)
    >>> result.n_blocks, result.labels.shape
    (4, (200,))
    >>> sbp.partition(graph, max_blocks=2, seed=1).n_blocks
    2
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
    """Compute the description length of a graph under a given partition.

    This is the quantity that `partition` minimises: the information needed to describe the blocks,
    and then the edges given the blocks. Use it to compare partitions of one graph.

    Parameters
    ----------
    graph : graph-like
        The graph, in any form that `partition` takes.
    labels : labels
        A block for every node: an array in the order of the nodes, a mapping from node to label,
        a list of sets of nodes, a `Partition`, or a list like `Partition.levels`.
    objective : str, optional
        "microcanonical", "nested", "assortative" or "challenge", as in `partition`. None takes
        the objective of a `Partition`. For other labels it means "microcanonical", but "nested"
        for a list of levels and "challenge" for relative weights.
    degree_corrected : bool, optional
        Whether the model corrects for degrees. None takes the setting of a `Partition`, and means
        True for other labels.
    directed : bool, optional
        Whether edges have a direction. None takes that from the input.
    weights : str, default "auto"
        What an edge's weight means, as in `partition`, but "auto" makes no test here. It takes the
        reading of a `Partition`. For other labels it means "count" if all weights are whole
        numbers, and "relative" if not.

    Returns
    -------
    float
        The description length in nats. Lower is better. It is 0 for a graph without nodes.

    Raises
    ------
    InputError
        If the graph cannot be read, a node has no label, or the options do not suit each other
        or the weights.

    Examples
    --------
    >>> import sbp_graphblas as sbp
    >>> planted = sbp.generate.dcsbm(200, n_blocks=4, overlap=0.1, seed=1)
    >>> one_block = sbp.description_length(planted.graph, [0] * 200)
    >>> sbp.description_length(planted.graph, planted.truth) < one_block
    True
    """
    with using_threads(None):
        graph, weights = _read(graph, directed, weights, labels)
        model = _model(graph, labels, weights, objective, degree_corrected)
        return model.description_length if model else 0.0


@dataclass(frozen=True)
class Quality:
    """The scores of a partition that need no ground truth, as `quality` returns them.

    Attributes
    ----------
    n_blocks : int
        The number of blocks that have nodes.
    description_length : float
        In nats. Lower is better.
    pqs : float
        The partition quality score of Wanye et al., equation 4. It is 1 − S / S₀, where S is the
        description length, and S₀ is that with every node in a block of its own. Higher is
        better. It compares partitions of one graph, not different graphs.
    modularity : float
        Newman's modularity, or Leicht and Newman's for a directed graph, with weights and loops as
        networkx counts them.

    Examples
    --------
    >>> import sbp_graphblas as sbp
    >>> planted = sbp.generate.dcsbm(200, n_blocks=4, overlap=0.1, seed=1)
    >>> scores = sbp.quality(planted.graph, planted.truth)
    >>> scores.n_blocks, 0 < scores.pqs < 1
    (4, True)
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
    """Score a partition when there is no ground truth to compare it with.

    Parameters
    ----------
    graph : graph-like
        The graph, in any form that `partition` takes.
    labels : labels
        A block for every node: an array in the order of the nodes, a mapping from node to label,
        a list of sets of nodes, a `Partition`, or a list like `Partition.levels`.
    objective : str, optional
        "microcanonical", "nested", "assortative" or "challenge", as in `partition`. None takes
        the objective of a `Partition`. For other labels it means "microcanonical", but "nested"
        for a list of levels and "challenge" for relative weights.
    degree_corrected : bool, optional
        Whether the model corrects for degrees. None takes the setting of a `Partition`, and means
        True for other labels.
    directed : bool, optional
        Whether edges have a direction. None takes that from the input.
    weights : str, default "auto"
        What an edge's weight means, as in `partition`, but "auto" makes no test here. It takes the
        reading of a `Partition`. For other labels it means "count" if all weights are whole
        numbers, and "relative" if not.

    Returns
    -------
    Quality
        The number of blocks, the description length, the partition quality score and modularity.

    Raises
    ------
    InputError
        If the graph cannot be read, a node has no label, or the options do not suit each other
        or the weights.

    Examples
    --------
    >>> import sbp_graphblas as sbp
    >>> triangles = [(0, 1), (1, 2), (2, 0), (3, 4), (4, 5), (5, 3)]
    >>> sbp.quality(triangles, [0, 0, 0, 1, 1, 1]).modularity
    0.5
    """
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
