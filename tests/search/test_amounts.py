"""Blocks in graphs whose weights are amounts, and the reading that "auto" chooses."""

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

import sbp_graphblas as sbp
from tests.amounts import random_links, symmetric
from tests.tiers import slow_except

FOUR = np.arange(200) // 50
INSIDE = FOUR[:, None] == FOUR


def f1(truth, result):
    return sbp.evaluate(truth, result.labels).pairwise_f1


def scored_blocks():
    rng = np.random.default_rng(0)
    linked = rng.random(INSIDE.shape) < np.where(INSIDE, 0.4, 0.02)
    return symmetric(linked * rng.integers(150, 1000, INSIDE.shape))


def telling(n_nodes=400, degree=40, n_blocks=4):
    return random_links(n_nodes, degree, n_blocks, lambda rng, r, s: rng.lognormal(1.5 * (r == s)))


@pytest.mark.parametrize(
    ("A", "n_blocks"),
    [
        (scored_blocks(), 4),
        (random_links(300, 20, 1, lambda rng, r, _: rng.integers(1, 6, len(r)))[0], 1),
        (random_links(300, 20, 1, lambda rng, r, _: rng.lognormal(0, 1, len(r)))[0], 1),
        (symmetric(np.where(INSIDE, 0.6, 0.4)), 4),
    ],
    ids=["scores", "ratings", "log-normal", "full matrix"],
)
def test_the_default_takes_scores_for_amounts(A, n_blocks):
    result = sbp.partition(A, seed=1)
    assert (result.weights, result.n_blocks) == ("amount", n_blocks)
    assert "amount (" in str(result)
    assert result.history[-1].description_length == result.description_length


@pytest.mark.slow
def test_passengers_do_not_part_the_airports_into_hundreds(data):
    result = sbp.partition(data / "real" / "out.opsahl-usairport", seed=1)
    assert result.weights == "amount"
    assert 10 < result.n_blocks <= 80


@pytest.mark.parametrize(
    "objective", slow_except([None, "nested", "assortative", "challenge"], None)
)
def test_blocks_that_lie_in_the_weights_alone_are_found(objective):
    A, truth = telling()
    result = sbp.partition(A, weights="amount", objective=objective, seed=1)
    assert f1(truth, result) >= 0.97
    assert sbp.description_length(A, result) == pytest.approx(result.description_length)
    assert sbp.quality(A, result).description_length == pytest.approx(result.description_length)


def test_blocks_in_a_full_noisy_matrix_are_found():
    A = symmetric(np.random.default_rng(0).normal(10 + 0.8 * INSIDE))
    assert f1(FOUR, sbp.partition(A, seed=1)) >= 0.97


@pytest.mark.slow
def test_blocks_that_differ_only_in_the_spread_of_their_weights_are_found():
    A, truth = random_links(300, 120, 2, lambda rng, r, s: rng.lognormal(0, np.where(r == s, 3, 1)))
    assert f1(truth, sbp.partition(A, seed=1)) >= 0.97


def test_noise_weights_cost_nothing_but_their_own_nats():
    planted = sbp.generate.dcsbm(1000, n_blocks=6, overlap=0.3, seed=1)
    rows, columns, _ = planted.graph.adjacency.to_coo()
    noise = np.random.default_rng(0).pareto(1, len(rows)) + 1
    A = sparse.coo_array((noise, (rows, columns)), (1000, 1000))
    weighed, plain = (sbp.partition(A, weights=mode, seed=1) for mode in ("auto", "ignore"))
    assert f1(planted.truth, weighed) >= f1(planted.truth, plain) - 0.01
    extras = [
        sbp.description_length(A, labels, weights="amount")
        - sbp.description_length(A, labels, weights="ignore")
        for labels in (planted.truth, np.zeros(1000, int))
    ]
    assert extras[0] == pytest.approx(extras[1])


@pytest.mark.slow
def test_neither_the_unit_nor_the_threads_matter():
    A, _ = telling(3000, 60, 3)
    usual = sbp.partition(A, seed=1, threads=1)
    for same in (A * 1e-200, A * 3.7, A.power(3)):
        result = sbp.partition(same, seed=1, threads=4)
        assert result.labels.tolist() == usual.labels.tolist()
        assert result.description_length == usual.description_length


def test_counts_stay_counts():
    assert sbp.partition(nx.les_miserables_graph(), seed=1).weights == "count"
    assert sbp.partition(nx.cycle_graph(9), seed=1).weights == "count"
    for rate in (0.3, 2, 20):
        A = np.random.default_rng(0).poisson(np.where(INSIDE, rate, rate / 4))
        result = sbp.partition(A, seed=1)
        assert (result.weights, f1(FOUR, result)) == ("count", 1)
        assert result.labels.tolist() == sbp.partition(A, weights="count", seed=1).labels.tolist()


def test_bare_labels_are_scored_as_counts_or_relative_weights():
    for A, mode in ((scored_blocks(), "count"), (scored_blocks() / 7, "relative")):
        assert sbp.description_length(A, FOUR) == sbp.description_length(A, FOUR, weights=mode)
        assert sbp.quality(A, FOUR) == sbp.quality(A, FOUR, weights=mode)


@pytest.mark.parametrize("method", ["sampled", "divided", "baseline"])
def test_every_method_takes_amounts(method):
    result = sbp.partition(scored_blocks(), weights="amount", method=method, seed=1)
    assert (result.weights, f1(FOUR, result)) == ("amount", 1)


@pytest.mark.slow
def test_bounds_and_warm_starts_hold():
    A, truth = telling()
    assert sbp.partition(A, max_blocks=2, seed=1).n_blocks == 2
    assert sbp.partition(A, min_blocks=7, seed=1).n_blocks == 7
    warm = sbp.partition(A, initial=truth, seed=1)
    assert warm.description_length <= sbp.description_length(A, truth, weights="amount") + 1e-6


@pytest.mark.parametrize("objective", [None, "nested", "assortative"])
@pytest.mark.parametrize(
    "A",
    [np.zeros((3, 3)), [[0.5]], [[0, 0.5], [0.25, 0]], [[1e-300, 1e300], [0, 1.0]], np.eye(4) / 2],
    ids=["no edges", "a loop", "a pair", "extremes", "equal loops"],
)
def test_tiny_graphs_get_a_finite_description(A, objective):
    result = sbp.partition(np.array(A), weights="amount", objective=objective, seed=1)
    assert 0 <= result.description_length < 100


@pytest.mark.slow
@pytest.mark.parametrize("objective", [None, "nested"])
def test_a_stream_of_amounts_finds_the_blocks_and_resumes_alike(tmp_path, objective):
    A, truth = telling()
    upper = sparse.triu(A).tocoo()
    stream = sbp.Stream(directed=False, weights="amount", objective=objective, seed=1)
    for part in np.array_split(np.random.default_rng(0).permutation(upper.nnz), 4):
        stream.save(tmp_path / "saved")
        edges = upper.row[part], upper.col[part], upper.data[part]
        result = stream.update(*edges)
    resumed = sbp.Stream.load(tmp_path / "saved").update(*edges)
    assert resumed.labels.tolist() == result.labels.tolist()
    assert (result.weights, f1(truth, result) >= 0.97) == ("amount", True)
    assert result.description_length == pytest.approx(sbp.description_length(A, result))
