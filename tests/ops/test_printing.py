import copy
import pickle

import graphblas as gb
import numpy as np
import pytest

import sbp_graphblas as sbp
from sbp_graphblas.ops import printing

VALUES = np.array([[0, 2.5, 0], [1, 0, 4], [0, 0, 7]])


def plain():
    return gb.Matrix.from_dense(VALUES, missing_value=0)


@pytest.fixture(autouse=True)
def pandas_3(monkeypatch):
    monkeypatch.setattr(printing, "_has_pandas_3", lambda: True)


def test_the_matrices_of_a_result_print():
    result = sbp.Partition(
        sbp.Graph(VALUES), [0, 1, 1], description_length=0, objective="challenge", seed=1
    )
    assert [line.split() for line in str(result.block_matrix).splitlines()[2:]] == [
        ["0", "2.5"],
        ["1", "1", "11"],
    ]
    assert "<td>2.5</td>" in result.block_matrix._repr_html_()
    assert "mxm" in dir(result.block_matrix)
    assert "3×2 INT64, nvals 3" in repr(result.assignment)
    assert repr(pickle.loads(pickle.dumps(result)).block_matrix) == repr(result.block_matrix)


@pytest.mark.parametrize(("n", "n_lines"), [(0, 1), (100_000, 22)])
def test_a_preview_is_short_at_any_size(n, n_lines):
    gamma = sbp.ops.assignment_matrix(np.arange(n))
    assert len(repr(gamma).splitlines()) == n_lines
    assert gamma._repr_html_().count("<tr") == n_lines - 1


@pytest.mark.parametrize("autocompute", [True, False])
@pytest.mark.parametrize(
    "statement",
    [
        "C << M",
        "C(C.S, gb.binary.plus) << M",
        "C[:, :] << M",
        "C << M.T",
        "C << M.mxm(M.T)",
        "C << C @ M",
        "C << gb.semiring.min_plus(M @ C)",
        "C << gb.binary.minus(C & M)",
        "C << gb.select.triu(M)",
        "C(~M.S, replace=True) << 5",
        "C(M.V)[0, :] << C[1, :].new()",
        "C = gb.ss.concat([[C, M]])",
        "C = C.kronecker(M).new()",
        "C = gb.io.from_scipy_sparse(gb.io.to_scipy_sparse(M))",
        "C = sbp.Graph(M).adjacency",
        "C = copy.deepcopy(M); M.clear()",
        "M << C",
        "M << C.T",
        "M(C.S) << M.ewise_add(C)",
        "M += C",
        "M.resize(2, 2); M[0, 0] = 3",
    ],
)
def test_it_is_a_matrix_like_any_other(statement, autocompute):
    outcomes = []
    for M in (plain(), printing.printable(plain())):
        names = {"M": M, "C": plain().T.new(), "gb": gb, "sbp": sbp, "copy": copy}
        with gb.config.set(autocompute=autocompute):
            exec(statement, names)
        assert isinstance(M, gb.Matrix)
        outcomes.append([names[name].to_dense(-1).tolist() for name in "MC"])
    assert outcomes[0] == outcomes[1]


def test_without_pandas_3_a_matrix_is_left_alone(monkeypatch):
    monkeypatch.setattr(printing, "_has_pandas_3", lambda: False)
    assert type(sbp.ops.assignment_matrix([0])) is gb.Matrix
