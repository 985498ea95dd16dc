"""Warm label propagation, on planted blocks and against its formula."""

import numpy as np
from hypothesis import given

import sbp_graphblas as sbp
from sbp_graphblas.model.binding import bind
from sbp_graphblas.moves import condense
from sbp_graphblas.ops.products import LabelDiagonal
from tests.multigraphs import labelled_graphs, model_of


def test_a_sparse_graph_condenses_into_its_blocks_and_other_nodes_stay():
    planted = sbp.generate.dcsbm(8000, n_blocks=12, edges_per_node=4, overlap=0.1, seed=1)
    level, alone = bind(planted.graph, "auto", None)[0], np.arange(8000, dtype=np.int32)
    taking_part = (planted.truth < 8) & (level.degrees > 0)
    labels = condense.condense(level, np.flatnonzero(taking_part), alone, np.random.default_rng(1))
    assert np.array_equal(labels[~taking_part], alone[~taking_part])
    assert taking_part[labels[taking_part]].all()
    scores = sbp.evaluate(planted.truth[taking_part], labels[taking_part])
    assert scores.pairwise_precision > 0.9
    assert scores.pairwise_recall > 0.4


@given(labelled_graphs())
def test_a_node_takes_a_label_within_the_noise_of_the_best(graph):
    A, directed, labels = graph
    level, labels, nodes = model_of(*graph).level, labels % len(A), np.arange(len(A))
    links, gamma = A + A.T if directed else A + np.diag(np.diag(A)), np.eye(len(A))[labels]
    degrees, loops = links.sum(axis=1), np.diag(links).copy()
    volumes, offered = degrees @ gamma, links @ gamma > 0
    weights = links @ gamma - loops[:, None] * gamma
    crowding = degrees[:, None] * (volumes - degrees[:, None] * gamma)
    bonus = condense.POPULARITY * np.log(np.maximum(volumes, 1)) - condense.ECHO * gamma
    scores = np.where(offered, 2.0 * weights - 0.1 * crowding + bonus, -np.inf)

    droplets = condense.Droplets(labels.astype(np.int32), volumes, degrees, loops, 2.0, 0.1)
    chosen = np.empty(len(A), np.int32)
    inside = condense._choose(droplets, 5, nodes, level.links(nodes, LabelDiagonal(labels)), chosen)
    assert (scores[nodes, chosen] >= scores.max(axis=1) - condense.NOISE).all()
    assert np.array_equal(chosen[degrees == 0], labels[degrees == 0])
    assert inside == weights[nodes, chosen].sum()
