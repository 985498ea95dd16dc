"""`Partition.sample`, against sums by NumPy and against every matching of a tiny graph's ends."""

from collections import Counter
from itertools import permutations, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import sbp_graphblas as sbp
from sbp_graphblas.arrays import dense
from sbp_graphblas.generate import rewiring, urns
from tests.tiers import slow_except


def result_of(graph, labels, weights="count", degree_corrected=True):
    options = {"objective": "microcanonical", "description_length": 0, "seed": 1}
    return sbp.Partition(
        graph, labels, weights=weights, degree_corrected=degree_corrected, **options
    )


def layers_of(graph):
    """With undirected loops doubled, as the model counts them."""
    layers = [graph.layer(name) for name in graph.layers] or [graph]
    A = np.stack([dense(layer._signed_layers) for layer in layers])
    return A if graph.directed else A * (1 + np.eye(graph.n_nodes))


@given(
    st.integers(0, 2**32),
    st.booleans(),
    st.booleans(),
    st.integers(0, 3),
    st.sampled_from([("count", 1), ("count", 4), ("count", 10**7), ("amount", 9), ("ignore", 9)]),
)
def test_a_sample_keeps_the_block_matrices_and_the_degrees(
    seed, directed, degree_corrected, n_layers, reading
):
    rng, (weights, heaviest) = np.random.default_rng(seed), reading
    N, B = rng.integers(1, 40), rng.integers(1, 5)
    shape = (max(n_layers, 1), N, N)
    A = (rng.random(shape) < rng.random()) * rng.integers(1, heaviest + 1, shape)
    A = A * rng.choice([-0.5, 1], shape) if weights == "amount" else A
    A = A if directed else np.triu(A) + np.triu(A, 1).transpose(0, 2, 1)
    graph = sbp.read_graph(dict(enumerate(A)) if n_layers else A[0], directed=directed, signed=True)
    labels = 2 * rng.integers(B, size=N)
    result, gamma = result_of(graph, labels, weights, degree_corrected), np.eye(2 * B)[labels]
    before, sample = layers_of(graph), result.sample(seed)
    after = layers_of(sample)
    assert (sample.layers, sample.directed) == (graph.layers, directed)
    assert np.array_equal(sample.nodes, graph.nodes) and np.array_equal(layers_of(graph), before)
    assert np.array_equal(layers_of(result.sample(seed)), after)
    if weights == "amount":
        assert np.array_equal(np.sort(before.ravel()), np.sort(after.ravel()))
        assert np.allclose(gamma.T @ before @ gamma, gamma.T @ after @ gamma)
    if weights != "count":
        before, after = before != 0, after != 0
    assert np.array_equal(gamma.T @ before @ gamma, gamma.T @ after @ gamma)
    for axis in (1, 2) if degree_corrected else ():
        assert np.array_equal(before.sum(axis), after.sum(axis))


def key_of(ends, directed):
    return tuple(sorted(tuple(pair if directed else sorted(pair)) for pair in ends))


def matchings(ends, labels, directed, degree_corrected):
    """How often each graph comes up among all the ways to deal the ends within their urns."""
    flat = ends.ravel()
    numbers = 2 * labels[flat] + np.arange(len(flat)) % 2 * directed
    places = [np.flatnonzero(numbers == urn) for urn in np.unique(numbers)]
    ways = [
        permutations(flat[at])
        if degree_corrected
        else product(np.flatnonzero(labels == labels[flat[at[0]]]), repeat=len(at))
        for at in places
    ]
    counts, dealt = Counter(), np.empty_like(flat)
    for way in product(*ways):
        dealt[np.concatenate(places)] = np.concatenate(way)
        counts[key_of(dealt.reshape(-1, 2).tolist(), directed)] += 1
    return counts


@pytest.mark.parametrize(
    ("how", "directed", "degree_corrected"),
    slow_except(
        product(["shuffle", "tables", "simple"], [True, False], [True, False]),
        ("shuffle", True, False),
        ("tables", False, True),
        ("simple", True, True),
    ),
)
def test_samples_are_uniform(how, directed, degree_corrected, monkeypatch):
    ends = np.array([[0, 1], [0, 3], [2, 4], [1, 4], [2, 3]], np.int32)[: 4 + degree_corrected]
    labels, rng = np.array([0, 0, 0, 1, 1], np.int32), np.random.default_rng(1)
    expected = matchings(ends, labels, directed, degree_corrected)
    if how == "simple":
        is_simple = lambda key: len(set(key)) == len(key) and all(i != j for i, j in key)  # noqa: E731
        expected = Counter({key: 1 for key in expected if is_simple(key)})
    if how == "tables":
        monkeypatch.setattr(urns, "ENTRY_COST", 0)
        monkeypatch.setattr(urns, "CALL_COST", 0)
    draw, seen = rewiring._simple_graph if how == "simple" else rewiring._multigraph, Counter()
    for _ in range(n_draws := 1_000):
        edges = urns.Edges(np.zeros(len(ends), np.int32), ends.copy(), np.ones(len(ends)))
        edges = draw(edges, urns.Urns(labels, directed, degree_corrected), rng)
        seen[key_of(edges.ends.repeat(edges.weights.astype(int), 0).tolist(), directed)] += 1
    assert len(expected) > 3 and seen.keys() <= expected.keys()
    shares = np.array([*expected.values()]) / expected.total()
    assert stats.chisquare([seen[key] for key in expected], n_draws * shares).pvalue > 1e-3


def test_refitting_a_sample_recovers_the_planted_blocks():
    planted = sbp.generate.dcsbm(1_000, n_blocks=6, overlap=0.15, seed=3)
    result = sbp.partition(planted.graph, seed=1)
    for simple in False, True:
        sample = result.sample(1, simple=simple)
        shared = sample.adjacency.ewise_mult(planted.graph.adjacency).new().nvals
        assert shared < 0.3 * sample.n_edges
        assert sbp.evaluate(planted.truth, sbp.partition(sample, seed=1)).pairwise_f1 > 0.98


def test_amounts_move_even_where_every_pair_is_linked():
    A = np.random.default_rng(1).random((12, 12))
    graph = sbp.Graph(A + A.T)
    sample = dense(result_of(graph, np.arange(12) // 6, "amount").sample(1).adjacency)
    assert np.mean(sample == A + A.T) < 0.3 and np.array_equal(sample.diagonal(), 2 * A.diagonal())


def test_a_bipartite_graph_stays_so():
    graph = sbp.Graph(np.random.default_rng(1).random((20, 30)) < 0.3)
    sample = result_of(graph, np.zeros(50, int)).sample()
    i, j, _ = sample.adjacency.to_coo()
    assert (sample.kinds[i] != sample.kinds[j]).all() and sample.total_weight == graph.total_weight


def test_what_cannot_be_sampled():
    graph = sbp.Graph(np.array([[0, 2e15], [1, 0]]))
    with pytest.raises(sbp.InputError, match="simple=False needs counts"):
        result_of(graph, [0, 0], "amount").sample(simple=False)
    with pytest.raises(sbp.InputError, match="simple must be True or False"):
        result_of(graph, [0, 0]).sample(simple="yes")
    assert sbp.partition(np.zeros((0, 0))).sample().n_nodes == 0


@given(st.integers(0, 2**32), st.integers(8, 13))
def test_heavy_counts_keep_their_degrees(seed, digits):
    rng = np.random.default_rng(seed)
    A = np.floor(10 ** rng.uniform(digits * rng.random(), digits, (rng.integers(2, 12),) * 2))
    result = sbp.partition(A, directed=True, weights="count", max_blocks=1, seed=1)
    drawn = dense(result.sample(seed).adjacency)
    assert drawn.min() >= 0 and all(np.array_equal(drawn.sum(k), A.sum(k)) for k in (0, 1))


@pytest.mark.parametrize("scale", [1, 10**10])
def test_heavy_tables_have_the_means_and_variances_of_a_uniform_matching(scale):
    rng, n = np.random.default_rng(1), 100 * scale
    rows, columns = np.array([70, 20, 10]) * scale, np.array([5, 60, 35]) * scale
    tables = np.array([urns._heavy_table(rows.copy(), columns.copy(), rng) for _ in range(1_000)])
    exact = stats.hypergeom(100, rows[:, None] // scale, columns // scale)
    variances = exact.var() * 99 * scale**2 / (n - 1)
    assert (abs(tables.mean(0) - scale * exact.mean()) < 4 * np.sqrt(variances / 1_000)).all()
    assert np.allclose(tables.var(0), variances, rtol=0.2)
