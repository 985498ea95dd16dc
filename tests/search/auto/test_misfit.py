"""The tests of fit, on planted blocks that are whole or lumped, and against dense algebra."""

import numpy as np
import pytest
from hypothesis import given

import sbp_graphblas as sbp
from sbp_graphblas.model.binding import bind
from sbp_graphblas.model.blockmodel import Blockmodel
from sbp_graphblas.search.auto import misfit
from tests.multigraphs import labelled_graphs, model_of


def misfit_of(graph, labels, weights="auto"):
    model = Blockmodel.of(*bind(graph, weights, None), labels)
    return misfit.find_misfit(model, np.random.default_rng(1))


def suspects(*arguments):
    return [np.flatnonzero(scores > 1).tolist() for scores in misfit_of(*arguments)[:2]]


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("edges_per_node", [6, 25])
def test_only_lumped_communities_are_suspected(directed, edges_per_node):
    planted = sbp.generate.dcsbm(
        6000, n_blocks=8, edges_per_node=edges_per_node, directed=directed, seed=1
    )
    assert suspects(planted.graph, planted.truth) == [[], []]
    assert suspects(planted.graph, np.minimum(planted.truth, 6)) == [[6], []]


@pytest.mark.parametrize("lumped", [(0, 1), (0, 3)], ids=["linked", "apart"])
def test_lumped_blocks_of_a_cycle_are_suspected_for_their_roles(lumped):
    omega = np.roll(np.eye(6), 1, axis=1) + 0.03
    planted = sbp.generate.dcsbm(3000, interaction=omega, size_variation=0, seed=1)
    assert suspects(planted.graph, planted.truth) == [[], []]
    labels = np.where(planted.truth == lumped[1], lumped[0], planted.truth)
    assert suspects(planted.graph, labels) == [[], [0]]
    sides = misfit_of(planted.graph, labels).sides[labels == 0]
    assert sbp.evaluate(planted.truth[labels == 0], sides * 1).accuracy > 0.8


def test_two_way_edges_loops_and_units_are_not_taken_for_communities():
    planted = sbp.generate.dcsbm(3000, n_blocks=4, directed=False, seed=1)
    A = planted.graph.adjacency.dup()
    A[0, 0] = 50
    graph = sbp.Graph(A * 0.37, directed=True)
    assert suspects(graph, planted.truth, "relative")[0] == []


def test_growth_equals_the_dense_recurrence():
    rng, n = np.random.default_rng(2), 40
    A, labels = rng.poisson(0.2, (n, n)).astype(float), np.arange(n) % 3
    model, gamma, links = model_of(A, True, labels), np.eye(3)[labels], A + A.T
    degrees = links.sum(axis=1)
    np.fill_diagonal(links, 0)

    def means(values):
        return (values @ gamma / gamma.sum(axis=0))[labels]

    scale = (degrees + means(degrees)) ** -0.5
    S, patterns = scale[:, None] * links * scale, (links.sum(axis=1) * scale)[:, None] * gamma
    P = np.eye(n) - patterns @ np.linalg.pinv(patterns)
    before = P @ (np.random.default_rng(1).integers(2, size=n) * 2.0 - 1)
    x = P @ S @ before
    noise, echo = means(x**2), scale**2 * (links @ scale**2)
    echo *= noise / means(echo) * (1 - 1 / ((A > 0).sum(axis=0) + (A > 0).sum(axis=1)))
    for _ in range(5):
        x, before = x / means(x**2) ** 0.5, before / means(x**2) ** 0.5
        x, before = P @ (S @ x - echo * before), x
    expected = np.sign(means(x * before)) * (means(x**2) / noise) ** 0.5
    growth, found = misfit.walk(model, np.random.default_rng(1), 6)
    assert np.allclose(growth[labels], expected)
    assert np.allclose(found, x)


@given(labelled_graphs())
def test_any_graph_gets_finite_scores(graph):
    with np.errstate(all="raise"):
        scores = misfit.find_misfit(model_of(*graph), np.random.default_rng(1))
    assert np.isfinite(scores[:2]).all()
