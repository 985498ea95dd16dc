"""The counts are those published with each graph."""

import networkx as nx
import pytest

import sbp_graphblas as sbp
from tests.io.common import both_ways, links

# file: nodes, linked pairs, total weight, directed
COUNTS = {
    "karate.graph": (34, 78, 78, False),
    "lesmis.gml": (77, 254, 820, False),
    "lesmis.graph": (77, 254, 820, False),
    "lesmis.graphml": (77, 254, 820, False),
    "lesmis.net": (77, 254, 254, False),
    "lesmis_77.mtx": (77, 254, 820, False),
    "out.moreno_lesmis": (77, 254, 820, False),
    "soc-dolphins.mtx": (62, 159, 159, False),
    "football.gml": (115, 613, 613, False),
    "ca-netscience.mtx": (379, 914, 914, False),
    "polblogs.gml": (1490, 19_090 - 65, 19_090, True),
    "polblogs.graph": (1490, 16_715, 16_715, False),
    "email-Eu-core.txt.gz": (1005, 25_571, 25_571, True),
    "cora.cites": (2708, 5429, 5429, True),
    "wiki-Vote.txt": (7115, 103_689, 103_689, True),
    "out.opsahl-collaboration": (16_726 + 22_015, 58_595, 58_595, False),
}


@pytest.mark.parametrize("name", COUNTS)
def test_counts(data, name):
    graph = sbp.read_graph(data / "real" / name)
    assert (graph.n_nodes, graph.n_edges, graph.total_weight, graph.directed) == COUNTS[name]


def test_large_weights_are_not_taken_for_times(data):
    path = data / "real" / "out.opsahl-usairport"
    peer = nx.read_weighted_edgelist(path, comments="%", nodetype=int, create_using=nx.DiGraph)
    graph = sbp.read_graph(path)
    assert (graph.n_nodes, graph.n_edges, graph.directed) == (1574, 28_236, True)
    assert links(graph) == nx.get_edge_attributes(peer, "weight")


def test_a_plain_list_cannot_say_that_it_is_undirected_so_a_note_does(data):
    path = data / "real" / "karate.edges"
    graph = sbp.read_graph(path)
    assert (graph.n_nodes, graph.n_edges) == (34, 78)
    assert "--undirected" in graph.notes[-1]
    expected = both_ways(dict.fromkeys(nx.karate_club_graph().edges, 1))
    assert links(sbp.read_graph(path, directed=False)) == expected


def test_labels_with_two_carriage_returns(data):
    clean = sbp.read_labels(data / "real" / "email-Eu-core-department-labels.txt")
    damaged = sbp.read_labels(data / "damaged" / "email-Eu-core-department-labels.CRCRLF.txt")
    assert damaged == clean
    assert (len(clean), len(set(clean.values()))) == (1005, 42)
    assert len(sbp.read_labels(data / "real" / "karate.clusters")) == 34


def test_a_gzip_that_ends_early_is_refused(data):
    with pytest.raises(sbp.InputError, match=r"TRUNCATED\.txt\.gz: .* ends early"):
        sbp.read_graph(data / "damaged" / "soc-Epinions1.TRUNCATED.txt.gz")


def test_the_parts_of_a_stem_are_the_whole_graph(data):
    folder, stem = data / "challenge-2017", "simulated_blockmodel_graph_1000_nodes"
    parts = sbp.read_graph(folder / "snowball" / f"{stem}_snowball")
    files = (folder / "snowball").glob(f"{stem}_snowball_[0-9]*.tsv")
    lines = [line.split() for file in files for line in file.read_text().splitlines()]
    assert links(parts) == {(int(i), int(j)): float(weight) for i, j, weight in lines}


def test_every_challenge_file_has_an_edge_for_each_line(data):
    paths = [path for path in data.glob("challenge-*/*/*.tsv") if "truePartition" not in path.name]
    assert paths
    for path in paths:
        assert (
            sbp.read_graph(path, directed=True).n_edges
            == path.read_bytes().strip().count(b"\n") + 1
        )
