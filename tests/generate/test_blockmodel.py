import math

import numpy as np
import pytest
from graphblas import Matrix
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse, stats

from sbp_graphblas import InputError
from sbp_graphblas.generate import dcsbm, poisson
from sbp_graphblas.generate.wheel import Wheel


def block_counts(planted):
    sources, targets, weights = planted.graph.adjacency.to_coo()
    n_blocks = planted.truth.max() + 1
    counts = np.zeros((n_blocks, n_blocks))
    np.add.at(counts, (planted.truth[sources], planted.truth[targets]), weights)
    return counts


def out_degrees(planted):
    return planted.graph.adjacency.reduce_rowwise().new().to_dense(0.0)


@given(st.integers(2, 300), st.booleans(), st.booleans(), st.integers(0, 99))
def test_graphs_are_loopless_and_leave_no_block_empty(n, directed, weighted, seed):
    planted = dcsbm(n, directed=directed, weighted=weighted, seed=seed)
    A = planted.graph.adjacency.to_dense(0.0)
    assert A.any()
    assert not A.diagonal().any()
    assert planted.graph.directed == directed
    assert directed or np.array_equal(A, A.T)
    assert weighted or A.max() == 1
    assert planted.truth.dtype == np.int64
    assert len(planted.truth) == len(planted.graph.nodes) == n
    assert set(planted.truth) == set(range(int(n**0.35)))


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("weighted", [True, False])
def test_repeats_are_made_up_for(directed, weighted):
    shape = {"n_blocks": 100, "size_variation": 0, "directed": directed, "weighted": weighted}
    graph = dcsbm(4000, edges_per_node=12, seed=1, **shape).graph
    assert graph.total_weight == pytest.approx(48_000, rel=0.005)
    assert (graph.n_edges < graph.total_weight) == weighted


@pytest.mark.parametrize("form", [np.array, sparse.csr_matrix, Matrix.from_dense, list])
def test_block_edge_counts_follow_the_interaction_matrix(form):
    omega = np.array([[1.0, 5.0, 0.0], [0.0, 0.0, 0.0], [2.0, 0.5, 3.0]])
    sizes = np.array([300, 500, 200])
    planted = dcsbm(
        1000,
        block_sizes=sizes,
        interaction=form(omega),
        degree_exponent=math.inf,
        edges_per_node=100,
        weighted=True,
        seed=1,
    )
    assert np.array_equal(np.bincount(planted.truth), sizes)
    counts, rates = block_counts(planted), omega * (np.outer(sizes, sizes) - np.diag(sizes))
    assert not counts[omega == 0].any()
    expected = rates[omega > 0] / rates.sum() * counts.sum()
    assert stats.chisquare(counts[omega > 0], expected).pvalue > 0.001


def test_the_hard_preset_has_its_stated_rates():
    planted = dcsbm(20_000, preset="hard", weighted=True, seed=1)
    sizes, counts = np.bincount(planted.truth), block_counts(planted)
    assert len(sizes) == 32
    assert counts.sum() == pytest.approx(23.8 * 20_000, rel=0.002)
    rates = np.outer(sizes, sizes) / (2 * 31)
    np.fill_diagonal(rates, sizes * (sizes - 1))
    expected = rates / rates.sum() * counts.sum()
    assert stats.chisquare(counts.ravel(), expected.ravel()).pvalue > 0.001
    means = (counts.sum(axis=1) / sizes)[planted.truth]
    assert np.mean((out_degrees(planted) - means) ** 2 / means) == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("overlap", [0, 0.3, 1])
def test_overlap_is_the_share_between_equal_blocks(overlap, directed):
    planted = dcsbm(5000, overlap=overlap, size_variation=0, n_blocks=5, directed=directed, seed=2)
    counts = block_counts(planted)
    assert 1 - counts.trace() / counts.sum() == pytest.approx(overlap, abs=0.015)


@pytest.mark.parametrize("exponent", [2.0, 2.5, 3.0])
def test_the_degrees_have_their_exponent(exponent):
    shape = {"n_blocks": 1, "edges_per_node": 40, "degree_ratio": 1000, "weighted": True}
    degrees = out_degrees(dcsbm(20_000, degree_exponent=exponent, seed=1, **shape))
    tail = degrees[degrees >= 80]  # Far enough out that Poisson noise does not bend it.
    hill = 1 + 1 / np.mean(np.log(tail / 79.5))
    assert hill == pytest.approx(exponent, abs=0.2)


@pytest.mark.parametrize("variation", [0, 0.3, 0.7])
def test_the_sizes_have_their_spread(variation):
    planted = dcsbm(200_000, n_blocks=500, size_variation=variation, edges_per_node=0.1, seed=1)
    assert stats.variation(np.bincount(planted.truth)) == pytest.approx(variation, rel=0.1)


@pytest.mark.parametrize(
    ("name", "n"),
    [(name, 1000) for name in ("low-low", "low-high", "high-low", "high-high")]
    + [("low-low", 5000), ("high-high", 5000)],
)
def test_presets_match_the_official_graphs(data, name, n):
    stem = data / "challenge-2022/static/static_{}Overlap_{}BlockSizeVar".format(*name.split("-"))
    edges = np.loadtxt(f"{stem}_{n}_nodes.tsv", dtype=int)[:, :2] - 1
    truth = np.loadtxt(f"{stem}_{n}_nodes_truePartition.tsv", dtype=int)[:, 1] - 1
    planted = dcsbm(n, preset=name, block_sizes=np.bincount(truth), seed=1)
    counts = block_counts(planted)
    assert counts.sum() == pytest.approx(len(edges), rel=0.02)
    within = np.mean(truth[edges[:, 0]] == truth[edges[:, 1]])
    assert counts.trace() / counts.sum() == pytest.approx(within, abs=0.025)
    official = np.bincount(edges[:, 0], minlength=n)
    assert stats.ks_2samp(official, out_degrees(planted)).statistic < 0.06

    drawn = [dcsbm(n, preset=name, edges_per_node=0.01, seed=seed).truth for seed in range(100)]
    assert drawn[0].max() == truth.max()
    spreads = [stats.variation(np.bincount(labels)) for labels in drawn]
    assert min(spreads) < stats.variation(np.bincount(truth)) < max(spreads)


def test_a_block_for_every_few_nodes_needs_no_dense_matrix():
    planted = dcsbm(400_000, n_blocks=100_000, size_variation=0, edges_per_node=0.5, seed=1)
    assert planted.graph.n_edges == pytest.approx(200_000, rel=0.005)


def test_one_seed_gives_one_graph_on_any_threads(monkeypatch):
    monkeypatch.setattr(poisson, "STRIPE_EDGES", 1000)
    first = dcsbm(1000, threads=1)
    again = dcsbm(1000, threads=3, seed=first.seed)
    assert first.graph.adjacency.isequal(again.graph.adjacency)
    assert np.array_equal(first.truth, again.truth)
    assert not first.graph.adjacency.isequal(dcsbm(1000, seed=first.seed + 1).graph.adjacency)


def test_a_wheel_draws_in_proportion_within_a_range():
    weights = np.array([9.0, 0.0, 1.0, 100.0, 0.5, 0.0, 2.0, 50.0])
    items = Wheel(weights).draw(np.full(50_000, 1), np.full(50_000, 7), np.random.default_rng(1))
    drawn, counts = np.unique(items, return_counts=True)
    assert drawn.tolist() == [2, 3, 4, 6]
    assert stats.chisquare(counts, 50_000 * weights[drawn] / 103.5).pvalue > 0.001


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"n_nodes": 1}, "n_nodes"),
        ({"n_nodes": 10**30}, "at most"),
        ({"directed": None}, "True or False"),
        ({"preset": "easy"}, "one of low-low"),
        ({"n_blocks": 101}, "cannot fill"),
        ({"overlap": math.nan}, "overlap must be a number from 0 to 1"),
        ({"block_sizes": [50, 49]}, "sum to 99"),
        ({"block_sizes": [50.5, 49.5]}, r"block_sizes\[0\]"),
        ({"block_sizes": [100], "size_variation": 1}, "not both"),
        ({"block_sizes": [100], "interaction": np.eye(2)}, "lists 1 blocks"),
        ({"interaction": [[1, -1], [0, 1]]}, r"interaction\[0, 1\]"),
        ({"interaction": [[1, 1]]}, "shape"),
        ({"interaction": "strong"}, "matrix of numbers"),
        ({"interaction": np.zeros((2, 2))}, "all zero"),
        ({"interaction": [[1, 1], [0, 1]], "directed": False}, "symmetric"),
        ({"edges_per_node": 100}, "room for 9,900"),
        ({"edges_per_node": 20, "n_blocks": 10, "overlap": 0}, "room for only about"),
        ({"n_blocks": 100, "overlap": 0}, "room for only about 0"),
        ({"degree_exponent": -2.5}, "degree_exponent"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(InputError, match=message):
        dcsbm(**{"n_nodes": 100, "seed": 1} | arguments)
