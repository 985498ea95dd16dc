"""A stream that starts from a result."""

import networkx as nx
import numpy as np
import pytest

import sbp_graphblas as sbp


@pytest.mark.parametrize("objective", ["microcanonical", "nested", "assortative", "challenge"])
def test_it_starts_where_the_result_is_and_goes_on_like_its_checkpoint(objective, tmp_path):
    graph = nx.relabel_nodes(nx.planted_partition_graph(8, 25, 0.5, 0.01, seed=1), "n{}".format)
    result = sbp.partition(graph, objective=objective, seed=1)
    stream = sbp.Stream.from_result(result)
    assert (stream.result.to_dict(), stream.directed, stream.seed) == (result.to_dict(), False, 1)
    assert stream.result.description_length == pytest.approx(result.description_length)
    stream.save(tmp_path / "checkpoint")
    edges = ["new"] * 8, [f"n{k}" for k in range(8)]
    after = stream.update(*edges)
    assert after.to_dict() == result.to_dict() | {"new": result.to_dict()["n0"]}
    assert sbp.Stream.load(tmp_path / "checkpoint").update(*edges).to_dict() == after.to_dict()
    del stream, after
    assert result.graph.adjacency.nvals == 2 * graph.number_of_edges()


def test_amounts_a_bipartite_graph_and_no_nodes():
    B = np.random.default_rng(1).random((8, 12))
    assert (
        sbp.Stream.from_result(sbp.partition(B, seed=1)).update([0], [20], [0.5]).weights
        == "amount"
    )
    assert sbp.Stream.from_result(sbp.partition(np.zeros((0, 0)))).update([1], [2]).n_blocks == 1


@pytest.mark.parametrize(
    "options", [{"fixed": {0: 1}}, {"max_size": 3}, {"degree_corrected": False}]
)
def test_what_a_stream_cannot_keep_is_refused(options):
    with pytest.raises(sbp.InputError, match=next(iter(options))):
        sbp.Stream.from_result(sbp.partition(nx.path_graph(5), seed=1, **options))
