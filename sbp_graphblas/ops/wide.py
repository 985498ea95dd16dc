"""Layers side by side in one matrix, written straight into SuiteSparse's memory.

Its own build would sort entries that are in order already, and its concatenation takes memory for
every row of every layer.
"""

from collections.abc import Sequence

import numpy as np
from graphblas import Matrix

from sbp_graphblas.jit import kernel
from sbp_graphblas.ops.buffers import Buffer
from sbp_graphblas.ops.scratch import FP64, INT64, keep_compressed, pack
from sbp_graphblas.ops.tally import group_by
from sbp_graphblas.supra import Entries


def side_by_side(sides: Sequence[Entries], n_nodes: int, depth: int) -> Matrix:
    """[A₀, B₀, A₁, B₁, …], from the entries of A and any B. A row's entries of a layer ascend."""
    wide = Matrix(float, n_nodes, n_nodes * depth * len(sides))
    keep_compressed(wide.gb_obj[0])
    lengths = sum(np.bincount(side.sources, minlength=n_nodes) for side in sides)
    starts, none = np.append(0, np.cumsum(lengths)), np.zeros(0)
    if starts[-1] == 0:
        return wide
    columns, ends = Buffer.empty(starts[-1], INT64), starts.copy()
    values = (
        Buffer.copy_of(1.0, FP64) if sides[0].weights is None else Buffer.empty(starts[-1], FP64)
    )
    by_layer = {id(side.layers): side.layers for side in sides}
    orders = {key: group_by(layers, depth) for key, layers in by_layer.items()}
    for square in range(depth * len(sides)):
        k, side = square // len(sides), sides[square % len(sides)]
        order, cuts = orders[id(side.layers)]
        given = side.sources, side.targets, none if side.weights is None else side.weights
        _place(
            order[cuts[k] : cuts[k + 1]],
            *given,
            square * n_nodes,
            ends,
            columns.array,
            values.array,
        )
    pack(wide.gb_obj, Buffer.copy_of(starts, INT64), columns, values)
    return wide


@kernel
def _place(
    chosen: np.ndarray,
    sources: np.ndarray,
    targets: np.ndarray,
    weights: np.ndarray,
    offset: int,
    ends: np.ndarray,
    columns: np.ndarray,
    values: np.ndarray,
) -> None:
    for entry in chosen:
        row = np.uint64(sources[np.uint64(entry)])
        columns[np.uint64(ends[row])] = offset + targets[np.uint64(entry)]
        if len(weights):
            values[np.uint64(ends[row])] = weights[np.uint64(entry)]
        ends[row] += 1
