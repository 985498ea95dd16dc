"""Γ, M = ΓᵀAΓ and its changes, after Kao et al., equations 5 to 7.

Sums are taken in FP64, or in INT64 for whole-number and boolean matrices, so none overflows.
"""

from typing import TypeAlias

import numpy as np
from graphblas import Matrix, Vector, binary, dtypes, monoid, select, semiring
from numpy.typing import ArrayLike

from sbp_graphblas.arrays import dense, to_csr
from sbp_graphblas.errors import InputError, whole_number
from sbp_graphblas.ops.freeing import temporaries
from sbp_graphblas.ops.grouping import Columns, Groups, Parts, sum_groups
from sbp_graphblas.ops.products import LabelDiagonal, neighbor_blocks
from sbp_graphblas.ops.rows import NO_ROWS
from sbp_graphblas.ops.sums import cut_matrix, row_lengths
from sbp_graphblas.ops.tally import group_by
from sbp_graphblas.ops.tiles import Tiles

Nodes: TypeAlias = Vector | ArrayLike | None


def assignment_matrix(labels: Vector | ArrayLike, n_blocks: int | None = None) -> Matrix:
    """Turn labels into the assignment matrix Γ, which has a 1 at (i, labels[i]).

    Parameters
    ----------
    labels : array_like or graphblas.Vector
        The block of each node, as an integer from 0. A node that is missing from a vector gets an
        empty row.
    n_blocks : int, optional
        B, the number of columns. None takes the largest label plus 1.

    Returns
    -------
    graphblas.Matrix
        Γ, an N×B matrix of INT64.

    Raises
    ------
    InputError
        If the labels are not a flat list of integers from 0, or `n_blocks` is too small for them.

    Examples
    --------
    >>> from sbp_graphblas import ops
    >>> ops.assignment_matrix([0, 1, 0]).to_dense(0).tolist()
    [[1, 0], [0, 1], [1, 0]]
    """
    if isinstance(labels, Vector):
        n_nodes, (nodes, blocks) = labels.size, labels.to_coo()
    else:
        blocks = np.asarray(labels)
        n_nodes, nodes = blocks.size, np.arange(blocks.size)
    if blocks.ndim != 1 or (blocks.size and (blocks.dtype.kind not in "iu" or blocks.min() < 0)):
        raise InputError("labels must be a list of whole numbers from 0 up, one for each node")
    needed = int(blocks.max()) + 1 if blocks.size else 0
    width = needed if n_blocks is None else whole_number("n_blocks", n_blocks, least=needed)
    return Matrix.from_coo(nodes, blocks.astype(np.int64), 1, int, nrows=n_nodes, ncols=width)


def block_matrix(A: Matrix, gamma: Matrix) -> Matrix:
    """Sum a graph's edges by block, as M = ΓᵀAΓ.

    Parameters
    ----------
    A : graphblas.Matrix
        The N×N adjacency matrix.
    gamma : graphblas.Matrix
        Γ, the N×B matrix from `assignment_matrix`. Only the positions of its entries count.

    Returns
    -------
    graphblas.Matrix
        M, a B×B matrix. The entry (r, s) is the total weight from block r to block s. If A is
        symmetric, an edge between two nodes of one block counts twice on the diagonal.

    Raises
    ------
    InputError
        If `A` or `gamma` is not a GraphBLAS matrix, or their shapes do not fit.

    Examples
    --------
    >>> from graphblas import Matrix
    >>> from sbp_graphblas import ops
    >>> A = Matrix.from_coo([0, 0, 1, 2], [1, 2, 2, 0], 1)  # 0 → 1, 0 → 2, 1 → 2 and 2 → 0
    >>> ops.block_matrix(A, ops.assignment_matrix([0, 0, 1])).to_dense(0).tolist()
    [[1, 2], [1, 0]]
    """
    if (labels := _plain_labels(A, gamma)) is not None:
        return _sum_by_block(A, labels, gamma.ncols)
    rows = delta_rows(A, gamma)
    M = gamma.T.new().mxm(rows, semiring.plus_second[rows.dtype]).new()
    rows.clear()
    return M


def delta_rows(A: Matrix, gamma: Matrix, nodes: Nodes = None) -> Matrix:
    """Sum each node's outgoing edges by the block that they reach, as AΓ.

    When node i moves, row i of this matrix leaves its old block's row of M and joins the new one's.

    Parameters
    ----------
    A : graphblas.Matrix
        The N×N adjacency matrix.
    gamma : graphblas.Matrix
        Γ, the N×B matrix from `assignment_matrix`. Only the positions of its entries count.
    nodes : array_like or graphblas.Vector, optional
        The nodes whose rows to compute: indices, a boolean array of length N, or a vector whose
        true entries choose them. The other rows stay empty. None takes all nodes.

    Returns
    -------
    graphblas.Matrix
        An N×B matrix. The entry (i, s) is the total weight from node i to block s.

    Raises
    ------
    InputError
        If `A` or `gamma` is not a GraphBLAS matrix, their shapes do not fit, or `nodes` is out of
        range.

    Examples
    --------
    >>> from graphblas import Matrix
    >>> from sbp_graphblas import ops
    >>> A = Matrix.from_coo([0, 0, 1, 2], [1, 2, 2, 0], 1)  # 0 → 1, 0 → 2, 1 → 2 and 2 → 0
    >>> gamma = ops.assignment_matrix([0, 0, 1])
    >>> ops.delta_rows(A, gamma).to_dense(0).tolist()
    [[1, 1], [0, 1], [1, 0]]
    >>> ops.delta_rows(A, gamma, nodes=[1]).to_dense(0).tolist()
    [[0, 0], [0, 1], [0, 0]]
    """
    if not A.nrows == A.ncols == gamma.nrows:
        raise InputError(f"A must be N×N and gamma N×B, but they are {A.shape} and {gamma.shape}")
    wide = _sum_type(A)
    if nodes is None:
        return A.mxm(gamma, semiring.plus_first[wide]).new()
    with temporaries() as held:
        chosen = held(held(_selector(nodes, A.nrows)).mxm(A, semiring.any_second[wide]))
        return chosen.mxm(gamma, semiring.plus_first[wide]).new()


def delta_columns(A: Matrix, gamma: Matrix, nodes: Nodes = None) -> Matrix:
    """Sum each node's incoming edges by the block that they come from, as AᵀΓ.

    Row i is what node i adds to its block's column of M. If you have Aᵀ, as in `graph.transposed`,
    then `delta_rows` on that gives the same matrix faster.

    Parameters
    ----------
    A : graphblas.Matrix
        The N×N adjacency matrix.
    gamma : graphblas.Matrix
        Γ, the N×B matrix from `assignment_matrix`. Only the positions of its entries count.
    nodes : array_like or graphblas.Vector, optional
        The nodes whose rows to compute: indices, a boolean array of length N, or a vector whose
        true entries choose them. The other rows stay empty. None takes all nodes.

    Returns
    -------
    graphblas.Matrix
        An N×B matrix. The entry (i, r) is the total weight from block r to node i.

    Raises
    ------
    InputError
        If `A` or `gamma` is not a GraphBLAS matrix, their shapes do not fit, or `nodes` is out of
        range.

    Examples
    --------
    >>> from graphblas import Matrix
    >>> from sbp_graphblas import ops
    >>> A = Matrix.from_coo([0, 0, 1, 2], [1, 2, 2, 0], 1)  # 0 → 1, 0 → 2, 1 → 2 and 2 → 0
    >>> ops.delta_columns(A, ops.assignment_matrix([0, 0, 1])).to_dense(0).tolist()
    [[0, 1], [1, 0], [2, 0]]
    """
    return delta_rows(A.T, gamma, nodes)


def update_block_matrix(
    M: Matrix, A: Matrix, old: Matrix, new: Matrix, *, transposed: Matrix | None = None
) -> Matrix:
    """Compute the block matrix after some nodes have moved, from the one before.

    With ΔΓ = `new` − `old`, the result is M + ΔΓᵀ·A·`old` + `new`ᵀ·A·ΔΓ.

    Parameters
    ----------
    M : graphblas.Matrix
        The B×B block matrix before the moves. It is not changed.
    A : graphblas.Matrix
        The N×N adjacency matrix.
    old, new : graphblas.Matrix
        Γ before and after the moves, both N×B. Give `assignment_matrix` the same `n_blocks` for
        both, in case the last block is empty in one.
    transposed : graphblas.Matrix, optional
        Aᵀ. With it, only the edges of the moved nodes are read. None takes it from `A`.

    Returns
    -------
    graphblas.Matrix
        The B×B block matrix after the moves, without entries that have become zero.

    Raises
    ------
    InputError
        If an argument is not a GraphBLAS matrix, or the shapes do not fit.

    Examples
    --------
    >>> from graphblas import Matrix
    >>> from sbp_graphblas import ops
    >>> A = Matrix.from_coo([0, 0, 1, 2], [1, 2, 2, 0], 1)  # 0 → 1, 0 → 2, 1 → 2 and 2 → 0
    >>> old, new = ops.assignment_matrix([0, 0, 1]), ops.assignment_matrix([0, 1, 1])
    >>> ops.update_block_matrix(ops.block_matrix(A, old), A, old, new).to_dense(0).tolist()
    [[0, 2], [1, 1]]
    """
    (N, B), shapes = old.shape, (M.shape, A.shape, old.shape, new.shape)
    if shapes != ((B, B), (N, N), (N, B), (N, B)):
        raise InputError(f"M must be B×B, A N×N, and old and new N×B, but they are {shapes}")
    wide = _sum_type(A)
    plus_times = semiring.plus_times[wide]
    with temporaries() as held:
        difference = held(new.ewise_union(old, binary.minus[wide], 0, 0))
        change = held(held(select.valuene(difference, 0)).T)
        # ΔM = ΔΓᵀ A Γ_old + (ΔΓᵀ Aᵀ Γ_new)ᵀ
        rows = held(held(change.mxm(A, plus_times)).mxm(old, plus_times))
        incoming = held(change.mxm(A.T if transposed is None else transposed, plus_times))
        columns = held(incoming.mxm(new, plus_times))
        total = held(M.ewise_add(held(rows.ewise_add(columns.T, binary.plus)), binary.plus))
        return select.valuene(total, 0).new()


def subgraph(A: Matrix, nodes: Vector | ArrayLike) -> Matrix:
    """Take the subgraph that some nodes induce.

    Parameters
    ----------
    A : graphblas.Matrix
        The N×N adjacency matrix.
    nodes : array_like or graphblas.Vector
        The nodes to keep: indices, a boolean array of length N, or a vector whose true entries
        choose them.

    Returns
    -------
    graphblas.Matrix
        The edges among those nodes, which are numbered from 0 in the order given.

    Raises
    ------
    InputError
        If `A` is not a GraphBLAS matrix, an index is out of range, or a mask has the wrong length.

    Examples
    --------
    >>> from graphblas import Matrix
    >>> from sbp_graphblas import ops
    >>> A = Matrix.from_coo([0, 0, 1, 2], [1, 2, 2, 0], 1)  # 0 → 1, 0 → 2, 1 → 2 and 2 → 0
    >>> ops.subgraph(A, [2, 1]).to_dense(0).tolist()
    [[0, 0], [1, 0]]
    """
    chosen = _indices(nodes, A.nrows)
    return A[chosen, chosen].new()


def _plain_labels(A: Matrix, gamma: Matrix) -> np.ndarray | None:
    """Each node's one block, if A is a matrix as the search holds them: FP64, CSR and positive."""
    if not (isinstance(A, Matrix) and isinstance(gamma, Matrix) and A.nvals):
        return None
    if not A.nrows == A.ncols == gamma.nrows == gamma.nvals or gamma.ncols > gamma.nrows:
        return None
    if A.dtype != dtypes.FP64 or A.ss.format != "csr":
        return None
    if A.reduce_scalar(monoid.min).new().value <= 0:
        return None
    starts, labels, _ = to_csr(gamma)
    return labels.astype(np.int32) if (np.diff(starts) == 1).all() else None


def _sum_by_block(A: Matrix, labels: np.ndarray, B: int) -> Matrix:
    """ΓᵀAΓ by the search's product, which sums the rows of A·diag(b) a tile at a time."""
    diagonal, (nodes, starts) = LabelDiagonal(labels), group_by(labels, B)

    def read(tiles: Tiles) -> Parts:
        return neighbor_blocks(tiles, A, tiles.nodes, diagonal), NO_ROWS, NO_ROWS

    columns = Columns(B, (0, 0, 0), B)
    sums = sum_groups(read, Groups(starts, nodes), columns, row_lengths([A.wait()]))
    return cut_matrix(sums, 0, B)


def _sum_type(A: Matrix) -> dtypes.DataType:
    return dtypes.FP64 if A.dtype.np_type.kind == "f" else dtypes.INT64


def _selector(nodes: Vector | ArrayLike, n_nodes: int) -> Matrix:
    """The diagonal mask that keeps the rows of `nodes`."""
    chosen = _indices(nodes, n_nodes)
    return Matrix.from_coo(chosen, chosen, True, nrows=n_nodes, ncols=n_nodes)


def _indices(nodes: Vector | ArrayLike, n_nodes: int) -> np.ndarray:
    chosen = dense(nodes).astype(bool) if isinstance(nodes, Vector) else np.asarray(nodes)
    if chosen.dtype == bool and chosen.shape == (n_nodes,):
        return np.flatnonzero(chosen)
    valid = chosen.ndim == 1 and (
        not chosen.size
        or (chosen.dtype.kind in "iu" and 0 <= chosen.min() <= chosen.max() < n_nodes)
    )
    if not valid:
        raise InputError(f"nodes must be indices below {n_nodes}, or a mask of that length")
    return chosen.astype(np.int64)
