"""A consensus, against votes counted by hand and against planted blocks."""

import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.metrics import adjusted_rand_score

import sbp_graphblas as sbp
from sbp_graphblas.analysis import refits
from tests.tiers import slow

PLANTED = sbp.generate.dcsbm(600, n_blocks=5, overlap=0.35, edges_per_node=8, seed=2)


def result_of(labels, graph=PLANTED.graph):
    return sbp.Partition(graph, labels, description_length=0, objective="microcanonical", seed=1)


@given(st.integers(0, 2**32), st.integers(1, 9), st.integers(1, 12))
def test_noisy_renumbered_copies_give_each_nodes_commonest_block(seed, n_runs, B):
    rng = np.random.default_rng(seed)
    truth = rng.integers(B, size=600)
    runs = np.where(rng.random((n_runs, 600)) < 0.2, rng.integers(B, size=(n_runs, 600)), truth)
    agreed = sbp.consensus([result_of(rng.permutation(B)[run]) for run in runs])
    votes = np.eye(B)[runs].sum(axis=0)
    assert np.allclose(agreed.agreement, votes.max(axis=1) / n_runs)
    is_clear = (votes == votes.max(axis=1, keepdims=True)).sum(axis=1) == 1
    assert adjusted_rand_score(votes.argmax(axis=1)[is_clear], agreed.labels[is_clear]) == 1
    length = sbp.description_length(PLANTED.graph, agreed.labels)
    assert agreed.description_length == pytest.approx(length)


def test_one_seed_gives_one_answer_however_the_fits_share_the_threads(monkeypatch):
    steps, options = [], {"runs": 3, "seed": 5, "effort": "fast"}
    alone = sbp.consensus(PLANTED.graph, threads=1, progress=steps.append, **options)
    monkeypatch.setattr(refits, "SIDE_BY_SIDE", (0, np.inf))
    for threads in 2, 6:
        shared = sbp.consensus(PLANTED.graph, threads=threads, **options)
        assert np.array_equal(shared.labels, alone.labels)
        assert np.array_equal(shared.agreement, alone.agreement)
    assert (len(steps), alone.seed) == (3, 5) and alone.agreement.min() < 1
    assert "all fits agree on" in str(alone)


def test_results_are_matched_by_node_id():
    order = np.random.default_rng(1).permutation(600)
    shuffled = sbp.Graph(PLANTED.graph.adjacency[order, order].new(), nodes=order)
    graph = sbp.Graph(PLANTED.graph.adjacency)
    truth = np.asarray(PLANTED.truth)
    agreed = sbp.consensus([result_of(truth, graph), result_of(truth[order], shuffled)])
    assert (agreed.agreement == 1).all() and adjusted_rand_score(truth, agreed.labels) == 1


def test_a_nested_consensus_has_the_planted_levels_and_keeps_them_in_files(tmp_path):
    rng, blocks = np.random.default_rng(1), np.arange(480) // 20
    near = 0.6 * (blocks[:, None] == blocks) + 0.08 * (blocks[:, None] // 4 == blocks // 4)
    graph = sbp.Graph(rng.random(near.shape) < near + 0.002)
    agreed = sbp.consensus(graph, runs=3, seed=1, objective="nested")
    assert adjusted_rand_score(blocks, agreed.labels) == 1
    assert adjusted_rand_score(blocks // 4, agreed.level(1).labels) == 1
    assert agreed.description_length == pytest.approx(sbp.description_length(graph, agreed))
    agreed.save(tmp_path / "agreed.sbp")
    for copy in sbp.Partition.load(tmp_path / "agreed.sbp"), pickle.loads(pickle.dumps(agreed)):
        for k in range(len(agreed.levels)):
            assert np.array_equal(copy.level(k).agreement, agreed.level(k).agreement)
    assert np.array_equal(agreed.to_frame()["agreement"], agreed.agreement)
    assert agreed.coarsen().agreement is None


@pytest.mark.parametrize(
    "options",
    [
        {"min_blocks": 12, "max_blocks": 12},
        slow({"min_size": 55, "max_size": 65}),
        {"objective": "assortative", "connected": True},
        {"fixed": {0: "a", 1: "b", 2: "a"}, "kinds": np.arange(600) % 2, "objective": "nested"},
    ],
    ids=lambda options: next(iter(options)),
)
def test_a_consensus_meets_the_constraints_of_its_fits(options):
    import networkx as nx

    graph = sbp.Graph(PLANTED.graph.adjacency)
    agreed = sbp.consensus(graph, runs=4, seed=1, effort="fast", **options)
    sizes, labels = np.bincount(agreed.labels), agreed.labels
    assert options.get("min_blocks", 1) <= len(sizes) <= options.get("max_blocks", 600)
    assert options.get("min_size", 1) <= sizes.min() <= sizes.max() <= options.get("max_size", 600)
    if "fixed" in options:
        assert agreed.names == {labels[0]: "a", labels[1]: "b"} and labels[0] == labels[2]
        for k in range(len(agreed.levels) - 1):
            assert not set(agreed.level(k).labels[::2]) & set(agreed.level(k).labels[1::2])
    if "connected" in options:
        links = nx.empty_graph(600)
        links.add_edges_from(np.column_stack(graph.adjacency.to_coo()[:2]).tolist())
        assert all(nx.is_connected(links.subgraph(nodes)) for nodes in agreed.communities())


def test_graphs_without_edges_or_nodes():
    assert sbp.consensus(np.zeros((3, 3)), runs=2).agreement.tolist() == [1, 1, 1]
    empty = sbp.consensus(np.zeros((0, 0)), runs=2)
    assert empty.agreement.size == 0 and "0 blocks" in str(empty)


def test_bad_input():
    one, other = result_of(PLANTED.truth), sbp.partition(np.zeros((3, 3)))
    for arguments, options, message in [
        ([one, other], {}, "the same nodes"),
        ([one, one.labels], {}, "takes results of partition, not ndarray"),
        ([one, one], {"objective": "nested"}, "drop objective"),
        (PLANTED.graph, {"runs": 0}, "runs"),
    ]:
        with pytest.raises(sbp.InputError, match=message):
            sbp.consensus(arguments, **options)


def test_results_may_come_in_any_collection():
    graph = sbp.generate.dcsbm(100, n_blocks=2, overlap=0.05, seed=1).graph
    fits = {seed: sbp.partition(graph, seed=seed, effort="fast") for seed in (1, 2)}
    for given_as in fits, fits.values(), iter(fits.values()):
        assert np.array_equal(sbp.consensus(given_as).labels, fits[1].labels)
