"""Models ranked by description length, where each describes all of the same data."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from graphblas import Matrix, binary, monoid, select, unary

from sbp_graphblas import supra
from sbp_graphblas.adjacency import SIGNED_WEIGHTS
from sbp_graphblas.analysis.refits import check_results, fit_each
from sbp_graphblas.core.blockmodel import ROUNDING
from sbp_graphblas.core.level import weights_of
from sbp_graphblas.doubts import warn_caller
from sbp_graphblas.errors import InputError
from sbp_graphblas.graph import Graph
from sbp_graphblas.io import as_graph
from sbp_graphblas.models.amounts import Amounts
from sbp_graphblas.models.binding import bind, check_takes
from sbp_graphblas.models.counting import LN2, factorials, sum_cells
from sbp_graphblas.models.forms import AS_AMOUNTS
from sbp_graphblas.models.registry import DEFAULT, TERMS, Model
from sbp_graphblas.models.weighing import survey
from sbp_graphblas.progress import Step
from sbp_graphblas.randomness import resolve_seed
from sbp_graphblas.result import Partition
from sbp_graphblas.search.start import Levels, complete_levels, model_of
from sbp_graphblas.threads import using_threads

# The models whose description length is that of a whole code, by objective and degree correction.
CODES = [key for key, terms in TERMS.items() if Model(key[0], terms).counts_edges]


class Candidate(NamedTuple):
    name: str
    levels: Levels
    objective: str
    degree_corrected: bool
    weights: str


def compare(
    graph: Any,
    results: Any = None,
    seed: int | None = 1,
    *,
    directed: bool | None = None,
    weights: str = "auto",
    effort: str = "normal",
    threads: int | None = None,
    progress: bool | Callable[[Step], object] = False,
) -> dict[str, np.ndarray]:
    """Rank models by how briefly they describe a graph.

    Every length covers the whole graph. So a model that ignores direction or weights is charged
    for them here, and its length is then more than its own `description_length`. A model that is
    10 nats shorter than another is e¹⁰ times as probable.

    Parameters
    ----------
    graph : graph
        Anything that `partition` takes.
    results : list or dict of Partition, optional
        The fits to rank, or a name for each. By default one block and the flat, nested and
        assortative models are ranked, with and without degree correction.
    seed : int, default 1
        The seed of every fit. `partition` with the same seed gives the fit of a row.
    directed : bool, optional
        As in `partition`. By default, the graph is read as directed if any of the `results` is.
    weights : str, default "auto"
        As in `partition`. With "ignore", no model has to describe the weights. That is the only
        other choice for `results`, which keep their own reading.
    effort : str, default "normal"
        As in `partition`.
    threads : int, optional
        As in `partition`.
    progress : bool or callable, default False
        As in `partition`, with a step for each fit.

    Returns
    -------
    dict
        The columns ``model``, ``n_blocks``, ``description_length`` and ``excess``, which is the
        nats over the shortest. The shortest comes first, and the simplest among equals.
        `pandas.DataFrame` takes this as it is.

    Raises
    ------
    InputError
        If no model can describe the graph, or a result lacks some of its nodes.

    Warns
    -----
    UserWarning
        For each model that is left out, with the reason.

    Examples
    --------
    >>> import sbp_graphblas as sbp
    >>> graph = sbp.generate.dcsbm(300, n_blocks=3, overlap=0.05, seed=1).graph
    >>> fits = {"three": sbp.partition(graph, seed=1), "two": sbp.partition(graph, max_blocks=2)}
    >>> sbp.compare(graph, fits)["model"].tolist()
    ['three', 'two']
    """
    with using_threads(threads):
        named = None if results is None else _named(results)
        reading = weights
        if named:
            if weights not in ("auto", "ignore") or effort != "normal":
                raise InputError(
                    'results are not fitted again, so drop effort, and any weights but "ignore"'
                )
            if weights == "auto" and any(each.weights in SIGNED_WEIGHTS for _, each in named):
                reading = "amount"
            if directed is None:
                directed = any(each.graph.directed for _, each in named)
        graph = as_graph(graph, directed=directed, weights=reading)
        if graph.n_edges == 0:
            raise InputError("the graph has no edges, so there is nothing to compare")
        if weights == "relative":
            raise InputError('no model describes relative weights; use weights="amount"')
        if named is None:
            options = {"weights": weights, "effort": effort, "seed": resolve_seed(seed)}
            candidates = _fit_all(graph, options, progress)
        else:
            candidates = [_candidate(graph, name, result) for name, result in named]
        data, rows, reasons = _Data(graph, weights == "ignore"), [], []
        for each in candidates:
            try:
                rows.append((each.name, len(np.unique(each.levels[0])), data.length(each)))
            except InputError as reason:
                reasons.append(_left_out(each.name, reason))
    if not rows:
        raise InputError("; ".join(reasons))
    for text in reasons:
        warn_caller(text)
    names, n_blocks, lengths = map(np.array, zip(*rows, strict=True))
    # Lengths that differ only by rounding count as the least of them.
    lengths = np.array([lengths[lengths >= x * (1 - 1e3 * ROUNDING)].min() for x in lengths])
    order = np.argsort(lengths, kind="stable")
    columns = {"model": names.astype(object), "n_blocks": n_blocks, "description_length": lengths}
    return {k: x[order] for k, x in (columns | {"excess": lengths - lengths.min()}).items()}


def _name(objective: str, degree_corrected: bool) -> str:
    name = "flat" if objective == DEFAULT else objective
    return name if degree_corrected else f"{name}, without degree correction"


def _named(results: Any) -> list[tuple[str, Partition]]:
    if isinstance(results, Mapping):
        return list(zip(map(str, results), check_results(results.values(), "compare"), strict=True))
    listed = check_results(results, "compare")
    names = [_name(each.objective, each.degree_corrected) for each in listed]
    # Equal names get their places in the list.
    names = [f"{name} [{k}]" if names.count(name) > 1 else name for k, name in enumerate(names)]
    return list(zip(names, listed, strict=True))


def _candidate(graph: Graph, name: str, result: Partition) -> Candidate:
    settings = result.objective, result.degree_corrected, result.weights or "auto"
    return Candidate(name, complete_levels(graph.nodes, result), *settings)


def _fit_all(graph: Graph, options: dict[str, Any], progress: Any) -> list[Candidate]:
    """One block, and a fit of each model. The first fit settles how all read the weights."""
    models: list[dict[str, Any]] = [
        {"objective": name, "degree_corrected": each} for name, each in CODES
    ]
    results = fit_each(graph, [options | models[0]], None, progress)
    reading, fits = results[0].weights or "auto", []
    for other in models[1:]:
        try:
            check_takes(results[0].graph, reading, Model.named(*other.values()))
            fits.append(options | other | {"weights": reading})
        except InputError as reason:
            warn_caller(_left_out(_name(*other.values()), reason))
    results += fit_each(graph, fits, None, progress)

    one = [np.zeros(graph.n_nodes, np.int64) if graph.kinds is None else graph.kinds]
    null = "one block" if graph.kinds is None else "one block for each side"
    nulls = [Candidate(_name(null, each), one, DEFAULT, each, reading) for each in (True, False)]
    for name in (x.objective for x in results if not Model.named(x.objective).keeps_direction):
        if graph.directed:  # Else it could win with one block, by describing half as many degrees.
            alike = [np.zeros_like(one[0])]
            nulls.append(Candidate("one block, without direction", alike, name, True, reading))
    return nulls + [_candidate(graph, *each) for each in _named(results)]


def _left_out(name: str, reason: Exception) -> str:
    return f"the model {name!r} is left out: {reason}"


class _Data:
    """A graph, and the nats for each part of it that a model may leave out."""

    def __init__(self, graph: Graph, ignores_weights: bool) -> None:
        self.graph, (fractions, total, squares) = graph, survey(graph)
        self.ignores_weights = ignores_weights
        self.has_weights = len(fractions) > 0 or total != squares
        if ignores_weights and (graph._is_signed or self.has_weights):
            self.graph = self.links
        # Amounts describe the order of the weights. Where those could be counts, the values follow.
        self.has_values = len(fractions) == 0 and not graph._is_signed

    @cached_property
    def links(self) -> Graph:
        """The graph without its weights."""
        ones = self.graph._signed_layers.apply(unary.one).new()
        return self.graph._like(ones, self.graph.layers)

    def length(self, candidate: Candidate) -> float:
        _, levels, objective, corrected, reading = candidate
        if (objective, corrected) not in CODES:
            raise InputError(f"the {objective} objective does not describe the whole graph")
        if self.ignores_weights or not (self.has_weights or reading in AS_AMOUNTS):
            reading = "count"
        graph = self.graph._by_sign() if reading == "signed" else self.graph
        loses_direction = graph.directed and not Model.named(objective).keeps_direction
        # Amounts that are added up both ways are lost, so then they follow the links' direction.
        is_apart = reading == "ignore" or (loses_direction and reading in AS_AMOUNTS)
        links = self.links if is_apart else graph
        form = bind(links, "count" if is_apart else reading, objective, corrected)
        length = model_of(*form, levels).in_shortest_form().description_length
        length += _directions(links.adjacency) if loses_direction else 0.0
        if reading in ("count", "auto"):
            return length
        level, flat = bind(graph, "amount", DEFAULT)
        amounts = next(term for term in flat.terms if isinstance(term, Amounts))
        if reading == "ignore":
            length += amounts.noise_length
        elif is_apart:
            length += amounts.length(model_of(level, flat, levels))
        if graph._is_signed:  # The order does not say where zero lies in each layer.
            length += np.log1p(supra.layer_sizes(graph._signed_layers, graph.n_nodes)).sum()
        return float(length + amounts.values_length * self.has_values)


def _directions(A: Matrix) -> float:
    """The nats of a fair coin for each edge's direction, where parallel edges have no order."""
    ways = select.offdiag(A).new()
    pairs = select.triu(ways.ewise_add(ways.T, binary.plus).new()).new()
    orders = sum_cells(factorials(), weights_of(pairs)) - sum_cells(factorials(), weights_of(ways))
    n_edges = ways.reduce_scalar(monoid.plus).new().get(0)
    ways.clear()
    pairs.clear()
    return float(n_edges * LN2 - orders)
