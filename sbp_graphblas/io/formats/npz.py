"""Sparse matrices that scipy.sparse.save_npz wrote. Nodes count from 0, as they did there."""

import io

import numpy as np
from scipy import sparse

from sbp_graphblas.errors import InputError
from sbp_graphblas.io.edges import EdgeList, matrix_edges, numbered_sides, weight_array
from sbp_graphblas.io.options import ReadOptions


def read(data: bytes, options: ReadOptions) -> EdgeList:
    try:
        matrix = sparse.load_npz(io.BytesIO(data))  # It never unpickles.
        if hasattr(matrix, "check_format"):
            matrix.check_format(full_check=True)  # Bad indices would crash the conversion.
        entries = matrix.tocoo()
        n_rows, n_columns = entries.shape
    except Exception as error:  # NumPy, SciPy and zipfile each raise several kinds.
        raise InputError(f"this is not a matrix from scipy.sparse.save_npz ({error})") from None
    weights = weight_array(entries.data != 0 if options.weight is False else entries.data)
    rows, columns = entries.row.astype(np.int64), entries.col.astype(np.int64)
    sides = numbered_sides((n_rows, n_columns), len(rows), 0)
    return matrix_edges(rows, columns, weights, sides, signed=options.signed)
