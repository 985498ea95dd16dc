"""A caller's labels, as a start or as something to score."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from sbp_graphblas.core.blockmodel import Blockmodel, inherit
from sbp_graphblas.core.constraints import Constraints
from sbp_graphblas.core.level import Level
from sbp_graphblas.core.terms import Objective
from sbp_graphblas.errors import InputError
from sbp_graphblas.metrics.labelings import as_hierarchy, number_labels, shared_positions
from sbp_graphblas.search.descent import Descent
from sbp_graphblas.search.problem import Problem

UNLABELLED = -1

# Labels for the nodes, and then a group for each block or group of the level below.
Levels = list[np.ndarray]


def levels_for(nodes: np.ndarray, given: Any, name: str) -> Levels:
    """The levels of labels in any form. A node that they lack is UNLABELLED."""
    labeling, upper = as_hierarchy(given, name)
    labels = np.full(len(nodes), UNLABELLED)
    in_graph, in_given = positions_in(nodes, labeling.nodes, len(labeling.labels), name)
    blocks, labels[in_graph] = number_labels(labeling.labels[in_given], name)
    return [labels, upper[0][blocks.astype(int)], *upper[1:]] if upper else [labels]


def complete_levels(nodes: np.ndarray, given: Any) -> Levels:
    """Levels that have a block for every one of `nodes`."""
    levels = levels_for(nodes, given, "labels")
    missing = nodes[levels[0] == UNLABELLED]
    if len(missing):
        raise InputError(
            f"{len(missing):,} of the graph's nodes have no label, such as {missing.tolist()[0]!r}"
        )
    return levels


def model_of(level: Level, objective: Objective, levels: Levels) -> Blockmodel:
    """The model of complete levels. Only an objective with levels looks past the first."""
    model = Blockmodel.of(level, objective, levels[0])
    if not objective.has_levels:
        return model
    origins = np.flatnonzero(np.bincount(levels[0]))
    return replace(model, parents=inherit(tuple(levels[1:]), origins))


def with_one_more_block(upper: Sequence[np.ndarray]) -> Levels:
    """Levels above the blocks that have a place for one more, in the group of the last."""
    return [np.append(upper[0], upper[0][-1]), *upper[1:]] if upper else []


def warm_start(problem: Problem, levels: Levels, rng: np.random.Generator) -> Blockmodel:
    """The model of `levels`. Unlabelled nodes start together, then go where they fit best."""
    labels, *upper = levels
    missing = np.flatnonzero(labels == UNLABELLED)
    given = np.where(labels == UNLABELLED, labels.max() + 1, labels)
    labels, upper = problem.level.constraints.imposed_on(given), with_one_more_block(upper)
    if upper and labels is not given:
        upper = _within_kinds(problem.level.constraints, given, labels, upper)
    model = model_of(problem.level, problem.objective, [labels, *upper])
    return Descent(problem, rng, missing).sweep(model) if len(missing) else model


def _within_kinds(
    rules: Constraints, given: np.ndarray, labels: np.ndarray, upper: Levels
) -> Levels:
    """The levels that were above the `given` blocks, for new `labels`. Only the top mixes kinds."""
    levels = []
    for groups in upper:
        given = groups[given]
        if given.min() == given.max():
            break
        above = rules.for_groups().imposed_on(given)
        levels.append(np.zeros(labels.max() + 1, np.int64))
        levels[-1][labels] = above
        labels = levels[-1][labels]
    return levels


def positions_in(
    nodes: np.ndarray, named: np.ndarray | None, n_labels: int, name: str
) -> tuple[np.ndarray, np.ndarray]:
    """Where the labelled nodes stand in the graph, and among the labels."""
    if named is None:
        if n_labels != len(nodes):
            raise InputError(
                f"{name} has {n_labels:,} labels, but the graph has {len(nodes):,} "
                "nodes; pass a node -> label mapping to match them by id"
            )
        return np.arange(n_labels), np.arange(n_labels)
    in_graph, in_given = shared_positions(nodes, named)
    if len(in_graph) == 0 and len(nodes) and len(named):
        raise InputError(
            f"{name} names none of the graph's nodes: it has {named[:1].tolist()[0]!r} "
            f"where the graph has ids like {nodes[:1].tolist()[0]!r}"
        )
    return in_graph, in_given
