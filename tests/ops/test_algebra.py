import numpy as np
import pytest
from graphblas import Matrix, Vector
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from sbp_graphblas import InputError, ops
from tests.multigraphs import labelled_graphs


def matrix(dense, dtype=None):
    return Matrix.from_dense(np.asarray(dense, dtype), missing_value=0)


@given(labelled_graphs(), st.data())
def test_products_equal_numpy(graph, data):
    dense, _, labels = graph
    mask = np.array(data.draw(st.lists(st.booleans(), min_size=len(dense), max_size=len(dense))))
    A, gamma, plain = matrix(dense), ops.assignment_matrix(labels, 4), np.eye(4)[labels]
    assert np.array_equal(gamma.to_dense(0), plain)
    assert np.array_equal(ops.block_matrix(A, gamma).to_dense(0), plain.T @ dense @ plain)
    for nodes in (mask, np.flatnonzero(mask), Vector.from_dense(mask)):
        rows, columns = ops.delta_rows(A, gamma, nodes), ops.delta_columns(A, gamma, nodes)
        assert np.array_equal(rows.to_dense(0), mask[:, None] * (dense @ plain))
        assert np.array_equal(columns.to_dense(0), mask[:, None] * (dense.T @ plain))
        assert np.array_equal(ops.subgraph(A, nodes).to_dense(0), dense[mask][:, mask])


@given(labelled_graphs(), st.randoms(), st.booleans())
def test_the_updated_block_matrix_equals_a_rebuilt_one(graph, random, with_transposed):
    dense, _, labels = graph
    A, old = matrix(dense), ops.assignment_matrix(labels, 4)
    new = ops.assignment_matrix([random.choice([b, random.randrange(4)]) for b in labels], 4)
    M, transposed = ops.block_matrix(A, old), A.T.new() if with_transposed else None
    updated = ops.update_block_matrix(M, A, old, new, transposed=transposed)
    assert updated.isequal(ops.block_matrix(A, new))
    assert M.isequal(ops.block_matrix(A, old))


@pytest.mark.parametrize(("dtype", "value"), [(np.int8, 100), (bool, 1)])
def test_sums_neither_overflow_nor_saturate(dtype, value):
    A = matrix(np.full((5, 5), value), dtype)
    assert ops.block_matrix(A, ops.assignment_matrix([0] * 5)).to_dense(0) == 25 * value


def test_draws_follow_the_weights():
    weights = np.array([1.0, 0, 2, 7])
    drawn = ops.draw_neighbors(matrix(np.tile(weights, (5000, 1))), seed=3).to_dense(0)
    assert (drawn.sum(axis=1) == 1).all()
    assert not drawn[:, 1].any()
    assert stats.chisquare(drawn.sum(axis=0)[[0, 2, 3]], [500, 1000, 3500]).pvalue > 0.001


def test_earlier_draws_go_on_each_by_itself():
    A, starts = matrix([[1e308, 0, 1e308], [0, 0, 0], [0, 1, 3]]), np.arange(6000) % 3
    drawn = ops.draw_neighbors(A, after=ops.assignment_matrix(starts), seed=1).to_dense(0)
    shares = np.eye(3)[starts].T @ drawn / 2000
    assert shares == pytest.approx(np.array([[0.5, 0, 0.5], [0, 0, 0], [0, 0.25, 0.75]]), abs=0.04)
    with pytest.raises(InputError, match="at most one entry a row"):
        ops.draw_neighbors(A, after=A)


def test_a_draw_depends_on_the_seed_and_not_on_the_mask():
    dense = np.random.default_rng(0).integers(3, size=(30, 30))
    dense[4] = 0
    A, some = matrix(dense), [2, 4, 17]
    everyone = ops.draw_neighbors(A, seed=1).to_dense(0)
    masked = ops.draw_neighbors(A, some, seed=1).to_dense(0)
    assert np.array_equal(masked[some], everyone[some])
    assert masked.sum() == 2
    assert not np.array_equal(everyone, ops.draw_neighbors(A, seed=2).to_dense(0))


@pytest.mark.parametrize(
    "call",
    [
        lambda A: ops.assignment_matrix([0, -1]),
        lambda A: ops.assignment_matrix([0.5, 1]),
        lambda A: ops.assignment_matrix([0, 3], 2),
        lambda A: ops.block_matrix(A, ops.assignment_matrix([0, 1, 1])),
        lambda A: ops.block_matrix(A, np.array([0, 1])),
        lambda A: ops.delta_rows(A, ops.assignment_matrix([0, 1]), [2]),
        lambda A: ops.draw_neighbors((-A).new()),
    ],
)
def test_bad_operands_are_refused(call):
    with pytest.raises(InputError):
        call(matrix([[0, 1], [1, 0]]))
