"""Mixed membership, against planted mixtures and a step in plain NumPy."""

import numpy as np
import pytest
from graphblas import Matrix
from hypothesis import given
from hypothesis import strategies as st

import sbp_graphblas as sbp
from bench.mixtures import best_match_f1, corpus, overlapping_communities
from sbp_graphblas.analysis import memberships as em
from sbp_graphblas.arrays import dense


def result_of(graph, labels, weights="count"):
    options = {"objective": "microcanonical", "description_length": 0, "seed": 1}
    return sbp.Partition(sbp.read_graph(graph), labels, weights=weights, **options)


@given(st.integers(0, 2**32), st.booleans(), st.sampled_from([0.0, 0.5]))
def test_a_step_equals_the_dense_formula(seed, has_rates, prior):
    rng = np.random.default_rng(seed)
    A, K = rng.poisson(0.7, (12, 12)) * 1.0, rng.random((12, 4)) * (rng.random((12, 4)) < 0.8)
    omega = rng.random((4, 4)) if has_rates else np.eye(4)
    theta = K * K.sum(axis=0) ** ((prior - 1) / 2)
    rates = theta @ omega @ theta.T
    expected = theta * (np.divide(A, rates, out=0 * A, where=rates > 0) @ theta @ omega.T)
    expected[expected < em.LEAST_SHARE * expected.sum(axis=1, keepdims=True)] = 0
    A, K, rates = (Matrix.from_dense(each, missing_value=0.0) for each in (A, K, omega.T.copy()))
    em._step([em.Links(A, rates if has_rates else None)], K, prior)
    assert np.allclose(dense(K), expected)


@given(st.integers(0, 2**32), st.booleans(), st.sampled_from(["plain", "layers", "bipartite"]))
def test_rows_are_shares_and_the_graph_is_left_alone(seed, directed, kind):
    rng = np.random.default_rng(seed)
    N, density = rng.integers(2, 40), rng.random() ** 2
    A = rng.poisson(3 * density, (2, N, N + 3 * (kind == "bipartite")))
    graph = sbp.read_graph(dict(enumerate(A)) if kind == "layers" else A[0], directed=directed)
    labels = 2 * rng.integers(3, size=graph.n_nodes) + (0 if graph.kinds is None else graph.kinds)
    result, before = result_of(graph, labels), dense(graph._signed_layers)
    shares = dense(sbp.memberships(result))
    assert shares.shape == result.assignment.shape and np.allclose(shares.sum(axis=1), 1)
    assert shares[shares != 0].min() >= em.LEAST_SHARE - 1e-9
    assert not shares[:, np.bincount(labels) == 0].any()
    assert np.array_equal(dense(graph._signed_layers), before)


@pytest.mark.parametrize(("objective", "share"), [("assortative", 0.6), ("microcanonical", 0.6)])
def test_planted_overlaps(objective, share):
    A, truth = overlapping_communities(np.random.default_rng(1), 1_500, 8, share, degree=30)
    result = sbp.partition(A, objective=objective, seed=1)
    assert best_match_f1(dense(result.assignment) > 0, truth) < 0.9
    assert best_match_f1(dense(sbp.memberships(result)) >= 0.2, truth) > 0.97


@pytest.mark.parametrize("pattern", ["cycle", "direction alone", "layers alone"])
def test_blocks_that_are_no_communities_keep_their_nodes_and_show_mixed_ones(pattern):
    rng, labels = np.random.default_rng(1), np.arange(400) // 100
    theta = np.eye(4)[labels]
    theta[:10] = [0.5, 0, 0.5, 0]
    rates = {
        "cycle": [np.roll(np.eye(4), 1, axis=1)],
        "direction alone": [np.triu(np.ones((4, 4)), 1)],
        "layers alone": [np.eye(4), 1 - np.eye(4)],
    }[pattern]
    layers = [rng.poisson(0.8 * theta @ omega @ theta.T) for omega in rates]
    result = result_of(dict(enumerate(layers)) if layers[1:] else layers[0], labels)
    shares = dense(sbp.memberships(result))
    assert np.mean(shares[10:].argmax(axis=1) == labels[10:]) > 0.99
    assert np.abs(shares[:10].mean(axis=0) - theta[0]).max() < 0.2


def test_a_documents_row_has_its_topics():
    counts, mixtures = corpus(np.random.default_rng(1), 400, 500, 5)
    result = sbp.partition(counts, weights="count", seed=1)
    shares = dense(sbp.memberships(result))[:400]
    assert set(np.flatnonzero(shares.any(axis=0))) <= set(result.labels[400:])
    shares = shares[:, shares.any(axis=0)]
    assert np.corrcoef(mixtures.T, shares.T)[:5, 5:].max(axis=1).min() > 0.95


def test_isolated_nodes_keep_their_block_and_only_a_result_will_do():
    assert dense(sbp.memberships(result_of(np.zeros((2, 2)), [1, 0]))).tolist() == [[0, 1], [1, 0]]
    assert sbp.memberships(sbp.partition(np.zeros((0, 0)))).shape == (0, 0)
    with pytest.raises(sbp.InputError, match="takes the result of partition, not ndarray"):
        sbp.memberships(np.eye(3))


@pytest.mark.parametrize("shift", [0, -3])
def test_blocks_that_only_the_amounts_show_keep_their_nodes(shift):
    truth = np.arange(60) % 3
    X = np.triu(
        np.random.default_rng(0).random((60, 60)) + 5 * (truth[:, None] == truth) + shift, 1
    )
    result = result_of(sbp.read_graph(X + X.T, signed=True), truth, "amount")
    assert dense(sbp.memberships(result))[np.arange(60), truth].min() > 0.9
