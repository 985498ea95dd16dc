"""The nested search's answers, against planted hierarchies and graph-tool."""

import pickle

import numpy as np
import pytest
from scipy import sparse

import sbp_graphblas as sbp
from bench.answers import small_blocks
from bench.objectives import NESTED
from tests.multigraphs import planted_hierarchy
from tests.tiers import slow_except


def nested(graph, seed=1, **options):
    return sbp.partition(graph, objective="nested", seed=seed, **options)


@pytest.fixture(scope="module")
def planted():
    return planted_hierarchy()


@pytest.fixture(scope="module")
def result(planted):
    return nested(planted.graph)


@pytest.mark.parametrize("name", slow_except(list(NESTED)[:5], "real/football.gml"))
def test_real_graphs_are_described_as_shortly_as_by_graph_tool(data, name):
    graph = sbp.read_graph(data / name)
    lengths = [nested(graph, seed).description_length for seed in range(3)]
    assert np.median(lengths) <= 1.001 * NESTED[name]


@pytest.mark.parametrize("directed", [True, False])
def test_a_planted_hierarchy_is_found_at_each_level(directed):
    planted = planted_hierarchy(directed)
    result = nested(planted.graph)
    assert result.level_sizes[:3] == (64, 16, 4)
    for k in range(3):
        assert sbp.evaluate(planted.truth // 4**k, result.level(k)).pairwise_f1 > 0.99


@pytest.mark.slow
def test_blocks_below_the_flat_resolution_limit():
    planted = small_blocks(500, 12, 0.1, False)
    assert sbp.partition(planted.graph, seed=1).n_blocks < 450
    assert sbp.evaluate(planted.truth, nested(planted.graph)).pairwise_f1 > 0.98


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("edges_per_node", [0.4, 5])
def test_a_random_graph_gets_one_block(directed, edges_per_node):
    edges = np.random.default_rng(1).integers(3000, size=(2, int(3000 * edges_per_node)))
    A = sparse.coo_array((np.ones(edges.shape[1]), edges), (3000, 3000))
    result = nested(A, directed=directed)
    assert (result.level_sizes, len(result.levels)) == ((1,), 1)


@pytest.mark.parametrize("shuffled", [False, True])
def test_the_sides_of_a_bipartite_graph_stay_apart_until_the_top(shuffled):
    rng = np.random.default_rng(1)
    documents = rng.integers(600, size=9000)
    words = np.where(rng.random(9000) < 0.98, documents % 12, rng.integers(12, size=9000))
    words += 600 + 12 * rng.integers(50, size=9000)
    ids = rng.permutation(1200) if shuffled else np.arange(1200)
    A = sparse.coo_array((np.ones(9000), (ids[documents], ids[words])), (1200, 1200))
    result = nested(A, directed=False)
    assert result.n_blocks == 24
    assert sbp.evaluate(np.arange(1200) < 600, result.level(-2).labels[ids]).accuracy == 1


def test_levels_fit_together(planted, result):
    assert result.levels[0] is result.labels
    assert [len(level) for level in result.levels[1:]] == list(result.level_sizes[:-1])
    frame = result.to_frame()
    assert list(frame) == ["node", "block", *(f"level_{k}" for k in range(1, len(result.levels)))]
    assert "blocks by level     64, 16, 4, " in str(result)
    for k, column in enumerate(list(frame)[1:]):
        level = result.level(k)
        assert level.labels.dtype == result.levels[k].dtype == np.int64
        assert np.array_equal(frame[column], level.labels)
        assert (np.diff(np.bincount(level.labels)) <= 0).all()
        for given in (level, level.levels, [each.tolist() for each in level.levels]):
            length = sbp.description_length(planted.graph, given, objective="nested")
            assert length == pytest.approx(level.description_length)
    assert sbp.quality(planted.graph, result).description_length == pytest.approx(
        result.description_length
    )
    assert pickle.loads(pickle.dumps(result)).level(2).to_dict() == result.level(2).to_dict()
    with pytest.raises(sbp.InputError, match="no level 9"):
        result.level(9)


@pytest.mark.parametrize(
    ("levels", "message"),
    [
        ([[0, 1, 2], [0, 0]], "level 1 of labels has 2 entries"),
        ([[0, 1, 2], [0, -1, 0]], "whole numbers from 0"),
        ([[0, 1, 2], [0.5, 0, 0]], "whole numbers from 0"),
        ([[0, 1], [0, 0]], "has 2 labels"),
    ],
)
def test_levels_that_do_not_fit_are_refused(levels, message):
    with pytest.raises(sbp.InputError, match=message):
        sbp.description_length(np.ones((3, 3)), levels, objective="nested")


@pytest.mark.slow
def test_a_warm_start_keeps_its_levels(planted, result):
    for initial in (result, result.levels):
        again = nested(planted.graph, seed=2, initial=initial)
        assert again.description_length <= result.description_length + 1e-6
    part = planted.graph.adjacency[:1000, :1000].new()
    grown = nested(planted.graph, initial=nested(part))
    assert grown.level_sizes[:3] == (64, 16, 4)
