"""Tables that are matrices or lists of neighbours, as text, frames and workbooks."""

import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pytest

import sbp_graphblas as sbp
from sbp_graphblas import InputError
from tests.io.common import both_ways, links, whole

pytestmark = pytest.mark.filterwarnings("ignore::sbp_graphblas.InputWarning")

ABC = both_ways({("a", "b"): 1, ("a", "c"): 1, ("b", "c"): 1})
FAN = {("A", "B"): 1, ("A", "C"): 1}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "0,1,1,0\n1,0,1,0\n1,1,0,1\n0,0,1,0\n",
            both_ways({(0, 1): 1, (0, 2): 1, (1, 2): 1, (2, 3): 1}),
        ),
        *((",a,b,c\na,0,1,1\nb,1,0,1\nc,1,1,0\n".replace(",", mark), ABC) for mark in ",;\t |"),
        ('"a" "b" "c"\n"a" 0 1 1\n"b" 1 0 1\n"c" 1 1 0\n', ABC),
        ("Who knows whom\n\nname,c,b,a\na,1,1,\nb,1,,1\nc,,1,1\n", ABC),
        ("a,b,c\n0,1,1\n1,0,1\n1,1,0\n", ABC),
        ("a,0,1,1\nb,1,0,1\nc,1,1,0\n", ABC),
        (";x;y\nx;0;0,5\ny;2;0\n", {("x", "y"): 0.5, ("y", "x"): 2}),
        (",x,y\nx,FALSE,TRUE\ny,FALSE,FALSE\n", {("x", "y"): 1}),
        ("17\tpp\t19\n", both_ways({(17, 19): 1})),
        ("A pp B C\n", both_ways(FAN)),
        ("A pd B C\nD\n", FAN),
        ("A B C\nB C\nC\n", FAN | {("B", "C"): 1}),
        ("A: B, C\nB:\n", FAN),
        ("A: [B, C]\n", FAN),
    ],
)
def test_shapes_are_known_by_their_content(read, text, expected):
    assert links(read(text)) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0,1,0,0,1\n" * 5, "--format matrix.*--source-column"),
        (",a,b\na,0,-1\nb,1,0\n", "edge from 'a' to 'b' has weight -1"),
        (",a,b\na,0,NA\nb,1,0\n", "line 2, in the row 'a': .*'NA'"),
        ("1 2 3 4\n2 3\n4 1\n5 6\n", "--format adjlist"),
        ("nodedef>name VARCHAR,label VARCHAR\na,A\nedgedef>node1,node2\na,a\n", "GDF"),
        ("a 2\nb {}\nc {}\n", "multiline adjacency list"),
    ],
)
def test_refusals(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def random_matrix(n, is_symmetric, is_named):
    rng = np.random.default_rng(n)
    A = rng.integers(1, 9, (n, n)) * (rng.random((n, n)) < 0.4) * (1 - np.eye(n, dtype=int))
    nodes = [f"n{k}" for k in range(n)] if is_named else list(range(n))
    return pd.DataFrame(A + A.T * is_symmetric, nodes, nodes)


@pytest.mark.parametrize("n", [4, 7, 150])
@pytest.mark.parametrize("is_symmetric", [True, False])
@pytest.mark.parametrize("is_named", [True, False])
def test_matrices_as_pandas_and_numpy_write_them(tmp_path, n, is_symmetric, is_named):
    frame, path = random_matrix(n, is_symmetric, is_named), tmp_path / "matrix.csv"
    expected = whole(sbp.Graph(frame.to_numpy(), nodes=frame.index))
    shuffled = frame.sample(frac=1, axis=1, random_state=1)
    for separator in ",;\t ":
        shuffled.to_csv(path, sep=separator)
        assert whole(sbp.read_graph(path)) == expected
        frame.to_csv(path, sep=separator, index=False, header=is_named or n > 4)
        assert whole(sbp.read_graph(path)) == expected
    shuffled.to_csv(path)
    shuffled.rename(columns=str).to_parquet(tmp_path / "matrix.parquet")
    for given in (shuffled, shuffled.rename(columns=str), pd.read_csv(path), pl.read_csv(path)):
        assert whole(sbp.read_graph(given)) == expected
    assert whole(sbp.read_graph(tmp_path / "matrix.parquet")) == expected
    np.savetxt(path, frame.to_numpy())
    assert whole(sbp.read_graph(path)) == whole(sbp.Graph(frame.to_numpy()))


def test_a_matrix_wider_than_any_list_of_edges(tmp_path):
    A = np.roll(np.eye(1100, dtype=int), 1, axis=1)
    np.savetxt(tmp_path / "ring.csv", A, "%d", ",")
    assert whole(sbp.read_graph(tmp_path / "ring.csv")) == whole(sbp.Graph(A))


@pytest.mark.parametrize("shape", [(4, 3), (300, 3), (300, 4), (40, 12)])
def test_counts_of_words_in_documents_are_never_ids(tmp_path, shape):
    counts, path = np.random.default_rng(1).poisson(1.0, shape), tmp_path / "counts.csv"
    names = [f"w{k}" for k in range(shape[0])], [f"doc{k + 1}" for k in range(shape[1])]
    frame = pd.DataFrame(counts, *names)
    frame.to_csv(path)
    expected = {(f"left:{w}", f"right:{d}"): n for (w, d), n in frame.stack().items() if n}
    for given in (frame, frame.reset_index(names="word"), path):
        with pytest.raises(InputError, match="format='matrix'"):
            sbp.read_graph(given)
        assert links(sbp.read_graph(given, format="matrix")) == both_ways(expected)


def test_a_cross_table_of_one_kind_of_node():
    table = pd.crosstab(pd.Series(list("aabc")), pd.Series(list("bcdb")))
    expected = dict.fromkeys(zip("aabc", "bcdb", strict=True), 1)
    assert links(sbp.read_graph(table, format="matrix")) == expected


@pytest.mark.parametrize("separator", " ,\t")
def test_adjacency_lists_and_sif_at_some_size(tmp_path, separator):
    peer = nx.relabel_nodes(nx.gnm_random_graph(300, 900, seed=1, directed=True), "n{}".format)
    peer.add_node("alone")
    expected = (True, sorted(peer), dict.fromkeys(peer.edges, 1))
    nx.write_adjlist(peer, tmp_path / "written", delimiter=separator)
    rows = [[node, *peer[node]] for node in peer]
    related = [[node, "activates", *others] if others else [node] for node, *others in rows]
    for name, table in ("plain", rows), ("related", related), ("related.sif", related):
        (tmp_path / name).write_text("\n".join(map(separator.join, table)))
    for path in tmp_path.iterdir():
        assert whole(sbp.read_graph(path)) == expected, path.name


def test_a_format_overrules_the_content(read):
    text = "0 1 1\n1 0 1\n1 1 0\n"
    assert read(text).n_nodes == 3
    assert read(text, format="edges").n_nodes == read(text, source=1, target=2).n_nodes == 2
    assert links(read("1 2 3\n", format="adjlist")) == {(1, 2): 1, (1, 3): 1}


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def test_workbooks(tmp_path):
    edges = [["Trade"], [], [None, "From", "To", "Weight"], [None, 1, 2.0, 1.25], [None, 2, 3, 2]]
    nodes = [["Id", "Community"], ["a\tb", 1], ["c", 2]]
    matrix = [[None, *"abc"], ["a", None, 1, 1], ["b", 1, None, 1], ["c", 1, 1]]
    path = workbook(tmp_path / "one.xlsx", Data=edges)
    assert links(sbp.read_graph(path)) == {(1, 2): 1.25, (2, 3): 2}
    path = workbook(tmp_path / "two.xlsx", Nodes=nodes, Edges=matrix)
    assert links(sbp.read_graph(path)) == ABC
    assert sbp.read_labels(path) == {"a\tb": 1, "c": 2}
    path = workbook(tmp_path / "two.xlsx", May=edges, June=matrix)
    assert links(sbp.read_graph(path, sheet="june")) == ABC
    with pytest.raises(InputError, match=r"'May', 'June'.*--sheet"):
        sbp.read_graph(path)
    with pytest.raises(InputError, match="line 2: #N/A is a spreadsheet's error"):
        sbp.read_graph(workbook(path, Data=[[1, 2], ["#N/A", 3]]))


CROSS = np.array([[0, 2, 1], [2, 0, 0], [1, 0, 0]])
NAMES = ["Ann Lee", "Zoë", "12"]


def cross_table(tmp_path, header, rows, values):
    lines = [["", *header], *([name, *row] for name, row in zip(rows, values, strict=True))]
    path = tmp_path / "cross.csv"
    path.write_text("".join(",".join(map(str, line)) + "\n" for line in lines), "utf-8")
    return path


@pytest.mark.parametrize("header", [["Ann.Lee", "Zoë", "X12"], ["ANN LEE", "Zoe\u0308", "12"]])
def test_a_header_may_respell_the_labels(tmp_path, header):
    graph = sbp.read_graph(cross_table(tmp_path, header, NAMES, CROSS))
    assert graph.nodes.tolist() == NAMES
    assert np.array_equal(graph.adjacency.to_dense(0), CROSS)


def test_a_label_that_differs_between_the_sides_is_a_doubt(tmp_path):
    with pytest.warns(sbp.InputWarning, match="'Zoë' and its column 'Zoey'"):
        sbp.read_graph(cross_table(tmp_path, ["Ann Lee", "Zoey", "12"], NAMES, CROSS))


@pytest.mark.parametrize(("below", "right"), [(1, 0), (0, 1), (1, 1)])
def test_totals_are_no_nodes(tmp_path, below, right):
    values = np.vstack([CROSS, *[CROSS.sum(0)] * below])
    values = np.column_stack([values, *[values.sum(1)] * right])
    path = cross_table(tmp_path, NAMES + ["Total"] * right, NAMES + ["Total"] * below, values)
    graph = sbp.read_graph(path)
    assert (graph.nodes.tolist(), "Left out its totals." in graph.notes) == (NAMES, True)
    assert np.array_equal(graph.adjacency.to_dense(0), CROSS)
