"""Link scores by layer against dense arithmetic, and the best links against all pairs."""

import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse, stats

import sbp_graphblas as sbp
from bench.layer_links import hidden_layers
from sbp_graphblas.belief.layers import STRENGTHS
from sbp_graphblas.belief.links import FLOOR
from tests.layered_results import NAMES, graph_of, layered_result, result_of

pytestmark = pytest.mark.filterwarnings("ignore::sbp_graphblas.MixingWarning")


def sampled(*arguments, **options):
    result, layers = layered_result(*arguments, **options)
    return sbp.posterior(result, sweeps=3, seed=1), layers


def all_scores(belief, layer=None):
    N = len(belief.nodes)
    pairs = belief.nodes.repeat(N), np.tile(belief.nodes, N)
    return belief.link_scores(*pairs, layer).reshape(N, N)


def counts_of(layers, result):
    counts = layers if result.weights == "count" else 1.0 * (layers != 0)
    return counts if result.graph.directed else counts * (1 + np.eye(layers.shape[1]))


def shrunk(counts, prior, strength=1):
    """The layers lie along the first axis."""
    return (counts + strength * prior) / (counts.sum(axis=0) + strength)


def priors(A, gamma):
    """The layers' shares of each block's edges out and in, and their means for each pair."""
    M, overall = gamma.T @ A @ gamma, shrunk(A.sum(axis=(1, 2)), 1 / len(A))
    out, into = (shrunk(M.sum(axis=axis), overall[:, None]) for axis in (2, 1))
    return out, into, (out[:, :, None] + into[:, None]) / 2


def expected_edges(out, into, M, gamma, total):
    rates = M / np.outer(out @ gamma, into @ gamma)
    rates = np.maximum(rates, FLOOR * max(total, 1) / out.sum() / into.sum())
    return np.outer(out, into) * (gamma @ rates @ gamma.T)


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize(
    "options", [{}, {"weights": "ignore"}, {"signed": True}, {"degree_corrected": False}]
)
def test_scores_follow_the_formula(directed, options):
    belief, layers = sampled(1, directed, **options)
    A, is_corrected = counts_of(layers, belief.result), belief.result.degree_corrected
    gammas, strengths = [np.eye(3)[b] for b in belief._links._labels], belief._links._strengths
    wholes, parts = [], []
    for side, degrees in enumerate((A.sum(axis=2), A.sum(axis=1))):
        prior = np.mean([priors(A, gamma)[side] @ gamma.T for gamma in gammas], axis=0)
        wholes.append(degrees.sum(axis=0) * is_corrected + 1)
        share = shrunk(degrees, prior, strengths.nodes[side]) if is_corrected else prior
        parts.append(wholes[-1] * share)
    of_all, of_each = [], []
    for gamma in gammas:
        M = gamma.T @ A @ gamma
        cells = M.sum(axis=0) * shrunk(M, priors(A, gamma)[2], strengths.cells)
        of_all.append(expected_edges(*wholes, M.sum(axis=0), gamma, A.sum()))
        every = zip(*parts, cells, A.sum(axis=(1, 2)), strict=True)
        of_each.append([expected_edges(out, into, R, gamma, E) for out, into, R, E in every])
    scores = np.array([all_scores(belief, name) for name in NAMES])
    assert scores == pytest.approx(np.mean(of_each, axis=0))
    assert all_scores(belief) == pytest.approx(np.mean(of_all, axis=0))
    assert scores.sum() == pytest.approx(A.sum(), rel=0.01)


def test_the_strengths_are_the_likeliest():
    belief, A = sampled()
    gamma, strengths = np.eye(3)[belief._links._labels[0]], belief._links._strengths
    out, into, cells = priors(A, gamma)
    for counts, prior, found in (
        (A.sum(axis=2), out @ gamma.T, strengths.nodes[0]),
        (A.sum(axis=1), into @ gamma.T, strengths.nodes[1]),
        (gamma.T @ A @ gamma, cells, strengths.cells),
    ):
        counts, prior = counts.reshape(4, -1).T, prior.reshape(4, -1).T
        counts, prior = counts[counts.any(axis=1)], prior[counts.any(axis=1)]
        likelihoods = [
            stats.dirichlet_multinomial.logpmf(counts, strength * prior, counts.sum(axis=1)).sum()
            for strength in (found, *np.geomspace(*STRENGTHS, 40))
        ]
        assert likelihoods[0] > max(likelihoods) - 0.01


@pytest.mark.parametrize("directed", [True, False])
def test_one_layer_scores_as_the_plain_graph(directed):
    belief, layers = sampled(1, directed, names=["only"])
    plain = sbp.posterior(result_of(graph_of(layers, (), directed)), sweeps=3, seed=1)
    assert all_scores(belief, "only") == pytest.approx(all_scores(plain))
    assert all_scores(belief) == pytest.approx(all_scores(plain))


def test_signs_without_layers_score_as_their_links():
    belief, (A,) = sampled(signed=True, names=())
    assert all_scores(belief).sum() == pytest.approx(np.count_nonzero(A), rel=0.01)


@settings(max_examples=20)
@given(
    directed=st.booleans(),
    seed=st.integers(0, 9),
    layer=st.sampled_from([None, *NAMES]),
    k=st.sampled_from([0, 1, 20, 10**9]),
    sources=st.none() | st.lists(st.integers(0, 29), max_size=5),
)
def test_the_likely_links_are_the_best_that_the_layer_lacks(directed, seed, layer, k, sources):
    belief, layers = sampled(seed, directed)
    A = layers.sum(axis=0) if layer is None else layers[NAMES.index(layer)]
    is_given = np.isin(range(30), range(30) if sources is None else sources)
    is_absent = (A == 0) & ~np.eye(30, dtype=bool) & is_given[:, None]
    is_absent &= directed | ~(np.tri(30, dtype=bool) & is_given)
    *pairs, scores = belief.likely_links(k, sources, layer)
    assert scores == pytest.approx(np.sort(all_scores(belief, layer)[is_absent])[::-1][:k])
    assert scores == pytest.approx(belief.link_scores(*pairs, layer))
    assert is_absent[*pairs].all() and len(set(zip(*pairs, strict=True))) == len(scores)


def test_a_posterior_with_layers_survives_a_pickle():
    belief, _ = sampled()
    scores = all_scores(belief, 7)
    assert (all_scores(pickle.loads(pickle.dumps(belief)), 7) == scores).all()
    with pytest.raises(sbp.InputError, match="no layer '7'; its layers are"):
        belief.likely_links(1, layer="7")


@pytest.mark.parametrize("n", [0, 1, 3])
def test_layers_without_edges(n):
    belief = sbp.posterior(sbp.partition(dict.fromkeys("ab", sparse.csr_array((n, n))), seed=1))
    assert np.isfinite(all_scores(belief, "a")).all()
    assert len(belief.likely_links(9, layer="b").scores) == n * (n - 1) // 2
    assert [M.nvals for M in belief.result.layer_matrices.values()] == [0, 0]


@pytest.mark.slow
def test_the_airlines_of_hidden_routes_are_told_better_than_by_the_blocks_shares(data):
    (right, nats), _, (by_shares, their_nats) = hidden_layers("EUAir", data, [1])
    assert right > by_shares + 0.1 and nats > their_nats + 0.3
