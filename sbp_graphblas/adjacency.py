"""Valid adjacency matrices: FP64, stored by row, with positive entries only."""

import math
import sys
from collections.abc import Callable
from typing import Any

import numpy as np
from graphblas import Matrix, binary, dtypes, monoid, select
from graphblas.core.matrix import TransposedMatrix
from graphblas.core.utils import output_type
from numpy.typing import ArrayLike

from sbp_graphblas.errors import InputError
from sbp_graphblas.threads import fork_safe

# Block labels are 32-bit integers.
MAX_NODES = 2**31 - 1
# Every node costs memory, so a few bytes must not be able to claim billions of them.
MAX_ISOLATED_NODES = 2**24
# A directed graph nearly always has a one-way edge among this many.
SYMMETRY_PROBES = 16
# Fewer entries are quicker to transpose than to probe.
FEW_ENTRIES = 10_000
# Weights that differ by less than this share are equal but for rounding, even in single precision.
ROUNDING = 1e-6

NEGATIVE_ADVICE = (
    'If the signs are meant, and no code for "missing", set weights (--weights) to "signed", '
    '"amount" or "ignore"; read_graph and Graph take signed=True'
)
# The readings of the weights that take negative ones.
SIGNED_WEIGHTS = ("signed", "amount", "ignore")

EdgeNamer = Callable[[int, int], str]

# The reference count, read as `release` reads it, of a matrix that one dictionary holds.
_PROBE = {"matrix": Matrix(dtypes.FP64, 1, 1)}
_UNSHARED = sys.getrefcount(_PROBE["matrix"])


def check_node_count(n_nodes: int, n_entries: int) -> None:
    """Refuse a size before anything of that size is allocated."""
    if n_nodes > MAX_NODES:
        raise InputError(f"{n_nodes:,} nodes are more than the limit of {MAX_NODES:,}")
    if n_nodes - 2 * n_entries > MAX_ISOLATED_NODES:
        raise InputError(
            f"{n_nodes:,} nodes with {n_entries:,} edges pass the limit of "
            f"{MAX_ISOLATED_NODES:,} nodes without an edge; give a table of the edges instead"
        )


def bad_weight(edge: str, weight: float, signed: bool = False) -> InputError:
    return InputError(f"{edge} has weight {weight}; {weight_rule(weight, signed)}")


def weight_rule(weight: float, signed: bool) -> str:
    """The rule that a refused weight breaks, with the way round it if there is one."""
    rule = "weights must be finite" + " and not negative" * (not signed)
    return f"{rule}. {NEGATIVE_ADVICE}" if -math.inf < weight < 0 else rule


def is_matrix(value: object) -> bool:
    """Whether `value` is a GraphBLAS, NumPy or SciPy matrix, found without importing SciPy."""
    return (
        isinstance(value, np.ndarray)
        or output_type(value) in (Matrix, TransposedMatrix)  # also expressions, such as A @ A
        or (hasattr(value, "tocoo") and hasattr(value, "nnz"))
    )


def copy_matrix(matrix: Any) -> Matrix:
    """An FP64 copy, stored by row. Its entries are not checked yet."""
    if not is_matrix(matrix):
        raise InputError(
            f"expected a GraphBLAS, SciPy or NumPy matrix, not {type(matrix).__name__}; "
            "read_graph takes files, tables and other libraries' graphs"
        )
    if len(matrix.shape) != 2:
        raise InputError(f"a graph's matrix has two dimensions, but this has shape {matrix.shape}")
    if isinstance(matrix, np.ndarray):
        return _copy_dense(matrix)
    if hasattr(matrix, "tocoo"):
        return _copy_scipy(matrix)
    return _copy_graphblas(matrix)


def _check_real(dtype: np.dtype) -> None:
    if dtype.kind not in "biuf":
        raise InputError(f"weights must be real numbers, but the matrix has type {dtype}")


def check_shape(shape: tuple[int, int], n_entries: int) -> None:
    n_rows, n_columns = map(int, shape)
    check_node_count(n_rows if n_rows == n_columns else n_rows + n_columns, n_entries)


def _copy_graphblas(matrix: Any) -> Matrix:
    if not isinstance(matrix, Matrix | TransposedMatrix):
        matrix = matrix.new()
    _check_real(matrix.dtype.np_type)
    A = _by_row(Matrix(dtypes.FP64, *matrix.shape))
    A << matrix
    check_shape(A.shape, A.nvals)
    return _by_row(A)


def _copy_dense(array: np.ndarray) -> Matrix:
    array = np.asarray(array.filled(0) if hasattr(array, "filled") else array)
    _check_real(array.dtype)
    check_shape(array.shape, array.size)
    rows, columns = np.nonzero(array)
    return build(rows, columns, array[rows, columns], array.shape)


def _copy_scipy(matrix: Any) -> Matrix:
    _check_real(matrix.dtype)
    check_shape(matrix.shape, matrix.nnz)
    if matrix.format == "csr" and matrix.nnz and matrix.has_canonical_format:
        weights = _one_if_equal(matrix.data[: matrix.nnz])
        columns = matrix.indices[: matrix.nnz]
        return Matrix.from_csr(matrix.indptr, columns, weights, float, ncols=matrix.shape[1])
    entries = matrix.tocoo()
    return build(entries.row, entries.col, entries.data, matrix.shape)


def _one_if_equal(weights: np.ndarray) -> np.ndarray | float:
    return float(weights[0]) if weights.min() == weights.max() else weights.astype(float)


def _by_row(A: Matrix) -> Matrix:
    if A.ss.orientation != "rowwise":
        A.ss.config["format"] = "by_row"
    return A


def release(holder: dict[str, Any], name: str) -> None:
    """Drop `holder[name]`, and free the matrix at once if nothing else refers to it.

    A matrix refers to itself, so it would otherwise wait for a full run of the cycle collector,
    and a loop over large graphs could fill the memory first.
    """
    if name in holder and sys.getrefcount(holder[name]) <= _UNSHARED:
        holder[name].clear()
    holder.pop(name, None)


def build(
    rows: ArrayLike, columns: ArrayLike, weights: ArrayLike | None, shape: tuple[int, ...]
) -> Matrix:
    """A matrix in which repeated entries add up, to the same sum in whatever order they come."""
    i, j = (np.asarray(ends, dtype=np.int64).view(np.uint64) for ends in (rows, columns))
    values = np.ones(len(i)) if weights is None else np.asarray(weights, dtype=float)
    A = Matrix(dtypes.FP64, *shape)
    A.build(i, j, values, dup_op=binary.plus)
    if A.nvals < len(i) and weights is not None and (values != np.floor(values)).any():
        order = np.argsort(values)  # Sums of fractions round differently in another order.
        A.build(i[order], j[order], values[order], dup_op=binary.plus, clear=True)
    return _by_row(A)


def keep_valid(A: Matrix, name_edge: EdgeNamer, *, signed: bool = False) -> Matrix:
    """Drop zeros in place, refuse weights that are no weights, and store equal ones once."""
    if A.nvals == 0:
        return A
    least, most = (A.reduce_scalar(extreme).new().value for extreme in (monoid.min, monoid.max))
    # The minimum and the maximum pass over NaN, which only the sum shows.
    if not 0 <= least <= most < np.inf or np.isnan(A.reduce_scalar(monoid.plus).new().value):
        rows, columns, weights = A.to_coo()
        if not (is_valid := np.isfinite(weights) & ((weights >= 0) | signed)).all():
            k = np.argmin(is_valid)
            raise bad_weight(name_edge(int(rows[k]), int(columns[k])), weights[k], signed)
    if least <= 0:
        A << select.valuene(A, 0.0)
    if least == 0:
        return keep_valid(A, name_edge)
    if least == most and not A.ss.is_iso:
        A << A.apply(binary.second, right=most)
    return A


def has_one_way_edge(A: Matrix) -> bool:
    """Whether a few probes prove that A ≠ Aᵀ beyond rounding. False proves nothing."""
    if A.nvals < FEW_ENTRIES:
        return False
    for i in range(0, A.nrows, A.nrows // SYMMETRY_PROBES + 1):
        columns, weights = A[i, :].new().to_coo()
        back = A.get(int(columns[-1]), i, 0.0) if len(columns) else None
        if back is not None and not math.isclose(back, weights[-1], rel_tol=ROUNDING):
            return True
    return False


@fork_safe()
def transpose(A: Matrix) -> Matrix:
    """Aᵀ, stored by row."""
    return _by_row(A.T.new()).wait()


def are_equal(A: Matrix, B: Matrix) -> bool:
    """As `A.isequal(B)` for equal counts of entries, but the temporary is freed at once."""
    same = A.ewise_mult(B, binary.eq).new()
    equal = same.nvals == A.nvals and same.reduce_scalar(monoid.land).new().get(True)
    same.clear()
    return bool(equal)


def count_shared(A: Matrix, B: Matrix) -> int:
    """The number of places in which both have an entry."""
    shared = A.ewise_mult(B, binary.pair).new()
    count = shared.nvals
    shared.clear()
    return int(count)


def without_rounding(A: Matrix, reverse: Matrix) -> Matrix | None:
    """One matrix for both, if they differ only by rounding. Whole numbers are never rounded."""
    if not A.nvals == reverse.nvals == count_shared(A, reverse):
        return None
    (rows, columns, there), back = A.to_coo(), reverse.to_coo(rows=False, columns=False)[2]
    weights, differ = evened(there, back)
    return None if differ.any() else build(rows, columns, weights, A.shape)


def evened(there: np.ndarray, back: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """One weight for both ways, and where the two differ by more than rounding."""
    low, high = np.minimum(there, back), np.maximum(there, back)
    is_whole = low % 1 == 0
    is_far = high - low > ROUNDING * np.abs(high)
    return np.where(is_whole, low, high), is_far | (is_whole & (high % 1 == 0) & (low < high))


def mirror(A: Matrix) -> Matrix:
    """Make every entry an undirected edge, in place: A + Aᵀ, with each loop once."""
    reverse = A.T.new()
    if A.diag().nvals:
        reverse << select.offdiag(reverse)
    # Where nothing is added up, equal weights stay stored once, which halves the memory.
    is_plain = A.ss.is_iso and count_shared(A, reverse) == 0
    A << A.ewise_add(reverse, binary.max if is_plain else binary.plus)
    reverse.clear()
    return A


def join_sides(B: Matrix) -> Matrix:
    """The square matrix [[0, B], [0, 0]] of a bipartite graph: B's rows, then its columns."""
    n_left, n = B.nrows, B.nrows + B.ncols
    A = Matrix(dtypes.FP64, n, n)
    if B.nvals:
        A[:n_left, n_left:] << B
    B.clear()
    return _by_row(A)
