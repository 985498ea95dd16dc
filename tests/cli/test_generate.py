import json
from pathlib import Path

import numpy as np
import pytest

from sbp_graphblas import generate, read_graph
from sbp_graphblas.cli import main


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    generate.dcsbm(300, edges_per_node=5, seed=1).write("real")


def sbp_generate(line):
    return main(["generate", *line.split()])


def table(*names):
    return np.concatenate([np.loadtxt(name, dtype=int, delimiter="\t", ndmin=2) for name in names])


def assert_files_hold(planted, *parts):
    sources, targets, weights = table(*parts).T
    A = np.zeros(planted.graph.adjacency.shape)
    np.add.at(A, (sources - 1, targets - 1), weights)
    whole = A if planted.graph.directed else A + A.T
    assert np.array_equal(whole, planted.graph.adjacency.to_dense(0.0))
    truth = [[node + 1, block + 1] for node, block in planted.to_dict().items()]
    assert table("g_truePartition.tsv").tolist() == truth


def test_dcsbm_writes_the_graph_of_the_library(capsys):
    assert (
        sbp_generate("dcsbm --nodes 400 -o g --preset high-low --undirected --weighted --json") == 0
    )
    summary = json.loads(capsys.readouterr().out)
    options = {"preset": "high-low", "directed": False, "weighted": True}
    planted = generate.dcsbm(400, seed=summary["seed"], **options)
    assert_files_hold(planted, "g.tsv")
    assert summary["n_edges"] == planted.graph.n_edges
    assert summary["files"] == ["g.tsv", "g_truePartition.tsv"]


@pytest.mark.parametrize("kind", ["emerging", "snowball"])
def test_a_stream_has_ten_parts(kind, capsys):
    assert sbp_generate(f"dcsbm --nodes 300 -o g --seed 1 --stream {kind}") == 0
    assert_files_hold(generate.dcsbm(300, seed=1), *(f"g_{k}.tsv" for k in range(1, 11)))
    printed = capsys.readouterr()
    assert not printed.out
    assert "300 nodes in 7 blocks (seed 1)" in printed.err


def test_an_embedded_graph_has_a_truth_for_its_generated_nodes_alone():
    Path("names.txt").write_text("1 20\n20 300\n")
    assert sbp_generate("dcsbm --nodes 100 -o g --seed 1 --embed names.txt --links 0.1") == 0
    hybrid = generate.embed(generate.dcsbm(100, seed=1), "names.txt", links=0.1, seed=1)
    assert_files_hold(hybrid, "g.tsv")
    assert table("g_realNodes.tsv").tolist() == [[101, 1], [102, 20], [103, 300]]


def test_abter_writes_each_edge_once(capsys):
    assert sbp_generate("abter --like real -o g --scale 2 --mu 0.4 --seed 1 --json") == 0
    planted = generate.abter(read_graph("real"), scale=2, mu=0.4, seed=1)
    assert_files_hold(planted, "g.tsv")
    summary = json.loads(capsys.readouterr().out)
    assert (summary["n_nodes"], summary["n_edges"]) == (600, planted.graph.n_edges)


def test_shards_made_apart_from_a_saved_profile_join_to_the_whole_file():
    assert sbp_generate("abter --like real -o whole --seed 1 --save-profile p") == 0
    for shard in (3, 1, 2):
        assert sbp_generate(f"abter --profile p -o g --seed 1 --shards 3 --shard {shard}") == 0
    joined = b"".join(Path(f"g_{k}.tsv").read_bytes() for k in (1, 2, 3))
    assert joined == Path("whole.tsv").read_bytes()
    assert Path("g_truePartition.tsv").read_bytes() == Path("whole_truePartition.tsv").read_bytes()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("dcsbm --nodes 100 -o absent/g", "no folder"),
        ("dcsbm --nodes 100 -o -", "no stem"),
        ("dcsbm --nodes 100 -o g --overlap 2", "overlap"),
        ("dcsbm --nodes 100 -o g --stages 3", "--stages needs --stream"),
        ("dcsbm --nodes 100 -o real --embed real.tsv", "also an input"),
        ("abter --like real -o real", "also an input"),
        ("abter --like absent -o g", "absent"),
        ("abter --like real -o g --mu 0", "feasible range"),
        ("abter --like real -o g --shards 2 --shard 1", "--shard needs --seed"),
        ("abter --like real -o g --shards 2 --shard 3 --seed 1", "from 1 to 2"),
        ("abter --profile real_truePartition.tsv -o g", "line 1"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(line, message, capsys):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert sbp_generate(line) == 2
    assert message in capsys.readouterr().err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before
