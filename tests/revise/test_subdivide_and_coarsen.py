"""Blocks divided, blocks joined, and their best-connected members."""

from itertools import product

import networkx as nx
import numpy as np
import pytest

import sbp_graphblas as sbp
from bench import knowledge
from bench.constraints import leiden_and_coarsened
from bench.weights import digits_graph
from tests.tiers import slow_except

PLANTED = sbp.generate.dcsbm(1200, n_blocks=9, overlap=0.1, size_variation=0, seed=1)


@pytest.mark.parametrize("model", slow_except(knowledge.MODELS, *knowledge.MODELS[:3]), ids=str)
def test_only_the_chosen_blocks_are_divided(model):
    result = sbp.partition(PLANTED.graph, seed=1, **model).coarsen(3)
    finer, inside = result.subdivide([0, 2]), result.labels != 1
    assert np.array_equal(finer.labels[~inside], result.labels[~inside])
    assert knowledge.broken(PLANTED.graph, finer.labels, {"kinds": result.labels}) == []
    assert sbp.evaluate(PLANTED.truth[inside], finer.labels[inside]).pairwise_precision > 0.97
    assert np.bincount(finer.labels[result.labels == 0]).argmax() == 0
    assert finer.description_length == pytest.approx(sbp.description_length(PLANTED.graph, finer))
    assert finer.description_length < result.description_length


@pytest.mark.parametrize("number", slow_except(range(10), 0, 1, 2))
def test_each_is_cut_in_so_many_parts_within_the_constraints(number):
    case = knowledge.draw(29, number, most_edges=5_000)
    constraints = {k: v for k, v in case.constraints.items() if k != "min_size"}
    result = sbp.partition(case.graph, seed=1, effort="fast", **case.model, **constraints)
    is_free = constraints.get("fixed", -np.ones(len(case.truth))) < 0
    chosen = np.flatnonzero(np.bincount(result.labels, is_free) >= 3)[:2]
    finer, others = result.subdivide(chosen, min_blocks=3), ~np.isin(result.labels, chosen)
    assert all(len(set(finer.labels[result.labels == block])) >= 3 for block in chosen)
    assert np.array_equal(finer.labels[others], result.labels[others])
    assert knowledge.broken(case.graph, finer.labels, constraints) == []
    if len(result.levels) > 1:
        assert np.array_equal(finer.level(1).labels, result.level(1).labels)


def test_blocks_that_cannot_be_divided():
    result = sbp.partition(nx.ring_of_cliques(3, 10), min_size=4, seed=1)
    assert result.subdivide(1).to_dict() == result.to_dict()
    assert np.bincount(result.subdivide(1, 2).labels).min() >= 4
    for arguments, message in [
        ((3,), "no block 3"),
        (([],), "blocks is empty"),
        (("0",), "whole number"),
        ((0, 3), "block 0 has 10 nodes, too few for min_blocks 3"),
    ]:
        with pytest.raises(sbp.InputError, match=message):
            result.subdivide(*arguments)


@pytest.mark.parametrize("seed", slow_except(range(6), 0, 1))
def test_the_highest_modularity_of_all_ways_to_join_the_blocks(seed):
    rng, blocks, directed = np.random.default_rng(seed), np.arange(30) // 5, bool(seed % 2)
    A = (rng.random((30, 30)) < (rng.random((6, 6)) ** 4)[blocks][:, blocks]) * rng.random((30, 30))
    graph = sbp.Graph(A, directed=directed)
    result, peer = sbp.partition(graph, fixed=blocks, seed=1), nx.DiGraph if directed else nx.Graph
    peer = nx.from_numpy_array(graph.adjacency.to_dense(0), create_using=peer)

    def modularity(labels):
        return nx.community.modularity(peer, [np.flatnonzero(labels == k) for k in set(labels)])

    ways = [np.array(way) for way in product(*map(range, range(1, 7)))]
    ways = [way for way in ways if (np.diff(np.maximum.accumulate(way)) <= 1).all()]
    for n_groups in None, 1, 3:
        best = max(modularity(way[blocks]) for way in ways if n_groups in (None, way.max() + 1))
        joined = result.coarsen(n_groups)
        assert modularity(joined.labels) == pytest.approx(best, abs=1e-6)
        assert knowledge.broken(graph, result.labels, {"kinds": joined.labels}) == []
        assert joined.description_length == pytest.approx(sbp.description_length(graph, joined))
    with pytest.raises(sbp.InputError, match="n_groups is 7, but the result has only 6"):
        result.coarsen(7)


@pytest.mark.slow
def test_coarsened_digits_are_as_good_as_leidens():
    theirs, ours = leiden_and_coarsened(*digits_graph(), seeds=[1])
    assert ours > theirs - 0.03


@pytest.mark.parametrize("n", [0, 1, 4])
def test_graphs_without_edges(n):
    result = sbp.partition(np.zeros((n, n)), min_blocks=max(n, 1), seed=1)
    assert result.coarsen().n_blocks == min(n, 1) and len(result.top_nodes()) == n
    if n:
        assert result.extend(np.zeros((6, 6))).labels[:n].tolist() == result.labels.tolist()
        assert result.coarsen().subdivide(0, n).n_blocks == n


def test_top_nodes_go_by_the_weight_of_their_edges():
    graph = nx.les_miserables_graph()
    result, strengths = sbp.partition(graph, seed=1), dict(graph.degree(weight="weight"))
    top = result.top_nodes(3)
    assert list(top) == list(range(result.n_blocks))
    for nodes, members in zip(top.values(), result.communities(), strict=True):
        assert set(nodes) <= members
        assert [strengths[n] for n in nodes] == sorted(map(strengths.get, members), reverse=True)[
            :3
        ]
