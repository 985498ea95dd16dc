import pickle
import sys
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import sbp_graphblas as sbp
from sbp_graphblas import Graph, InputError, Partition, evaluate
from sbp_graphblas.arrays import dense
from sbp_graphblas.progress import Step, reporting
from tests.layered_results import NAMES, graph_of, random_layers

A = np.array([[0, 2, 0, 0], [1, 0, 1, 0], [0, 0, 5, 0], [0, 0, 0, 0]])
STEP = Step("merge", 1234, 5678.9, 0.1)


def result_of(graph, labels):
    return Partition(graph, labels, description_length=1234.5, objective="challenge", seed=7)


@pytest.fixture
def result():
    """Blocks 1 and 3 are unused, as after some stages of a stream."""
    return result_of(Graph(A, nodes=["a", "b", "c", "d"]), [2, 2, 0, 4])


def test_nodes_keep_their_ids(result):
    assert result.n_blocks == 3
    assert result.to_dict() == {"a": 2, "b": 2, "c": 0, "d": 4}
    assert result.communities() == [{"c"}, {"a", "b"}, {"d"}]
    assert result.to_frame().to_dict("list") == {"node": list("abcd"), "block": [2, 2, 0, 4]}
    assert evaluate({"d": 0, "b": 1, "a": 1}, result).accuracy == 1


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("signed", [True, False])
def test_each_layer_has_its_block_matrix(directed, signed):
    layers, labels = random_layers(1, directed, signed=signed), np.arange(30) % 3 * 2
    result, gamma = result_of(graph_of(layers, NAMES, directed), labels), np.eye(5)[labels]
    assert tuple(result.layer_matrices) == NAMES
    matrices = np.array([dense(M) for M in result.layer_matrices.values()])
    assert (matrices == gamma.T @ layers @ gamma).all()
    assert signed or (matrices.sum(axis=0) == dense(result.block_matrix)).all()
    assert "in 4 layers" in str(result) and "7, ('a', 1), 2.5\n" in str(result)


def test_a_plain_graph_has_no_layer_matrices(result):
    assert result.layer_matrices == {} and "layer" not in str(result)


def test_a_signed_result_extends_to_a_graph_with_signs():
    sides = np.arange(40) % 2
    signs = np.where(sides[:, None] == sides, 1.0, -1.0) - np.eye(40)
    larger = sbp.partition(signs[:30, :30], weights="signed", seed=1).extend(signs)
    assert (larger.weights, larger.graph.layers) == ("signed", ("positive", "negative"))
    assert evaluate(sides, larger).accuracy == 1


def test_matrices_are_indexed_by_block_number(result):
    gamma = np.eye(5)[result.labels]
    assert (result.assignment.to_dense(0) == gamma).all()
    assert (result.block_matrix.to_dense(0) == gamma.T @ A @ gamma).all()


def test_block_table(result):
    assert {name: column.tolist() for name, column in result.block_table().items()} == {
        "block": [0, 2, 4],
        "size": [1, 2, 1],
        "out_degree": [5, 4, 0],
        "in_degree": [6, 3, 0],
        "internal_share": [10 / 11, 6 / 7, 0],
    }


def test_undirected_degrees_equal_networkx_with_a_loop():
    G = nx.karate_club_graph()
    G.add_edge(0, 0, weight=3)
    result = result_of(Graph(nx.to_numpy_array(G)), np.arange(34) % 3)
    table = result.block_table()
    for row, block in enumerate(result.communities()):
        volume = nx.volume(G, block, "weight")
        assert table["out_degree"][row] == table["in_degree"][row] == volume
        cut = nx.cut_size(G, block, weight="weight")
        assert table["internal_share"][row] == pytest.approx(1 - cut / volume)


def test_summary_is_short_for_any_number_of_blocks(result):
    assert str(result).startswith("3 blocks in 4 nodes and 4 directed edges\n")
    assert "2, 1, 1\n" in str(result)
    assert "1,234.50 nats" in str(result)
    many = result_of(Graph(np.eye(500)), np.arange(500))
    assert len(str(many)) < 250
    assert "n_blocks=500" in repr(many)


def test_an_empty_result():
    result = result_of(Graph(np.zeros((0, 0))), [])
    assert (result.n_blocks, result.to_dict(), result.communities()) == (0, {}, [])
    assert result.block_matrix.shape == (0, 0)
    assert len(result.block_table()["size"]) == 0
    assert str(result).startswith("0 blocks")


def test_a_frame_without_pandas_says_what_to_install(result, monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match="pip install pandas"):
        result.to_frame()


def test_progress_goes_to_a_callable_a_bar_or_nowhere(capsys):
    seen = []
    for progress in (seen.append, False):
        with reporting(progress) as report:
            report(STEP)
    assert seen == [STEP]
    assert capsys.readouterr() == ("", "")
    with reporting(True) as report:
        report(STEP)
    out, err = capsys.readouterr()
    assert not out
    assert "merge: 1,234 blocks, 5,679 nats" in err


def test_progress_of_another_kind_is_refused():
    with pytest.raises(InputError, match="progress must be"), reporting("yes"):
        pass


def test_results_pickled_by_the_first_release_open_whole():
    stored = pickle.loads(Path(__file__).with_name("results-0d7074a.pickle").read_bytes())
    for result in stored["partition"], stored["stage"]:
        blocks = result.to_dict()
        assert [blocks[f"n{k}"] == blocks["n0"] for k in range(16)] == [True] * 8 + [False] * 8
        assert result.block_matrix.to_dense(0).tolist() == [[56, 0], [0, 56]]
        length = sbp.description_length(result.graph, result.labels)
        assert result.description_length == pytest.approx(length)
        assert result.history[-1].n_blocks == result.n_blocks == 2
    assert stored["method"] == sbp.Divided(2, sbp.Sampled(0.5, inner=sbp.Baseline(), split=False))
    assert stored["scores"].pairwise_f1 == 1


def test_nested_results_that_an_earlier_release_pickled_open_whole():
    stored = pickle.loads(Path(__file__).with_name("results-db1de82.pickle").read_bytes())
    for result in stored["nested"], stored["stage"]:
        assert result.level_sizes == (16, 4, 2, 1)
        assert evaluate(np.arange(96) // 24, result.level(1).labels[:96]).accuracy == 1
        assert result.description_length == pytest.approx(
            sbp.description_length(result.graph, result)
        )
        assert result.block_matrix.shape == (16, 16)
    assert stored["stage"].changes.n_arrived == 1
    assert stored["posterior"].labels.tolist() == stored["nested"].labels.tolist()
    within, between = stored["posterior"].link_scores(["n0", "n0"], ["n1", "n95"])
    assert within > 10 * between
