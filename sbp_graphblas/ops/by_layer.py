"""M = ΓᵀAΓ for every layer of a supra-adjacency matrix at once."""

import numpy as np
from graphblas import Matrix, monoid, select, semiring

from sbp_graphblas.graph import Graph


def layer_block_matrices(graph: Graph, labels: np.ndarray) -> list[Matrix]:
    """M₀, M₁, …, from one product."""
    M, n_layers = supra_block_matrix(graph._signed_layers, labels), len(graph.layers)
    B = M.nrows // n_layers
    matrices = [M[k * B : (k + 1) * B, k * B : (k + 1) * B].new() for k in range(n_layers)]
    M.clear()
    return matrices


def supra_block_matrix(supra: Matrix, labels: np.ndarray) -> Matrix:
    """diag(M₀, M₁, …), in which block r of layer k has the row and the column k·B + r."""
    N, B = len(labels), int(labels.max(initial=-1)) + 1
    size = supra.nrows // max(N, 1) * B
    # diag(Γ, Γ, …) has a row only where a node has an edge in the layer, so it is no larger than A.
    ends = supra.reduce_rowwise(monoid.any).new(), supra.reduce_columnwise(monoid.any).new()
    rows = ends[0].ewise_add(ends[1], monoid.any).new().to_coo(values=False)[0].view(np.int64)
    layers, nodes = np.divmod(rows, max(N, 1))
    gamma = Matrix.from_coo(rows, layers * B + labels[nodes], 1.0, nrows=supra.nrows, ncols=size)
    sent, transposed = supra.mxm(gamma, semiring.plus_first).new(), gamma.T.new()
    M = transposed.mxm(sent, semiring.plus_second).new()
    for temporary in (*ends, gamma, sent, transposed):
        temporary.clear()
    M << select.valuene(M, 0.0)  # Signs may cancel.
    return M.wait()
