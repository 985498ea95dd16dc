"""A caller's labels, as a start or as something to score."""

from typing import Any

import numpy as np

from sbp_graphblas.errors import InputError
from sbp_graphblas.metrics.labelings import as_labeling, number_labels, shared_positions
from sbp_graphblas.model.blockmodel import Blockmodel
from sbp_graphblas.moves.sweep import Sweeps, move_nodes
from sbp_graphblas.search.problem import Problem

UNLABELLED = -1


def labels_for(nodes: np.ndarray, given: Any, name: str) -> np.ndarray:
    """A block number for each of `nodes`, or UNLABELLED where `given` has none."""
    labeling = as_labeling(given, name)
    if labeling.nodes is None:
        if len(labeling.labels) != len(nodes):
            raise InputError(
                f"{name} has {len(labeling.labels):,} labels, but the graph has {len(nodes):,} "
                "nodes; pass a node -> label mapping to match them by id"
            )
        return number_labels(labeling.labels, name)[1]
    in_graph, in_given = shared_positions(nodes, labeling.nodes)
    if len(in_graph) == 0 and len(nodes) and len(labeling.nodes):
        raise InputError(
            f"{name} names none of the graph's nodes: it has {labeling.nodes[:1].tolist()[0]!r} "
            f"where the graph has ids like {nodes[:1].tolist()[0]!r}"
        )
    labels = np.full(len(nodes), UNLABELLED)
    labels[in_graph] = number_labels(labeling.labels[in_given], name)[1]
    return labels


def complete_labels(nodes: np.ndarray, given: Any) -> np.ndarray:
    """A block number for every one of `nodes`."""
    labels = labels_for(nodes, given, "labels")
    missing = nodes[labels == UNLABELLED]
    if len(missing):
        raise InputError(
            f"{len(missing):,} of the graph's nodes have no label, such as {missing.tolist()[0]!r}"
        )
    return labels


def warm_start(problem: Problem, labels: np.ndarray, rng: np.random.Generator) -> Blockmodel:
    """The model of `labels`. Unlabelled nodes start together, then go where they fit best."""
    missing = np.flatnonzero(labels == UNLABELLED)
    model = problem.model(np.where(labels == UNLABELLED, labels.max() + 1, labels))
    return move_nodes(model, rng, Sweeps(), nodes=missing) if len(missing) else model
