"""A bipartite input brings its kinds."""

import pickle

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest

import sbp_graphblas as sbp

FILES = {
    "a.tsv": "% bip\n1 1\n2 1\n2 2\n2 3\n",
    "a.mtx": "%%MatrixMarket matrix coordinate pattern general\n2 3 2\n1 1\n2 3\n",
    "a.net": "*Vertices 5 2\n*Edges\n1 3\n2 4\n2 5\n",
    "b.net": "*Vertices 5\n*Bipartite 3\n1 3\n2 4\n2 5\n",
    "a.txt": "*Bipartite 3\n1 3\n2 4\n2 5\n",
    "a.csv": ",x,y,z\nann,1,0,1\nbo,0,1,1\n",
}
SIDES = [0, 0, 1, 1, 1]


@pytest.mark.filterwarnings("ignore::sbp_graphblas.InputWarning")
@pytest.mark.parametrize("name", FILES)
def test_files(name, tmp_path):
    (tmp_path / name).write_text(FILES[name])
    options = {"format": "matrix"} if name.endswith("csv") else {}
    assert sbp.read_graph(tmp_path / name, **options).kinds.tolist() == SIDES


def test_parts_of_one_graph(tmp_path):
    for name, text in {"a": "2 1\n2 2\n", "b": "1 3\n1 1\n"}.items():
        (tmp_path / name).write_text(text)
    assert sbp.read_graph([tmp_path / "a", tmp_path / "b"], bipartite=True).kinds.tolist() == SIDES


def test_other_libraries_and_copies(tmp_path):
    two_sided, frame = (
        nx.complete_bipartite_graph(2, 3),
        pd.DataFrame({"from": [1, 2, 2], "to": [1, 2, 3]}),
    )
    nx.write_graphml(two_sided, tmp_path / "a.graphml")
    for given in (
        np.ones((2, 3)),
        two_sided,
        igraph.Graph.Full_Bipartite(2, 3),
        tmp_path / "a.graphml",
    ):
        graph = sbp.read_graph(given)
        copies = pickle.loads(pickle.dumps(graph)), sbp.read_graph(graph, directed=True)
        assert [each.kinds.tolist() for each in (graph, *copies)] == [SIDES] * 3
    assert sbp.read_graph(frame, bipartite=True).kinds.tolist() == SIDES


def test_other_graphs_have_none():
    spoiled = nx.complete_bipartite_graph(2, 3)
    spoiled.add_edge(0, 1)
    assert [sbp.read_graph(x).kinds for x in (np.ones((3, 3)), nx.path_graph(4), spoiled)] == [
        None
    ] * 3
