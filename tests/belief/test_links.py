"""Link scores against dense arithmetic, and the best links against all pairs."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.metrics import roc_auc_score

import sbp_graphblas as sbp
from bench.posterior import hide_edges
from sbp_graphblas.arrays import dense
from sbp_graphblas.belief import links

pytestmark = pytest.mark.filterwarnings("ignore::sbp_graphblas.MixingWarning")


def sampled(directed, seed):
    planted = sbp.generate.dcsbm(90, n_blocks=3, edges_per_node=4, directed=directed, seed=seed)
    options = {"description_length": 0, "objective": "microcanonical", "seed": 1}
    result = sbp.Partition(planted.graph, planted.truth, **options)
    return sbp.posterior(result, sweeps=4, seed=1), dense(planted.graph.adjacency)


def all_scores(belief):
    N = len(belief.nodes)
    return belief.link_scores(belief.nodes.repeat(N), np.tile(belief.nodes, N)).reshape(N, N)


@pytest.mark.parametrize("directed", [True, False])
def test_a_score_is_the_mean_of_the_samples_expected_edges(directed):
    belief, A = sampled(directed, 1)
    out, into, expected = A.sum(axis=1) + 1, A.sum(axis=0) + 1, []
    for labels, _ in belief._links._samples:
        gamma = np.eye(3)[labels]
        rates = gamma.T @ A @ gamma / np.outer(out @ gamma, into @ gamma)
        rates = np.maximum(rates, links.FLOOR * A.sum() / out.sum() ** 2)
        expected.append(np.outer(out, into) * (gamma @ rates @ gamma.T))
    assert all_scores(belief) == pytest.approx(np.mean(expected, axis=0))


@settings(max_examples=12)
@given(st.booleans(), st.integers(0, 99), st.sampled_from([0, 1, 20, 900, 10**9]))
def test_the_likely_links_are_the_best_of_all_absent_pairs(directed, seed, k):
    belief, A = sampled(directed, seed)
    is_absent = (A == 0) & (~np.eye(90, dtype=bool) if directed else ~np.tri(90, dtype=bool))
    sources, targets, scores = belief.likely_links(k)
    assert scores == pytest.approx(np.sort(all_scores(belief)[is_absent])[::-1][:k])
    assert scores == pytest.approx(belief.link_scores(sources, targets))
    pairs = belief.nodes.searchsorted(sources), belief.nodes.searchsorted(targets)
    assert is_absent[pairs].all() and len(set(zip(*pairs, strict=True))) == len(scores)


@settings(max_examples=15)
@given(st.booleans(), st.sets(st.integers(0, 89), max_size=40), st.sampled_from([1, 20, 10**9]))
def test_the_likely_links_of_some_nodes_are_the_best_of_theirs(directed, given, k):
    belief, A = sampled(directed, 1)
    is_given = np.isin(np.arange(90), list(given))
    is_absent = (A == 0) & ~np.eye(90, dtype=bool) & is_given[:, None]
    is_absent &= directed | ~(np.tri(90, dtype=bool) & is_given)
    sources, targets, scores = belief.likely_links(k, sources=given)
    assert scores == pytest.approx(np.sort(all_scores(belief)[is_absent])[::-1][:k])
    assert scores == pytest.approx(belief.link_scores(sources, targets))
    assert is_absent[sources, targets].all()
    assert len(set(zip(sources, targets, strict=True))) == len(scores)


@pytest.mark.parametrize("directed", [True, False])
def test_the_likely_links_of_a_node_keep_to_the_kinds_that_edges_join(directed):
    belief = sbp.posterior(sbp.partition(np.eye(4, 5), directed=directed, seed=1), seed=1)
    assert set(belief.likely_links(9, sources=[0, 0]).targets) == {5, 6, 7, 8}
    assert set(belief.likely_links(9, sources=[4]).targets) == (set() if directed else {1, 2, 3})


def test_pairs_go_by_id():
    belief = sbp.posterior(sbp.partition([("a", "b"), ("b", "c")], directed=False))
    assert [column.tolist() for column in belief.likely_links(5)[:2]] == [["a"], ["c"]]
    with pytest.raises(sbp.InputError, match="no node 'z'"):
        belief.link_scores(["a"], ["z"])
    assert [column.tolist() for column in belief.likely_links(5, ["c"])[:2]] == [["c"], ["a"]]
    with pytest.raises(sbp.InputError, match="no node 'z'"):
        belief.likely_links(1, sources=["z"])
    with pytest.raises(sbp.InputError, match="must be a sequence"):
        belief.likely_links(1, sources="a")
    with pytest.raises(sbp.InputError, match="no layer 'kin'; it has no layers"):
        belief.link_scores(["a"], ["b"], layer="kin")
    with pytest.raises(sbp.InputError, match="differ in length"):
        belief.link_scores(["a"], [])


def test_hidden_edges_of_a_real_graph_score_high(data):
    graph = sbp.read_graph(data / "real" / "cora.cites", directed=False)
    A, *pairs = hide_edges(graph, np.random.default_rng(1))
    belief = sbp.posterior(sbp.partition(A, seed=1), sweeps=30, seed=1)
    scores = [belief.link_scores(*ends) for ends in pairs]
    assert roc_auc_score(np.repeat([1, 0], list(map(len, scores))), np.concatenate(scores)) > 0.87


@pytest.mark.parametrize("directed", [False, True])
def test_the_likely_links_of_a_star_lie_past_all_its_edges_among_ties(directed):
    star = sbp.read_graph([(0, leaf) for leaf in range(1, 3000)], directed=directed)
    belief = sbp.posterior(sbp.partition(star, seed=1), sweeps=8, seed=1)
    sources, targets, scores = belief.likely_links(10)
    assert len(set(zip(sources, targets, strict=True))) == 10 and sources.min() > 0
    assert scores == pytest.approx(belief.link_scores([1, 1], [0 if directed else 2, 2]).max())
