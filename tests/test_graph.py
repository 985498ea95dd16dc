import pickle

import graphblas as gb
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import sparse

from sbp_graphblas import Graph, InputError, adjacency

SQUARES = st.integers(1, 20).flatmap(
    lambda n: arrays(np.int64, (n, n), elements=st.sampled_from([0, 0, 1, 3]))
)


def dense(graph):
    return graph.adjacency.to_dense(0.0)


def by_column(array):
    A = gb.Matrix.from_dense(array, missing_value=0)
    A.ss.config["format"] = "by_col"
    return A


FORMS = {
    "numpy": np.asarray,
    "masked": lambda a: np.ma.masked_array(np.where(a == 0, 9, a), mask=a == 0),
    "graphblas": lambda a: gb.Matrix.from_dense(a, missing_value=0),
    "with stored zeros": gb.Matrix.from_dense,
    "view": lambda a: gb.Matrix.from_dense(a.T, missing_value=0).T,
    "expression": lambda a: gb.Matrix.from_dense(a).apply(gb.unary.identity),
    "by column": by_column,
    **{
        name: getattr(sparse, name)
        for name in ("csr_array", "csc_matrix", "coo_array", "lil_matrix", "dok_array", "bsr_array")
    },
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("dtype", [np.int8, np.uint64, np.float32, bool])
def test_every_form_and_type_gives_the_same_matrix(form, dtype):
    array = np.array([[0, 2, 0, 0], [1, 3, 0, 0], [0, 5, 0, 0], [0, 0, 0, 0]]).astype(dtype)
    graph = Graph(FORMS[form](array))
    assert (dense(graph) == array).all()
    assert (graph.n_nodes, graph.n_edges, graph.directed) == (4, 4, True)
    assert graph.adjacency.dtype == gb.dtypes.FP64
    assert graph.adjacency.ss.orientation == graph.transposed.ss.orientation == "rowwise"


@given(SQUARES, st.booleans(), st.sampled_from([None, True, False]))
def test_direction_and_counts_agree_with_numpy(array, make_symmetric, directed):
    array = np.maximum(array, array.T) if make_symmetric else array
    graph = Graph(sparse.csr_array(array), directed=directed)
    symmetric = (array == array.T).all()
    assert graph.directed == (not symmetric if directed is None else directed)
    if not graph.directed and not symmetric:
        array = array + array.T - np.diag(array.diagonal())
    pairs = array if graph.directed else np.triu(array)
    assert (dense(graph) == array).all()
    assert (graph.transposed.to_dense(0.0) == array.T).all()
    assert (graph.n_edges, graph.total_weight) == (np.count_nonzero(pairs), pairs.sum())


def test_one_unequal_pair_makes_a_matrix_directed():
    array = np.ones((100, 100))
    array[41, 40] = 2
    assert Graph(array).directed


@pytest.mark.parametrize("array", [np.zeros((0, 0)), np.zeros((1, 1)), np.zeros((5, 5)), np.eye(3)])
@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_graphs_with_next_to_nothing(array, form):
    graph = Graph(form(array))
    assert (graph.n_nodes, graph.n_edges) == (len(array), array.sum())
    assert graph.total_weight == array.sum()


def test_a_csr_may_hold_zeros_repeats_and_unsorted_entries():
    data, indices = np.array([100, 0, 100, 1], np.int8), np.array([2, 1, 2, 0])
    matrix = sparse.csr_array((data, indices, [0, 4, 4, 4]), shape=(3, 3))
    graph = Graph(matrix)
    assert dense(graph)[0].tolist() == [1, 0, 200]
    assert graph.n_edges == 2
    assert matrix.indices.tolist() == [2, 1, 2, 0]


def test_repeated_booleans_add_up():
    matrix = sparse.coo_array(([True, True], ([0, 0], [1, 1])), shape=(2, 2))
    assert Graph(matrix).total_weight == 2


@pytest.mark.parametrize("form", FORMS)
def test_equal_weights_are_stored_once_and_keep_their_value(form):
    graph = Graph(FORMS[form](3 * np.eye(50, k=1, dtype=int)))
    assert graph.adjacency.ss.is_iso
    assert graph.total_weight == 3 * 49


@pytest.mark.parametrize("weight", [-1, np.nan, np.inf, -np.inf])
@pytest.mark.parametrize("form", ["numpy", "graphblas", "csr_array", "coo_array"])
def test_a_bad_weight_is_refused_by_its_edge(weight, form):
    array = np.array([[0, 1, 0], [0, 0, weight], [2, 0, 0]])
    with pytest.raises(InputError, match="edge from 'b' to 'c' has weight"):
        Graph(FORMS[form](array), nodes="abc")


@pytest.mark.parametrize("shape", [(2, 3), (4, 1), (1, 4)])
@pytest.mark.parametrize("form", ["numpy", "view", "csr_array"])
def test_a_rectangular_matrix_is_bipartite(shape, form):
    B = np.arange(np.prod(shape)).reshape(shape)
    r, c = shape
    graph = Graph(FORMS[form](B))
    assert not graph.directed
    assert (dense(graph) == np.block([[np.zeros((r, r)), B], [B.T, np.zeros((c, c))]])).all()
    assert not dense(Graph(B, directed=True))[r:].any()


@pytest.mark.parametrize("form", ["graphblas", "with stored zeros", "view", "by column"])
@pytest.mark.parametrize("interrupted", [False, True])
def test_the_callers_matrix_is_untouched(form, interrupted, monkeypatch):
    def interrupt(_):
        raise KeyboardInterrupt

    array = np.array([[0.0, 2], [0, 1]])
    matrix = FORMS[form](array)
    owner = matrix.T if form == "view" else matrix
    before = owner.ss.format, owner.nvals
    if interrupted:
        monkeypatch.setattr(adjacency, "mirror", interrupt)
        with pytest.raises(KeyboardInterrupt):
            Graph(matrix, directed=False)
    else:
        Graph(matrix, directed=False).adjacency.clear()
    assert (owner.ss.format, owner.nvals) == before
    assert (matrix.to_dense(0.0) == array).all()


@pytest.mark.parametrize(
    ("nodes", "dtype"),
    [
        ([2**62, -1], np.int64),
        ([2**70, 1], object),
        ([(0, 1), (1, 0)], object),
        ([1, "1"], object),
        ([True, False], object),
    ],
)
def test_ids_come_back_as_given(nodes, dtype):
    graph = Graph(np.eye(2), nodes=nodes)
    assert graph.nodes.dtype == dtype
    assert repr(graph.nodes.tolist()) == repr(nodes)


@pytest.mark.parametrize(
    ("matrix", "options", "message"),
    [
        (np.ones(3), {}, "two dimensions"),
        (np.eye(2) * 1j, {}, "real numbers"),
        (np.array([["a"]]), {}, "real numbers"),
        ([[0, 1], [1, 0]], {}, "not list"),
        (np.eye(2), {"nodes": [1]}, "1 ids, but the graph has 2"),
        (np.eye(2), {"nodes": "aa"}, "'a' more than once"),
        (np.eye(2), {"nodes": [[1], [2]]}, "hashable"),
        (np.eye(2), {"directed": "no"}, "directed must be"),
        (gb.Matrix(bool, 2**60, 2**60), {}, "limit of 2,147,483,647"),
        (sparse.coo_array((10**9, 10**9)), {}, "limit of 16,777,216 nodes without an edge"),
    ],
)
def test_refusals(matrix, options, message):
    with pytest.raises(InputError, match=message):
        Graph(matrix, **options)


def test_pickle_and_repr():
    graph = Graph(np.array([[0, 2.5], [1, 0]]), nodes=["a", ("b", 1)])
    copy = pickle.loads(pickle.dumps(graph))
    assert (dense(copy) == dense(graph)).all()
    assert copy.nodes.tolist() == ["a", ("b", 1)]
    assert repr(copy) == "<Graph: 2 nodes, 2 directed edges, total weight 3.5>"
