"""A doubt that can change the answer stands apart, and names the remedy as the caller would."""

import json
import pickle
import unicodedata

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest

import sbp_graphblas as sbp
from sbp_graphblas import InputWarning
from sbp_graphblas.cli import main

pytestmark = pytest.mark.filterwarnings("error::sbp_graphblas.InputWarning")

ONCE = "".join(f"{i},{j}\n" for i, j in nx.les_miserables_graph().edges)


def test_an_undirected_graph_listed_once(save):
    with pytest.warns(InputWarning, match="directed=False") as caught:
        result = sbp.partition(save(ONCE), seed=1)
    assert [warning.filename for warning in caught] == [__file__]
    for text in (str(caught[0].message), str(result), str(pickle.loads(pickle.dumps(result)))):
        assert "directed=False" in text
        assert "--" not in text.replace(str(save(ONCE)), "")
    assert sbp.partition(result.graph, seed=1).graph.doubts  # It was raised when it was read.
    for directed in (True, False):
        assert sbp.read_graph(save(ONCE), directed=directed).doubts == ()


@pytest.mark.parametrize("n_nodes", [200, 20_000])
@pytest.mark.parametrize("n_mutual", [0, 1, 500])
def test_one_pair_linked_both_ways_shows_a_direction(n_nodes, n_mutual, recwarn):
    edges = [(k, (k + step) % n_nodes) for k in range(n_nodes) for step in (0, 1, 2)]
    edges += [(j, i) for i, j in edges[4::3][:n_mutual]]
    assert len(sbp.read_graph(edges).doubts) == len(recwarn) == (n_mutual == 0)


@pytest.mark.parametrize("flags", [[], ["--quiet"], ["--json"]])
def test_the_command_says_it_once_with_its_own_flag(save, capsys, flags):
    assert main(["partition", str(save(ONCE)), *flags]) == 0
    out, err = capsys.readouterr()
    assert (err.count("--undirected"), err.count("directed=")) == (1, 0)
    assert "warning" in next(line for line in err.splitlines() if "--undirected" in line)
    assert flags != ["--json"] or len(json.loads(out)["doubts"]) == 1


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ("", "no edges"),
        ("a b 0\nb c 1\nc d 0\nd e 1\n", "drops 2 of 4 rows.*weight=False"),
        ("userId,movieId\n1,1\n2,1\n", "bipartite=True"),
        (f"José,a\n{unicodedata.normalize('NFD', 'José')},b\n", r"'Jose\\u0301' and 'Jos\\xe9'"),
        ("Ann Lee,a\nAnn\u00a0Lee,b\n", r"'Ann Lee' and 'Ann\\xa0Lee'"),
        (pd.DataFrame({"source": [1, 2, 3], "target": ["2", "3", "1"]}), "1 and '1'"),
        ([("ann", "bo"), ("bo ", "cy")], "'bo' and 'bo '"),
    ],
)
def test_other_doubts(save, given, message):
    with pytest.warns(InputWarning, match=message):
        assert len(sbp.read_graph(save(given) if isinstance(given, str) else given).doubts) == 1


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_a_rounding_error_gives_no_direction(dtype):
    exact = nx.to_numpy_array(nx.gnp_random_graph(100, 0.2, seed=1), dtype=dtype)
    for toward in (0, 2):
        A, (i, j) = exact.copy(), np.argwhere(exact)[7]
        A[i, j] = np.nextafter(A[i, j], dtype(toward))
        for directed in (None, False):
            graph = sbp.read_graph(A, directed=directed)
            assert not graph.directed
            assert "rounding" in graph.notes[0]
            assert (graph.adjacency.to_dense(0.0) == exact).all()
    assert sbp.read_graph(np.array([[0, 10**9], [10**9 + 1, 0]])).directed


def test_a_results_own_frame_is_a_labeling():
    result = sbp.partition(nx.les_miserables_graph(), weights="count", effort="fast", seed=1)
    shuffled = result.to_frame().sample(frac=1, random_state=1)
    for frame in (shuffled, pl.from_pandas(shuffled)):
        assert sbp.evaluate(frame, result).pairwise_f1 == 1
        again = sbp.partition(result.graph, initial=frame, weights="count", effort="fast", seed=2)
        assert again.description_length <= result.description_length + 1e-9


def test_labels_in_another_code_page(save, capsys, tmp_path):
    graph, out = save("Юлия,Олег\nОлег,Юлия\n", "graph.csv"), tmp_path / "blocks.tsv"
    truth = save("Юлия,один\nОлег,один\n".encode("cp1251"), "truth.csv")
    for command in (
        ["partition", str(graph), "--truth", str(truth), "-o", str(out)],
        ["evaluate", str(truth), str(out)],
    ):
        assert main(command) == 2
        assert "set --labels-encoding" in capsys.readouterr().err
        assert main([*command, "--labels-encoding", "cp1251", "--json"]) == 0
        assert json.loads(capsys.readouterr().out)["n_scored_nodes"] == 2
