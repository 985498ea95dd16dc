"""Negative weights: refused by default, and read by every reader when signs are asked for."""

import io

import graphblas as gb
import igraph
import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest
import scipy.io
import scipy.sparse as sp

import sbp_graphblas as sbp
from sbp_graphblas import InputError, InputWarning
from sbp_graphblas.io import as_graph
from tests.io.common import as_text, layered

A = np.array([[0, -2.5, 1, 0], [3, 0, 0, -1], [0, -4, 0, 2], [1, 0, -0.5, -7]])
EDGES = [(int(i), int(j), float(A[i, j])) for i, j in zip(*A.nonzero(), strict=True)]
G = nx.from_numpy_array(A, create_using=nx.DiGraph)
FRAME = pd.DataFrame(EDGES, columns=["source", "target", "weight"])

IN_MEMORY = {
    "numpy": A,
    "scipy": sp.csr_array(A),
    "graphblas": gb.Matrix.from_dense(A, missing_value=0),
    "tuples": EDGES,
    "dicts": G.edges(data=True),
    "frame": FRAME,
    "matrix frame": pd.DataFrame(A),
    "networkx": G,
    "igraph": igraph.Graph.from_networkx(G),
    "mapping": {"only": A},
}
FILES = {
    "g.tsv": lambda path: path.write_text(as_text(EDGES)),
    "commented.tsv": lambda path: path.write_text(as_text([*EDGES[:3], ["# more"], *EDGES[3:]])),
    "typeset.tsv": lambda path: path.write_bytes(as_text(EDGES).replace("-", "\u2212").encode()),
    "g.csv": lambda path: FRAME.to_csv(path, index=False, sep=";", decimal=","),
    "matrix.txt": lambda path: pd.DataFrame(A, list("abcd"), list("abcd")).to_csv(path),
    "g.parquet": FRAME.to_parquet,
    "g.xlsx": lambda path: FRAME.to_excel(path, index=False),
    "sparse.mtx": lambda path: scipy.io.mmwrite(path, sp.coo_array(A)),
    "dense.mtx": lambda path: scipy.io.mmwrite(path, A),
    "g.npz": lambda path: sp.save_npz(path, sp.csr_array(A)),
    "g.gml": lambda path: nx.write_gml(G, path),
    "g.graphml": lambda path: nx.write_graphml(G, path),
    "g.gexf": lambda path: nx.write_gexf(G, path),
    "g.net": lambda path: nx.write_pajek(G, path),
    "matrix.net": lambda path: path.write_text("*Vertices 4\n*Matrix\n" + as_text(A, " ")),
    "g.edgelist": lambda path: nx.write_edgelist(G, path),
}


def dense(graph):
    rows, columns, weights = graph._signed_layers.to_coo()
    return sp.coo_array((weights, (rows, columns)), graph._signed_layers.shape).toarray()


@pytest.mark.parametrize("name", [*IN_MEMORY, *FILES])
def test_every_input_takes_signs_only_when_asked(name, tmp_path):
    given = IN_MEMORY.get(name, tmp_path / name)
    if name in FILES:
        FILES[name](given)
    graph = sbp.read_graph(given, signed=True)
    assert (dense(graph) == A).all()
    assert graph.total_weight == abs(A).sum()
    with pytest.raises(InputError, match=r'--weights\) to "signed", "amount" or "ignore"'):
        sbp.read_graph(given)


@pytest.mark.parametrize("weights", ["signed", "amount", "ignore"])
def test_three_readings_take_signs(weights):
    graph = as_graph(EDGES, weights=weights)
    parted = sp.block_diag([A.clip(0), -A.clip(None, 0)]).toarray()
    assert (dense(graph) == (parted if weights == "signed" else A)).all()


@pytest.mark.parametrize("weights", [None, "auto", "count", "relative"])
def test_the_others_do_not(weights):
    with pytest.raises(InputError, match="not negative"):
        as_graph(EDGES, weights=weights)


@pytest.mark.parametrize("weight", ["nan", "inf", "-inf"])
def test_what_is_not_finite_stays_refused(read, weight):
    edges = [(1, 2, -1.0), (2, 3, float(weight))]
    for given in (edges, np.diag([-1, float(weight)])):
        with pytest.raises(InputError, match=r"must be finite$"):
            sbp.read_graph(given, signed=True)
    with pytest.raises(InputError, match=r"line 2.*must be finite$"):
        read(as_text(edges), signed=True)


@pytest.mark.parametrize("form", [np.array, sp.coo_array])
def test_a_skew_symmetric_matrix(read, form):
    skew, file = A - A.T, io.BytesIO()
    scipy.io.mmwrite(file, form(skew), symmetry="skew-symmetric")
    assert (dense(read(file.getvalue(), signed=True)) == skew).all()
    assert (dense(read(file.getvalue(), weight=False)) == (skew != 0)).all()
    with pytest.raises(InputError, match=r"skew-symmetric.*signed"):
        read(file.getvalue())


def test_metis(read):
    graph = read("2 1 1\n2 -3\n1 -3\n", "g.graph", signed=True)
    assert layered(graph) == {(None, 1, 2): -3, (None, 2, 1): -3}


@pytest.mark.parametrize("values", [(-1, 1), (-1,), range(-10, 0), (-0.5, 0.25, 3)])
@pytest.mark.parametrize("n", [6, 30, 2000])
def test_the_judge_takes_a_column_of_signs_for_weights(read, values, n):
    rng = np.random.default_rng(n)
    pairs = nx.gnm_random_graph(max(n // 4, 6), n, seed=1, directed=True).edges
    rows = [(i, j, rng.choice(values).item()) for i, j in pairs]
    graph = read(as_text(rows), signed=True, directed=True)
    assert layered(graph) == {(None, i, j): weight for i, j, weight in rows}


def test_signs_that_cancel_or_go_unused_are_doubted(read):
    with pytest.warns(InputWarning, match="both signs add up for 1 pair"):
        graph = sbp.read_graph([(1, 2, 1), (2, 1, -1), (2, 3, -2)], signed=True, directed=False)
    assert layered(graph) == {(None, 2, 3): -2, (None, 3, 2): -2}
    with pytest.warns(InputWarning, match="negative numbers in 'sign' are not used"):
        read("from,to,sign\n1,2,1\n2,3,-1\n", signed=True)


def test_another_direction_keeps_the_signs():
    graph = sbp.read_graph(sbp.Graph(A, signed=True), directed=False)
    assert (dense(graph) == A + A.T - np.diag(A.diagonal())).all()


def test_a_formula_without_a_value_is_no_weight(tmp_path):
    book = openpyxl.Workbook()
    for row in [("source", "target", "weight"), (1, 2, -1), (2, 3, "=1+1")]:
        book.active.append(row)
    book.save(tmp_path / "g.xlsx")
    with pytest.raises(InputError, match="formula in C3"):
        sbp.read_graph(tmp_path / "g.xlsx", signed=True)


def test_public_signed_graphs(data):
    folder = data / "signed"
    rows = np.loadtxt(folder / "bitcoin_alpha.csv", delimiter=",").tolist()
    ratings = sbp.read_graph(folder / "bitcoin_alpha.csv", signed=True)
    assert layered(ratings) == {(None, i, j): weight for i, j, weight in rows}
    rainfall = sbp.read_graph(folder / "rainfall_adj.npz", signed=True)
    assert np.allclose(dense(rainfall), sp.load_npz(folder / "rainfall_adj.npz").toarray())
