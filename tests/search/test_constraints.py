"""No result breaks a constraint or is longer than planted blocks. Contradictions are named."""

from itertools import product

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

import sbp_graphblas as sbp
from bench import knowledge
from bench.blockmodels import is_longer
from bench.common import few_faint_blocks
from tests.multigraphs import labelled_graphs
from tests.tiers import slow, slow_except

TRUTH = np.arange(36) // 12
CLIQUES = (TRUTH[:, None] == TRUTH) - np.eye(36)
NAMES = [f"n{k}" for k in range(36)]
NAMED = sbp.Graph(CLIQUES, nodes=NAMES)


@pytest.mark.parametrize("number", slow_except(range(25), 0, 1, 2))
def test_random_graphs_constraints_and_objectives(number):
    case = knowledge.draw(26, number, most_edges=6_000)
    options = case.model | case.constraints | {"seed": number}
    result = sbp.partition(case.graph, threads=1, **options)
    assert knowledge.broken(case.graph, result.labels, case.constraints) == []
    assert not is_longer(*knowledge.excess(case, result))
    assert sbp.description_length(case.graph, result) == pytest.approx(result.description_length)
    if number % 3 == 0:
        assert np.array_equal(sbp.partition(case.graph, threads=3, **options).labels, result.labels)


@pytest.mark.parametrize("n_draws", [15, slow(60)])
def test_tight_constraints_on_tiny_multigraphs(n_draws):
    draws = given(labelled_graphs(), st.sampled_from(knowledge.MODELS), st.integers(0, 2**32))
    settings(max_examples=n_draws)(draws(assert_tight_constraints_hold))()


def assert_tight_constraints_hold(drawn, model, seed):
    """They are read off a random partition, so they can be met, though the graph says nothing."""
    (A, directed, labels), rng = drawn, np.random.default_rng(seed)
    graph, is_connected = sbp.Graph(A, directed=directed), rng.random() < 0.3
    labels = knowledge.pieces(graph, labels) if is_connected else np.unique(labels, None, True)[1]
    sizes = np.bincount(labels)
    possible = {
        "fixed": np.where(rng.random(len(A)) < 0.4, labels, -1),
        "kinds": rng.integers(3, size=len(sizes))[labels],
        **{"min_size": sizes.min(), "max_size": sizes.max()},
        **{"min_blocks": len(sizes), "max_blocks": len(sizes)},
    }
    constraints = {name: value for name, value in possible.items() if rng.random() < 0.4}
    constraints |= {"connected": True} if is_connected else {}
    start = rng.integers(3, size=len(A)) if rng.random() < 0.3 else None
    try:
        result = sbp.partition(graph, seed=seed, initial=start, **model, **constraints)
    except sbp.InputError as error:  # To meet these together is NP-hard, so the search may give up.
        assert is_connected and len(constraints) > 1 and "found no blocks" in str(error)
    else:
        assert knowledge.broken(graph, result.labels, constraints) == []


@pytest.mark.parametrize("seed", slow_except(range(4), 0))
def test_the_shortest_of_all_partitions_that_meet_the_constraints(seed):
    rng = np.random.default_rng(seed)
    graph = sbp.Graph(
        rng.poisson(np.where(np.arange(8)[:, None] // 4 == np.arange(8) // 4, 3, 0.3))
    )
    constraints = {"fixed": np.array([0, 1, -1, -1, 1, -1, -1, -1]), "min_size": 3, "max_size": 5}
    every = (np.array([0, 1, a, b, 1, *rest]) for a, b, *rest in product((0, 1), repeat=5))
    allowed = [each for each in every if not knowledge.broken(graph, each, constraints)]
    result = sbp.partition(graph, weights="count", seed=seed, restarts=2, **constraints)
    least = min(sbp.description_length(graph, labels) for labels in allowed)
    assert result.description_length == pytest.approx(least)


@pytest.mark.slow
def test_a_tenth_of_the_nodes_bring_out_blocks_that_are_not_found_unaided():
    planted = few_faint_blocks(20_000, 10, inside=0.5, edges_per_node=3)
    is_fixed = np.random.default_rng(1).random(20_000) < 0.1
    result = sbp.partition(planted.graph, fixed=np.where(is_fixed, planted.truth, -1), seed=1)
    found = np.array([result.names.get(block) for block in result.labels.tolist()])
    assert (found == planted.truth)[~is_fixed].mean() >= 0.6


@pytest.mark.parametrize("objective", ["microcanonical", "assortative", "nested"])
def test_equal_blocks_of_exactly_the_planted_size(objective):
    rng, truth = np.random.default_rng(1), np.arange(600) // 50
    A = np.triu(rng.random((600, 600)) < np.where(truth[:, None] == truth, 0.16, 0.006), 1)
    result = sbp.partition(A + A.T, objective=objective, min_size=50, max_size=50, seed=1)
    assert np.bincount(result.labels).tolist() == [50] * 12
    assert result.description_length <= sbp.description_length(A + A.T, truth, objective=objective)


def test_small_components_stand_alone_and_the_large_one_keeps_its_communities():
    large = nx.planted_partition_graph(4, 60, 0.25, 0.01, seed=1)
    graph = nx.disjoint_union_all([large, *(nx.path_graph(1 + k % 4) for k in range(300))])
    result = sbp.partition(graph, objective="assortative", connected=True, seed=1)
    assert all(nx.is_connected(graph.subgraph(nodes)) for nodes in result.communities())
    assert result.n_blocks == 304
    assert sbp.evaluate(np.arange(240) // 60, result.labels[:240]).pairwise_f1 == 1


def test_fixed_nodes_that_lie_apart_are_joined_by_a_path():
    ring = nx.ring_of_cliques(6, 6)
    fixed = {3: "a", 15: "a", 27: "b"}
    result = sbp.partition(ring, objective="assortative", fixed=fixed, connected=True, seed=1)
    assert all(nx.is_connected(ring.subgraph(nodes)) for nodes in result.communities())
    assert [result.names[result.to_dict()[node]] for node in fixed] == ["a", "a", "b"]


@pytest.mark.parametrize(
    "fixed",
    [
        {"n0": "sales", "n30": "legal", "n31": "legal", "n5": None},
        pd.Series({"n31": "legal", "n0": "sales", "n7": np.nan}, dtype="category"),
        pd.Series({"n31": "legal", "n0": "sales", "n7": pd.NA}, dtype="string"),
        ["sales", *[None] * 34, "legal"],
        np.array(["sales", *[""] * 34, "legal"]),
        np.ma.masked_equal(["sales", *"?" * 34, "legal"], "?"),
    ],
)
def test_the_forms_of_fixed(fixed):
    result = sbp.partition(NAMED, fixed=fixed, seed=1)
    assert (result.names, result.labels.tolist()) == ({0: "sales", 2: "legal"}, TRUTH.tolist())
    assert "fixed to 2 labels" in str(result)


@pytest.mark.parametrize("free", [-1, np.nan])
def test_numbers_that_leave_a_node_free(free):
    result = sbp.partition(CLIQUES, fixed=np.array([7, *[free] * 34, 0]), seed=1)
    assert (result.names, result.n_blocks) == ({0: 7, 2: 0}, 3)


def test_fixed_labels_overrule_the_graph():
    result = sbp.partition(NAMED, fixed={"n0": "a", "n1": "b", "n35": "a"}, seed=1)
    assert result.labels[0] == result.labels[35] != result.labels[1]


@pytest.mark.parametrize("objective", ["microcanonical", slow("nested")])
def test_a_start_that_meets_the_constraints_is_no_better_than_the_result(objective):
    case = knowledge.draw(26, 3, most_edges=6_000)
    options = {"objective": objective, "effort": "fast", **case.constraints}
    first = sbp.partition(case.graph, seed=1, **options | {"effort": "normal"})
    again = sbp.partition(case.graph, initial=first, seed=2, **options)
    assert again.description_length <= first.description_length + 1e-6


def test_no_group_below_the_top_mixes_kinds():
    planted, kinds = sbp.generate.dcsbm(900, n_blocks=12, overlap=0.1, seed=1), np.arange(900) % 3
    start = sbp.partition(planted.graph, objective="nested", seed=1)
    result = sbp.partition(planted.graph, objective="nested", kinds=kinds, initial=start, seed=1)
    assert len(result.levels) > 2
    for k in range(len(result.levels) - 1):
        assert knowledge.broken(planted.graph, result.level(k).labels, {"kinds": kinds}) == []


def test_amounts_under_constraints():
    rng = np.random.default_rng(1)
    A = rng.lognormal(2.0 * (TRUTH[:, None] == TRUTH), 0.3)
    result = sbp.partition(A, fixed={0: "a", 12: "b"}, max_size=12, seed=1)
    assert (result.weights, result.labels.tolist()) == ("amount", TRUTH.tolist())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"min_size": 5, "max_size": 4}, r"min_size \(5\) is more than max_size \(4\)"),
        ({"min_size": 37}, "36 nodes, too few for min_size 37"),
        ({"min_size": 20, "max_size": 30}, "36 nodes.* min_size 20.* 2 blocks.* max_size 30"),
        ({"min_size": 10, "min_blocks": 4}, "min_blocks is 4.*at least 10 nodes.*at most 3"),
        ({"max_size": 10, "max_blocks": 3}, "max_blocks is 3.*at most 10 nodes.*at least 4"),
        ({"kinds": TRUTH, "max_blocks": 2}, "max_blocks is 2.*3 kinds"),
        ({"kinds": ["a"] * 33 + ["b"] * 3, "min_size": 4}, "the kind 'b' has 3 nodes"),
        (
            {"kinds": TRUTH, "fixed": {"n0": "x", "n12": "x"}},
            "'n0' and 'n12'.*'x'.*kinds are 0 and 1",
        ),
        ({"fixed": dict.fromkeys(NAMES[:5], "x"), "max_size": 4}, "5 nodes are fixed to 'x'.* 4"),
        ({"fixed": {"n0": 1, "n1": 2, "n2": 3}, "max_blocks": 2}, "max_blocks is 2.*3 labels"),
        ({"fixed": {"n0": 1, "n1": 2, "n2": 3}, "min_size": 13}, "min_size 13.*3 blocks.*fixed"),
        ({"fixed": dict.fromkeys(NAMES, 1), "min_blocks": 2}, "min_blocks is 2.*at most 1 block"),
        ({"fixed": {"n0": "x", "n12": "x"}, "connected": True}, "'n0' and 'n12'.*connected"),
        ({"connected": True, "min_size": 13}, "around 'n0' has 12 nodes"),
        ({"connected": True, "max_blocks": 2}, "max_blocks is 2.*connected.*at least 3"),
        ({"fixed": {"n0": "x", "zed": "x"}}, "'zed'"),
        ({"fixed": ["x"] * 5}, "5 labels.*36 nodes"),
        ({"fixed": pd.Series(["x", "y"], ["n0", "n0"])}, "'n0' more than once"),
        ({"fixed": "n0"}, "fixed must be"),
        ({"kinds": dict.fromkeys(NAMES[1:], 0)}, "lacks 1 node.*'n0'"),
        ({"kinds": [np.nan] + [1] * 35}, "lacks 1 node.*'n0'"),
        ({"max_size": 2.5}, "max_size must be a whole number"),
        ({"connected": "yes"}, "connected must be True or False"),
    ],
)
def test_contradictions_are_named(options, message):
    with pytest.raises(sbp.InputError, match=message):
        sbp.partition(NAMED, seed=1, **options)


def test_contradictions_that_only_the_search_meets():
    with pytest.raises(sbp.InputError, match=r"[02] and [02] are both fixed to 'a'.*every path"):
        sbp.partition(nx.path_graph(3), fixed=["a", "b", "a"], connected=True, seed=1)
    with pytest.raises(sbp.InputError, match="found no blocks that meet min_size, max_size and"):
        sbp.partition(nx.star_graph(5), min_size=3, max_size=3, connected=True, seed=1)


@pytest.mark.parametrize(
    "options",
    [{"fixed": {0: 1}}, {"kinds": TRUTH}, {"min_size": 2}, {"max_size": 9}, {"connected": True}],
)
def test_what_cannot_honour_a_constraint_refuses_it_by_name(options):
    (name,) = options
    for method in "baseline", "sampled", "divided":
        with pytest.raises(sbp.InputError, match=f"the {method} method cannot honour {name}"):
            sbp.partition(CLIQUES, method=method, **options)
    with pytest.raises(sbp.InputError, match=f"a stream cannot honour {name}"):
        sbp.Stream(**options)
    with pytest.raises(sbp.InputError, match=f"a stream cannot honour {name}"):
        sbp.replay([(0, 1, 5)], time=3, stages=1, **options)
    with pytest.raises(sbp.InputError, match=f"MPI ranks cannot honour {name}"):
        sbp.distributed.partition("graph.tsv", **options)


class TestBipartite:
    rng = np.random.default_rng(1)
    rows, columns = np.arange(60) // 20, np.arange(90) // 30
    B = sparse.csr_array(rng.random((60, 90)) < np.where(rows[:, None] == columns, 0.4, 0.01))
    truth = np.append(rows, columns)

    @pytest.mark.parametrize("objective", ["microcanonical", "nested", "challenge"])
    def test_the_sides_share_no_block_even_where_that_would_pay(self, objective):
        with_isolated = sparse.block_diag([self.B, sparse.csr_array((9, 9))])
        labels = sbp.partition(with_isolated, objective=objective, seed=1).labels
        assert not set(labels[:69]) & set(labels[69:])

    def test_communities_hold_both_sides(self):
        result = sbp.partition(self.B, objective="assortative", seed=1)
        assert sbp.evaluate(self.truth, result.labels).pairwise_f1 == 1

    @pytest.mark.parametrize("objective", ["microcanonical", "assortative"])
    def test_likely_links_are_the_best_pairs_across(self, objective):
        belief = sbp.posterior(sbp.partition(self.B, objective=objective, seed=1), seed=1)
        rows, columns = np.nonzero(self.B.toarray() == 0)
        scores = np.sort(belief.link_scores(rows, columns + 60))[::-1]
        for k in 25, 10**5:
            links = belief.likely_links(k)
            assert (links.sources < 60).all() and (links.targets >= 60).all()
            assert links.scores == pytest.approx(scores[:k])

    def test_calls_that_cannot_keep_the_sides_apart_still_work(self):
        assert sbp.partition(self.B, max_blocks=1, seed=1).n_blocks == 1
        assert sbp.partition(self.B, method="sampled", seed=1).n_blocks == 6
        result = sbp.partition(self.B, fixed={0: "a", 60: "a"}, kinds=False, seed=1)
        assert result.labels[0] == result.labels[60]
        with pytest.raises(sbp.InputError, match=r"0 and 60.*kinds=False"):
            sbp.partition(self.B, fixed={0: "a", 60: "a"})
