"""One stage of a stream: from the last state and a change of the graph to the next state."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from graphblas import monoid

from sbp_graphblas.graph import Graph
from sbp_graphblas.model.binding import bind
from sbp_graphblas.model.blockmodel import Blockmodel
from sbp_graphblas.model.objectives import NESTED
from sbp_graphblas.search.auto import Auto
from sbp_graphblas.search.auto.descent import Descent
from sbp_graphblas.search.methods import fit
from sbp_graphblas.search.nested.levels import regroup, without_idle_levels
from sbp_graphblas.search.problem import Problem
from sbp_graphblas.search.start import model_of, with_one_more_block
from sbp_graphblas.stream.backlog import Backlog, is_poor_guide, keep_up
from sbp_graphblas.stream.carrying import carry_over
from sbp_graphblas.stream.change import Change
from sbp_graphblas.stream.graphs import private_graph, sorted_adjacency
from sbp_graphblas.stream.numbering import NEW_NODE, lasting_numbers
from sbp_graphblas.stream.state import Settings, State
from sbp_graphblas.stream.sweeps import sweep_changes


def advance(state: State, change: Change, report: Callable[[str, Blockmodel], None]) -> State:
    settings, stage = state.settings, state.stage + 1
    if change.graph is state.graph:
        return replace(state, stage=stage)
    if change.graph.n_nodes == 0:
        return replace(State.empty(settings), stage=stage, parts=state.parts)

    level, objective = bind(change.graph, settings.weights, settings.objective)
    problem = Problem(level, objective, 1, level.n_nodes, report=report)
    fit_afresh = partial(_fit_afresh, problem, change, settings)
    if state.model is None or _is_obsolete(state.model, problem):
        model, backlog = fit_afresh(), Backlog.cleared(level)
    else:
        model, backlog = _follow(state, change, problem, fit_afresh)

    in_use = np.flatnonzero(np.bincount(state.labels))
    numbers = lasting_numbers(_carried(state.labels, change, NEW_NODE), model.labels, in_use)
    labels = numbers[model.labels]
    if (np.diff(numbers) < 0).any():  # A checkpoint rebuilds the blocks in order of number.
        model = model.merged(np.argsort(np.argsort(numbers)))
    return State(settings, stage, change.graph, change.index, model, labels, *backlog, state.parts)


def _follow(
    state: State, change: Change, problem: Problem, fit_afresh: Callable[[], Blockmodel]
) -> tuple[Blockmodel, Backlog]:
    """Start from the last blocks."""
    assert state.model is not None
    settings, level, old = state.settings, problem.level, state.model
    changed = _changed_edges(state.graph, change, settings)
    drift, changed = state.drift + float(changed.sum()), changed[change.kept]
    if is_poor_guide(old, drift / level.n_entries):
        return fit_afresh(), Backlog.cleared(level)

    keeps_direction = level.directed == settings.directed
    if problem.objective.weights == "count" and keeps_direction:
        start = carry_over(old, change, level, problem.objective)
    else:  # ΔA is not in the level's weights: a new mean or rank changes them all.
        labels = _carried(old.labels, change, old.n_blocks)
        start = model_of(level, problem.objective, [labels, *with_one_more_block(old.parents)])
    problem.report("carry over", start)

    backlog = Backlog(_carried(state.unexamined, change, 0) + changed, drift)
    is_new = change.kept >= state.graph.n_nodes
    new, touched = np.flatnonzero(is_new), np.flatnonzero(~is_new & (changed > 0))
    rng = np.random.default_rng([settings.seed, state.stage + 1])
    descent = Descent(problem, rng)
    added = change.level if change.adds and keeps_direction else None
    swept = sweep_changes(descent, start, new, touched, added)
    problem.report("sweep", swept.model)
    model, backlog = keep_up(descent, swept, changed, backlog, fit_afresh)
    if problem.objective.name == NESTED and model.n_blocks != old.n_blocks:
        model = regroup(model, rng)
    return without_idle_levels(model), backlog


def _is_obsolete(old: Blockmodel, problem: Problem) -> bool:
    """Whether there were no edges to go by, or a first fractional weight changed the objective."""
    changed_kind = old.objective.whole_weights != problem.objective.whole_weights
    return changed_kind or 0 in (old.level.n_entries, problem.level.n_entries)


def _carried(values: np.ndarray, change: Change, for_new: int) -> np.ndarray:
    """A value for each node of the new graph, from one for each of the old."""
    n_new = change.delta.n_nodes - len(values)
    return np.pad(values, (0, n_new), constant_values=for_new)[change.kept]


def _changed_edges(old: Graph, change: Change, settings: Settings) -> np.ndarray:
    """The edges that changed at each node. They count for more if they outweigh all old ones."""
    counts, delta = change.level.lengths.astype(float), change.delta
    if settings.weights in ("ignore", "amount") or 0 in (
        old.adjacency.nvals,
        delta.adjacency.nvals,
    ):
        return counts
    heaviest, usual = _largest(delta), _largest(old)
    return counts * np.clip(np.floor(heaviest / usual), 1, old.adjacency.nvals)


def _largest(graph: Graph) -> float:
    return float(graph.adjacency.reduce_scalar(monoid.max).new().value)


def _fit_afresh(problem: Problem, change: Change, settings: Settings) -> Blockmodel:
    """The blocks that `partition` finds in these edges with this seed: it sorts the ids."""
    (rng,) = np.random.default_rng(settings.seed).spawn(1)
    graph, index = change.graph, change.index
    if index.is_sorted:
        return fit(problem, Auto(), rng)
    ordered = private_graph([sorted_adjacency(graph, index)], index.ascending, graph.directed)
    level, objective = bind(ordered, settings.weights, settings.objective)
    same = replace(problem, level=level, objective=objective)
    model = fit(same, Auto(), rng)
    return replace(problem.model(model.labels[np.argsort(index.order)]), parents=model.parents)
