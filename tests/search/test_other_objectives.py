"""The nested and assortative objectives with the other options, and what communities are found."""

import numpy as np
import pytest
from hypothesis import given, settings

import sbp_graphblas as sbp
from bench.common import few_faint_blocks
from bench.objectives import ASSORTATIVE
from tests.multigraphs import labelled_graphs, planted_hierarchy
from tests.tiers import slow, slow_except

each_objective = pytest.mark.parametrize("objective", ["nested", "assortative"])


@pytest.fixture(scope="module")
def planted():
    return sbp.generate.dcsbm(1500, n_blocks=6, overlap=0.15, size_variation=0.2, seed=1)


@each_objective
@pytest.mark.parametrize(
    ("least", "most"), [slow(1, 1), (1, 3), slow(2, 2), slow(20, 20), (10, None)]
)
def test_bounds(planted, objective, least, most):
    options = {"objective": objective, "min_blocks": least, "max_blocks": most}
    result = sbp.partition(planted.graph, seed=1, **options)
    assert result.n_blocks == (most or least)
    assert sbp.description_length(planted.graph, result) == pytest.approx(result.description_length)


@each_objective
@pytest.mark.parametrize(
    "options",
    [
        slow({"restarts": 2}),
        {"initial": {0: 1, 1: 2}},
        {"method": "sampled"},
        {"method": sbp.Divided(2)},
    ],
    ids=["restarts", "initial", "sampled", "divided"],
)
def test_other_ways_to_search(planted, objective, options):
    result = sbp.partition(planted.graph, objective=objective, seed=1, **options)
    assert sbp.evaluate(planted.truth, result).pairwise_f1 > 0.99


@each_objective
@pytest.mark.parametrize("method", ["baseline", sbp.Sampled(inner="baseline")])
def test_the_baseline_is_refused(objective, method):
    with pytest.raises(sbp.InputError, match=f"baseline method.*{objective}"):
        sbp.partition(np.ones((3, 3)), objective=objective, method=method)


@each_objective
def test_levels_do_not_depend_on_threads(objective, monkeypatch):
    monkeypatch.setattr(sbp.ops.tiles, "SMALLEST_TILE", 2000)
    graph = planted_hierarchy().graph
    one, three = (sbp.partition(graph, objective=objective, seed=1, threads=n) for n in (1, 3))
    assert [a.tolist() for a in one.levels] == [a.tolist() for a in three.levels]
    assert one.description_length == three.description_length


@each_objective
@settings(max_examples=25)
@given(labelled_graphs())
def test_any_small_graph_gets_levels_no_worse_than_one_block(objective, graph):
    A, directed, _ = graph
    options = {"objective": objective, "directed": directed, "weights": "count"}
    result = sbp.partition(A, seed=1, **options)
    length = sbp.description_length(A, result.levels, **options)
    assert length == pytest.approx(result.description_length)
    assert length <= sbp.description_length(A, [0] * len(A), **options) + 1e-9


@pytest.mark.parametrize("name", slow_except(ASSORTATIVE, "real/football.gml"))
def test_communities_are_described_as_shortly_as_by_graph_tool(data, name):
    graph = sbp.read_graph(data / name)
    results = [sbp.partition(graph, objective="assortative", seed=seed) for seed in range(5)]
    assert np.median([each.description_length for each in results]) <= 1.001 * ASSORTATIVE[name]


@pytest.mark.parametrize("interaction", [[[1.0]], [[0.0, 1], [1, 0]]], ids=["random", "bipartite"])
def test_no_communities_are_found_where_there_are_none(interaction):
    shape = {"interaction": np.array(interaction), "degree_exponent": np.inf, "size_variation": 0}
    graph = sbp.generate.dcsbm(3000, edges_per_node=5, seed=1, **shape).graph
    assert sbp.partition(graph, objective="assortative", seed=1).n_blocks == 1


@pytest.mark.parametrize("weights", ["count", "ignore"])
def test_communities_ignore_direction_and_say_so(planted, weights):
    A, options = planted.graph.adjacency.dup(), {"objective": "assortative", "weights": weights}
    A[3, 3] = 2
    one_way, both = (sbp.partition(A, directed=way, seed=1, **options) for way in (True, False))
    assert one_way.description_length == both.description_length
    assert "ignores direction" in str(one_way)
    assert "ignores direction" not in str(both)
    assert one_way.block_matrix.isequal(sbp.ops.block_matrix(A, one_way.assignment))


@pytest.mark.slow
def test_faint_communities_are_described_as_shortly_as_by_the_planted_ones():
    planted = few_faint_blocks(8000, 4, 0.67)
    result = sbp.partition(planted.graph, objective="assortative", seed=1)
    truth = sbp.description_length(planted.graph, planted.truth, objective="assortative")
    assert (result.n_blocks, result.description_length <= truth) == (4, True)
