"""The walks, on planted blocks that are whole or lumped, and against dense algebra."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sbp_graphblas as sbp
from sbp_graphblas.core.blockmodel import Blockmodel
from sbp_graphblas.models.binding import bind
from sbp_graphblas.search.kmeans import k_means
from sbp_graphblas.search.patterns import find_patterns
from tests.multigraphs import labelled_graphs, model_of


def patterns_of(graph, labels, weights="auto"):
    model = Blockmodel.of(*bind(graph, weights, None), labels)
    return find_patterns(model, np.random.default_rng(1), 2, 10)


def growing(*arguments):
    return np.flatnonzero(patterns_of(*arguments).growth.max(axis=1) > 1.3).tolist()


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("edges_per_node", [6, 25])
def test_walks_grow_only_in_lumped_communities(directed, edges_per_node):
    planted = sbp.generate.dcsbm(
        6000, n_blocks=8, edges_per_node=edges_per_node, directed=directed, seed=1
    )
    assert growing(planted.graph, planted.truth) == []
    assert growing(planted.graph, np.minimum(planted.truth, 6)) == [6]


@pytest.mark.parametrize("lumped", [(0, 1), (0, 3)], ids=["linked", "apart"])
def test_lumped_blocks_of_a_cycle_are_parted_by_their_roles(lumped):
    omega = np.roll(np.eye(6), 1, axis=1) + 0.03
    planted = sbp.generate.dcsbm(3000, interaction=omega, size_variation=0, seed=1)
    assert growing(planted.graph, planted.truth) == []
    labels = np.where(planted.truth == lumped[1], lumped[0], planted.truth)
    values, growth = patterns_of(planted.graph, labels)
    sides = values[labels == 0, growth[0].argmax()] > 0
    assert sbp.evaluate(planted.truth[labels == 0], sides * 1).accuracy > 0.8


def test_a_pattern_of_direction_alone_is_seen():
    rng, truth = np.random.default_rng(0), np.arange(600) % 3
    A = rng.random((600, 600)) < 0.04 * np.choose((truth[:, None] - truth) % 3, [0.5, 1, 0])
    symmetric, antisymmetric = patterns_of(sbp.Graph(A), 0 * truth).growth[0]
    assert symmetric < 1.3 < antisymmetric


def test_two_way_edges_loops_and_units_are_not_taken_for_patterns():
    planted = sbp.generate.dcsbm(3000, n_blocks=4, directed=False, seed=1)
    A = planted.graph.adjacency.dup()
    A[0, 0] = 50
    growth = patterns_of(sbp.Graph(A * 0.37, directed=True), planted.truth, "relative").growth
    assert growth[:, 0].max() < 1.3


def test_the_walks_equal_the_dense_recurrence():
    rng, n = np.random.default_rng(2), 40
    A, labels = rng.poisson(0.2, (n, n)).astype(float), np.arange(n) % 3
    gamma, degrees, links = np.eye(3)[labels], (A + A.T).sum(axis=1), A - np.diag(np.diag(A))
    M = gamma.T @ A @ gamma
    rates = (M / np.outer(M.sum(axis=1), M.sum(axis=0)))[labels][:, labels]

    def means(values):
        return (values @ gamma / gamma.sum(axis=0))[labels]

    scale = (degrees + means(degrees)) ** -0.5
    S = scale[:, None] * (links - np.outer(A.sum(axis=1), A.sum(axis=0)) * rates) * scale
    found = find_patterns(model_of(A, True, labels), np.random.default_rng(1), 2, 6)
    starts = np.random.default_rng(1).integers(2, size=(n, 2), dtype=np.int8) * 2.0 - 1
    for k, sign in enumerate((1, -1)):
        before, x = starts[:, k], (S + sign * S.T) @ starts[:, k]
        noise, echo = means(x**2), scale**2 * ((links + links.T) @ scale**2)
        echo *= sign * noise / means(echo) * (1 - 1 / ((A > 0).sum(axis=0) + (A > 0).sum(axis=1)))
        for _ in range(5):
            x, before = x / means(x**2) ** 0.5, before / means(x**2) ** 0.5
            x, before = (S + sign * S.T) @ x - echo * before, x
        assert found.growth[labels, k] == pytest.approx((means(x**2) / noise) ** 0.5, abs=1e-3)
        assert found.values[:, k] == pytest.approx(x / means(x**2) ** 0.5, abs=1e-3)


@given(labelled_graphs())
def test_any_graph_gets_finite_values(graph):
    with np.errstate(all="raise"):
        patterns = find_patterns(model_of(*graph), np.random.default_rng(1), 2, 10)
    assert all(np.isfinite(part).all() for part in patterns)


@given(st.integers(0, 99))
def test_k_means_finds_clusters_that_lie_far_apart_however_small(seed):
    rng, truth = np.random.default_rng(seed), np.repeat([0, 1, 2], [200, 40, 3])
    points = 1000 * np.eye(3)[truth] + rng.normal(size=(len(truth), 3))
    assert sbp.evaluate(truth, k_means(points, 3, rng)).accuracy == 1
