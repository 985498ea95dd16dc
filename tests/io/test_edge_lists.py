import random
import subprocess
import sys
from dataclasses import replace

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sbp_graphblas as sbp
from sbp_graphblas import InputError
from sbp_graphblas.io import ReadOptions, graph_from_edges, ids, read_edges
from sbp_graphblas.io.edges import join_parts
from sbp_graphblas.io.tables import edge_list
from sbp_graphblas.io.tables.dialect import detect_layout
from tests.io.common import both_ways, links, whole

PATH = {(1, 2): 1, (2, 3): 1}
WEIGHTED = {(1, 2): 5, (2, 3): 0.5}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1\t2\n2\t3", PATH),
        ("  1   2\n2\t 3 \n", PATH),
        ("1\t\t2\n2\t\t3\n", PATH),
        ("1|2\n2|3\n", PATH),
        ("1, 2, 5\n2, 3, .5\n", WEIGHTED),
        ("1 2 5,0\n2 3 0,5\n", WEIGHTED),
        ('1,2,5\n2,3,"0,5"\n', WEIGHTED),
        ("1 2 5 99\n2 3 5e-1 98\n", WEIGHTED),
        ("# about\n%more\n1 2\n# 7 8\n\n2 3\n", PATH),
        ("# target source\n2 1\n3 2\n", PATH),
        ("Weight,To,From\n5,2,1\n0.5,3,2\n", WEIGHTED),
        ("von;nach;Gewicht\n1;2;5\n2;3;0,5\n", WEIGHTED),
        ("u v\n1 2\n2 3\n", PATH),
        ("Calls from May to June\nsrc dst\n1 2\n2 3\n", PATH),
        ("sep=;\nsource;target\n1;2\n2;3\n", PATH),
        ("source,target\n1,2\nsource,target\n2,3\n", PATH),
        ("source,target,year\n1,2,2020\n2,3,2021\n", PATH),
        ("a,b,timestamp\n1,2,1600000000\n2,3,1600000001\n", PATH),
        ('"from" "to"\n"1" 1 2\n"2" 2 3\n', PATH),
        ("1,2.0\n2,3.0\n", PATH),
        ("1 2 2\n2 3 0.5\n1 2 3\n3 1 0\n", WEIGHTED),
        ("1;2;1.234,5\n2;3;2.000\n", {(1, 2): 1234.5, (2, 3): 2000}),
        ("1\t2\t1,234.5\n2\t3\t2,000\n", {(1, 2): 1234.5, (2, 3): 2000}),
        ("1 2 1000000000\n2 3 1000000000\n", {(1, 2): 1e9, (2, 3): 1e9}),
        ("My edge list\nsource target weight\n1 2 5\n2 3 .5\n", WEIGHTED),
        ("Date:,May\nsource,target\nann,bo\n", {("ann", "bo"): 1}),
        ("source,target,weight\nsource,target,2\n", {("source", "target"): 2}),
        ("user_a,user_b\nann,bo\n", {("ann", "bo"): 1}),
        ("node1 node2\nnode3 node4\n", {("node1", "node2"): 1, ("node3", "node4"): 1}),
        ("from to 2\nup down 3\n", {("from", "to"): 2, ("up", "down"): 3}),
        ("New York,Los Angeles\n", {("New York", "Los Angeles"): 1}),
        ("ann bo 0,5\nbo cy 1,5\n", {("ann", "bo"): 0.5, ("bo", "cy"): 1.5}),
        ('"a,b";"c ""d"""\n"x\ny";5" disk\n', {("a,b", 'c "d"'): 1, ("x\ny", '5" disk'): 1}),
    ],
)
def test_layouts(read, text, expected):
    assert links(read(text)) == expected


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("9 2 1\n9 3 2\n", {"source": 3, "target": 2}, PATH),
        ("p,q,km\n1,2,5\n2,3,.5\n", {"source": "P", "target": "q", "weight": "km"}, WEIGHTED),
        ("1 2 -4\n2 3 x\n", {"weight": False}, PATH),
        ("1:2\n2:3\n", {"separator": ":"}, PATH),
        ("3 2\n1 2 5\n2 3 .5\n", {"skip_rows": 1}, WEIGHTED),
        ("0,1\n1,2\n2,3\n", {"header": True}, PATH),
        ("from,to\n", {"header": False}, {("from", "to"): 1}),
        ("1;2;1,250\n", {"decimal": ","}, {(1, 2): 1.25}),
        ("1;2;1,250\n", {"decimal": "."}, {(1, 2): 1250}),
        ("#a,#b\n", {"comments": ""}, {("#a", "#b"): 1}),
        ("#a,b\nc,d\n", {"comments": "#"}, {("c", "d"): 1}),
        ("Юля,Олег\n".encode("cp1251"), {"encoding": "cp1251"}, {("Юля", "Олег"): 1}),
        ("1 1\n", {"bipartite": True}, both_ways({("left:1", "right:1"): 1})),
    ],
)
def test_options(read, text, options, expected):
    assert links(read(text, **options)) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1\t2\t1\n2\t3\n3\t4\t1\n", r"graph\.txt, line 2: .* no weight"),
        ("1\t2\t1\n2\n3\t4\t1\n", "line 2: '2' has no target"),
        ("1 2\n2 3 4\n3 4\n", "line 2: 3 fields"),
        ("34 78\n1 2 1\n2 3 1\n", "line 1: .*skip_rows"),
        ("Network export 2024\n" + "1 2 1\n" * 10, "line 1: .*--skip-rows.*--no-header"),
        ("a b\nb c 1\nc d 1\n", "line 1: .*no weight"),
        ("1,2\n,3\n", "line 2: .* no source"),
        ("1 2 1\n2 3 x\n", "line 2, the edge from '2' to '3': the weight 'x' is not a number"),
        *((f"1 2 1\n2 3 {w}\n", "line 2, the edge from '2' to '3'") for w in (-1, "nan", "1e999")),
        ("1 2 1e308\n1 2 1e308\n", "edge from 1 to 2 has weight inf"),
        ("1 2 1082040961\n2 3 1082155839\n", "timestamps.*--weight-column none"),
        ("1,2,20240131\n", "timestamps"),
        ("1,2,2024-01-31\n", "--weight-column none"),
        ("1;2;1,250\n", "1.25 or 1250.*--decimal"),
        ("1;2;1.250\n", "1.25 or 1250.*--decimal"),
        ("a,b\n#c,d\n", "line 2: .*--comments"),
        ("#a,#b\n#b,#c\n", "line 1: .*--comments"),
        ("1,2\n#N/A,3\n", "line 2: #N/A is a spreadsheet's error"),
        ('a,b\n"c,d\n', "line 2: a quote opens"),
        ("0,1,0,0,1\n" * 5, "--source-column"),
        ("source,target,source\n1,2,3\n", "two columns are named"),
        ("1\n2\n", "only one"),
        ("Source,Target,Type\n1,2,Directed\n2,3,Both\n", "line 3: the type 'Both'"),
        ("Юлия,Олег\n".encode("cp1251"), "--encoding"),
        (b"1 2\n3\x004\n", "line 2: a zero byte"),
        ('{"nodes": [], "links": []}', "JSON"),
        ("digraph G {\n a -> b\n}", "DOT"),
    ],
)
def test_refusals_name_the_cause_and_the_place(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    "options",
    [
        *({"source": "nope"}, {"weight": 0}, {"source": 1, "target": 1}, {"format": "xls"}),
        *({"separator": "::"}, {"decimal": ";"}, {"encoding": "rot13"}, {"skip_rows": -1}),
    ],
)
def test_bad_options(read, options):
    with pytest.raises(InputError):
        read("1 2 3\n", **options)


@pytest.mark.parametrize(
    "nodes",
    [
        [-(2**63), -5, 0, 2**62, 2**63 - 1],
        ["007", "7", "8"],
        ["+7", "7", "8"],
        ["-0", "0", "1"],
        ["0x10", "16", "2"],
        ["1", "1.0", "2"],
        ["1", str(2**64), "2"],
        ["<b>", "=1+1", "NA", "nan", "null"],
    ],
)
def test_ids_stay_apart_and_come_back_as_given(read, nodes):
    ring = list(zip(nodes, nodes[1:] + nodes[:1], strict=True))
    graph = read("".join(f"{i}\t{j}\t1\n" for i, j in ring))
    assert graph.nodes.tolist() == nodes
    assert links(graph) == dict.fromkeys(ring, 1)


@pytest.mark.parametrize(
    ("text", "directed", "expected"),
    [
        ("1 2\n2 1\n2 3\n3 2\n", False, both_ways(PATH)),
        ("1 2 1\n2 1 2\n", True, {(1, 2): 1, (2, 1): 2}),
        ("% sym unweighted\n1 2\n2 3\n", False, both_ways(PATH)),
        ("% asym unweighted\n1 2\n2 1\n", True, {(1, 2): 1, (2, 1): 1}),
        ("# Undirected graph: x\n1\t2\n2\t3\n", False, both_ways(PATH)),
        ("Source,Target,Type\n1,2,Undirected\n2,3,Undirected\n", False, both_ways(PATH)),
        ("Source,Target,Type\n1,2,Undirected\n2,3,Directed\n", True, PATH | {(2, 1): 1}),
    ],
)
def test_direction(read, text, directed, expected):
    graph = read(text)
    assert (graph.directed, links(graph)) == (directed, expected)


@pytest.mark.parametrize("text", ["", "\n\n", "# nothing\n", "source,target\n"])
def test_a_file_without_edges(read, text):
    graph = read(text)
    assert (graph.n_nodes, graph.notes[-1]) == (0, "It holds no edges.")


def test_notes_say_how_the_file_was_read(read):
    notes = " ".join(read("Trade\nFrom;To;km\nZoë;b;0,5\nZoë;b;1\n".encode("cp1252")).notes)
    for said in ("cp1252", "Semicolon", "line 2", "'Trade'", "Not used: 'km'", "Repeated"):
        assert said in notes


def test_what_other_libraries_write(tmp_path):
    path = tmp_path / "graph"
    peer = nx.DiGraph([(*pair, {"weight": weight}) for pair, weight in WEIGHTED.items()])
    frame = nx.to_pandas_edgelist(peer)
    for write in (
        lambda: nx.write_edgelist(peer, path),
        lambda: np.savetxt(path, frame.to_numpy()),
        lambda: frame.to_csv(path),
        lambda: pd.DataFrame(frame.to_numpy()).to_csv(path),
    ):
        write()
        assert links(sbp.read_graph(path)) == WEIGHTED


@pytest.mark.parametrize("prefix", ["", "n"])
def test_the_order_of_the_lines_does_not_matter(read, prefix):
    rng = random.Random(1)
    ends = [f"{prefix}{node}" for node in range(6)]
    lines = [f"{rng.choice(ends)} {rng.choice(ends)} {rng.random()}\n" for _ in range(300)]
    assert whole(read("".join(lines))) == whole(read("".join(rng.sample(lines, len(lines)))))


def test_what_changes_far_down_a_long_file(read, monkeypatch):
    monkeypatch.setattr(edge_list, "RUN_BYTES", 256)
    text = "".join(f"{k}\t{k + 1}\t1\n" for k in range(500))
    found = links(read(text + '# note\n007\t7\t0,5\n"a\nb"\t7\t2\n' + text))
    assert (found["007", "7"], found["a\nb", "7"], found["7", "8"], len(found)) == (0.5, 2, 2, 502)
    with pytest.raises(InputError, match="line 501"):
        read(text + "1\t2\n" + text)


def test_shares_of_a_file_parse_apart(save):
    text = b"from,to,weight\n" + b"".join(b"%d,%d,2\n" % (k, k * k % 31) for k in range(300))
    layout = detect_layout(text[: text.index(b"\n", 1500)], ReadOptions())
    cut = text.index(b"\n", 2000) + 1
    shares = [text[layout.dialect.start : cut], text[cut:], b""]
    layout = layout._replace(dialect=replace(layout.dialect, start=0))
    edges = join_parts([edge_list.parse_edges(share, layout) for share in shares])
    assert edges.sources.tolist() == list(range(300))
    assert edges.targets.tolist() == read_edges(save(text)).targets.tolist()
    assert edges.directed is None


@given(st.lists(st.tuples(*[st.integers(0, 9) | st.integers(-(2**63), 2**63 - 1)] * 2), min_size=1))
def test_every_way_of_numbering_agrees_with_sorting(pairs):
    columns = list(np.array(pairs).T)
    for number in (ids.number_ids, ids._sort_integers, ids._hash_integers):
        nodes, (rows, targets) = number(columns)
        assert nodes.tolist() == sorted({node for pair in pairs for node in pair})
        assert list(zip(nodes[rows], nodes[targets], strict=True)) == pairs


def test_mixed_ids_have_an_order_that_no_hash_decides():
    nodes = [2, 10.5, "a", "b", (1, "x"), (1, ("y",)), frozenset("ab"), frozenset("ac")]
    assert graph_from_edges(nodes[::-1], nodes).nodes.tolist() == nodes


def test_a_plain_file_loads_no_heavy_library(save):
    code = (
        "import sys, sbp_graphblas as sbp; from sbp_graphblas.io import write_labels;"
        "graph = sbp.read_graph('-'); write_labels(None, graph.nodes, [0, 0, 1]);"
        "assert not {'pyarrow.compute', 'scipy.sparse'} & set(sys.modules);"
        "sbp.read_graph(sys.argv[1]); assert 'pandas' not in sys.modules"
    )
    command = [sys.executable, "-c", code, save('a,b\n# c\n"d",e\n')]
    run = subprocess.run(command, input=b"1\t2\t1\n2\t3\t1\n", capture_output=True)
    assert (run.returncode, run.stdout) == (0, b"1\t1\n2\t1\n3\t2\n"), run.stderr


def test_a_header_in_unknown_words_names_the_way_to_keep_it(tmp_path):
    path = tmp_path / "edges.csv"
    path.write_text("ann,bo\ncy,7\ndi,7\n")
    assert any("--no-header" in note for note in sbp.read_graph(path).notes)
    assert sbp.read_graph(path, header=False).n_nodes == 5


def test_a_stray_space_among_tabs(tmp_path):
    path = tmp_path / "edges.tsv"
    path.write_text("1 408\t1\n1\t263\t1\n2\t263\t1\n")
    assert sbp.read_graph(path).nodes.tolist() == [1, 2, 263, 408]
