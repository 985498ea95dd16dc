"""One partition from several: the maximum overlap consensus (Peixoto, Phys. Rev. X 11, 021003)."""

import time
from collections.abc import Iterator, Mapping, Sequence, ValuesView
from copy import copy
from functools import partial
from typing import Any

import numpy as np
from graphblas import Matrix, agg, semiring

from sbp_graphblas.analysis.overlaps import Overlaps
from sbp_graphblas.analysis.refits import check_results, fit_each, with_seeds
from sbp_graphblas.arrays import dense
from sbp_graphblas.core.blockmodel import close_gaps
from sbp_graphblas.errors import InputError, whole_number
from sbp_graphblas.io import as_graph
from sbp_graphblas.known import spelled
from sbp_graphblas.metrics.labelings import shared_positions
from sbp_graphblas.randomness import resolve_seed
from sbp_graphblas.result import Partition
from sbp_graphblas.revise.revision import Revision, bind_like
from sbp_graphblas.search.descent import Descent
from sbp_graphblas.search.given import constraints_of
from sbp_graphblas.search.levels import without_idle_levels
from sbp_graphblas.search.problem import Problem
from sbp_graphblas.search.repair import repair
from sbp_graphblas.search.start import model_of
from sbp_graphblas.threads import using_threads

# Matching and voting take turns until a vote moves under this share of the nodes.
SETTLED, MOST_VOTES = 1e-3, 12
# The most typical run is the one that is most like so many of them.
N_COMPARED = 8
# A vote is worth 2³², and up to this much more the better its block matches, which breaks ties.
VOTE, TIE_BREAK = 2**32, 2**16

# Each node's block, and then its group on each level below the top.
Run = list[np.ndarray]


def consensus(graph: Any, runs: int = 8, seed: int | None = None, **options: Any) -> Partition:
    """Fit a graph several times, and find the partition that the fits agree on most.

    On real graphs, fits with different seeds can differ much and still be equally good. Their
    consensus changes less with the seed, and its `agreement` shows which nodes to rely on. Its
    description is usually a little longer than a fit's.

    Parameters
    ----------
    graph : graph or list of Partition
        Anything that `partition` takes. Or results that you have, for the same nodes: the
        consensus then has the graph, the objective and the constraints of the first.
    runs : int, default 8
        The number of fits to make. It is not used if results are given.
    seed : int, optional
        One seed gives one consensus. By default a seed is drawn, or taken from the first of the
        results. The consensus records it.
    **options
        The other arguments of `partition`, for every fit. With results, only `threads`.

    Returns
    -------
    Partition
        With `agreement`: for each node, the share of the fits that put it in its block. A
        consensus of nested fits has levels, each with its own agreement.

    Raises
    ------
    InputError
        If the results are not for the same nodes, and wherever `partition` does.

    Examples
    --------
    >>> import sbp_graphblas as sbp
    >>> graph = sbp.generate.dcsbm(300, n_blocks=3, overlap=0.05, seed=1).graph
    >>> agreed = sbp.consensus(graph, runs=3, seed=1)
    >>> agreed.n_blocks, float(agreed.agreement.min())
    (3, 1.0)
    """
    began, threads = time.perf_counter(), options.pop("threads", None)
    if isinstance(graph, Iterator | ValuesView) and not hasattr(graph, "read"):
        graph = list(graph)
    given = graph if isinstance(graph, list | tuple) else [graph]
    if isinstance(graph, Mapping):  # Named results, or else the layers of a graph.
        given = list(graph.values())
    if any(isinstance(each, Partition) for each in given):
        results = check_results(given, "consensus")
        if options:
            raise InputError(f"a consensus of results fits nothing, so drop {spelled([*options])}")
    else:
        seed, progress = resolve_seed(seed), options.pop("progress", False)
        fits = with_seeds(options, seed, whole_number("runs", runs, least=1))
        graph = as_graph(graph, directed=options.get("directed"), weights=options.get("weights"))
        results = fit_each(graph, fits, threads, progress)
    first = results[0]
    levels = [_levels_of(each, first.nodes) for each in results]
    if len(first.nodes) == 0:
        agreed = copy(first)
        agreed._agreements, agreed.seed = (np.zeros(0),), first.seed if seed is None else seed
        return agreed
    with using_threads(threads):
        agreed = first._revised(partial(_agree, first, levels), seed, None)
        agreed._agreements = tuple(
            _agreement(_alike(levels, labels, depth), labels)
            for depth, labels in enumerate(agreed._columns().values())
        )
    agreed.seconds = time.perf_counter() - began
    return agreed


def _levels_of(result: Partition, nodes: np.ndarray) -> Run:
    levels = list(result._columns().values())
    if result.nodes is not nodes:
        places, own = shared_positions(nodes, result.nodes)
        if not len(places) == len(nodes) == len(result.nodes):
            raise InputError(
                f"a consensus needs results for the same nodes, but one has {len(nodes):,}, "
                f"another has {len(result.nodes):,}, and they share {len(places):,}"
            )
        levels = [labels[own[np.argsort(places)]] for labels in levels]
    return levels[:-1] or levels


def _agree(like: Partition, runs: list[Run], rng: np.random.Generator) -> Revision:
    """The blocks by a vote, mended where they break a constraint, and then each level above."""
    known, bounds = like._constraints, (1, None) if like._depth else like._bounds
    problem = Problem(*bind_like(like, like.graph), bounds[0], bounds[1] or len(like.nodes))
    descent = Descent(problem := problem.constrained(constraints_of(known)), rng)
    typical = max(runs, key=lambda run: sum(_likeness(run[0], x[0]) for x in runs[:N_COMPARED]))
    voted = problem.model(_vote([run[0] for run in runs], typical[0]))
    levels = [below := (repair(descent, voted) or problem.model(like.labels)).labels]
    kinds = problem.level.constraints.for_groups()
    for start in typical[1:] if problem.objective.has_levels else ():
        groups = kinds.imposed_on(_vote(_alike(runs, start, 1), start))
        overlaps, parents = Overlaps.of(below, groups), np.empty(below.max() + 1, np.int64)
        order = np.argsort(overlaps.shared, kind="stable")  # The commonest is written last.
        parents[overlaps.own[order]] = overlaps.theirs[order]
        levels.append(close_gaps(parents)[0])
        below = levels[-1][below]
    model = without_idle_levels(model_of(problem.level, problem.objective, levels))
    return Revision(like.graph, model.in_shortest_form(), known, bounds)


def _likeness(labels: np.ndarray, others: np.ndarray) -> float:
    overlaps = Overlaps.of(labels, others)
    return float((overlaps.shared * overlaps.jaccard).sum())


def _alike(runs: list[Run], labels: np.ndarray, depth: int) -> list[np.ndarray]:
    """The runs' blocks. Hierarchies differ in depth, so above those, levels go by their sizes."""
    if depth == 0:
        return [run[0] for run in runs]
    size = labels.max() + 1
    if size == 1:
        return [labels]
    return [min(run, key=lambda level: abs(np.log((level.max() + 1) / size))) for run in runs]


def _vote(runs: Sequence[np.ndarray], labels: np.ndarray) -> np.ndarray:
    """Match each run's blocks to `labels`, give each node its commonest block, and repeat."""
    N, labels = len(labels), close_gaps(labels)[0]
    firsts = np.cumsum([0, *(run.max() + 1 for run in runs)])
    columns = (np.column_stack(runs) + firsts[:-1]).ravel()
    gammas = Matrix.from_csr(np.arange(N + 1) * len(runs), columns, 1, ncols=firsts[-1])
    for _ in range(MOST_VOTES):
        matches = [Overlaps.of(run, labels).matched() for run in runs]
        own, theirs, _, jaccard = map(np.concatenate, zip(*matches, strict=True))
        own += firsts[:-1].repeat([len(match.own) for match in matches])
        worth = VOTE + (TIE_BREAK * jaccard).astype(np.int64)
        renaming = Matrix.from_coo(own, theirs, worth, nrows=firsts[-1])
        votes = gammas.mxm(renaming, semiring.plus_second).new()  # [Γ₁ Γ₂ …] · renaming
        chosen = dense(votes.reduce_rowwise(agg.ss.argmax).new(), -1)
        votes.clear()
        n_moved = np.count_nonzero((chosen != labels) & (chosen >= 0))
        labels = close_gaps(np.where(chosen < 0, labels, chosen))[0]
        if n_moved <= SETTLED * N:
            break
    gammas.clear()
    return labels


def _agreement(runs: Sequence[np.ndarray], labels: np.ndarray) -> np.ndarray:
    agreeing = np.zeros(len(labels))
    for run in runs:
        match, renamed = Overlaps.of(run, labels).matched(), np.full(run.max() + 1, -1)
        renamed[match.own] = match.theirs
        agreeing += renamed[run] == labels
    return agreeing / len(runs)
