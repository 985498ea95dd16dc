"""Layers side by side in one matrix, written straight into SuiteSparse's memory.

Its own build would sort entries that are in order already, and its concatenation takes memory for
every row of every layer.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from graphblas import Matrix

from sbp_graphblas.ops.buffers import Buffer
from sbp_graphblas.ops.scratch import FP64, INT64, keep_compressed, pack
from sbp_graphblas.ops.tally import group_by
from sbp_graphblas.ops.tiles import LARGEST_TILE, Tiles
from sbp_graphblas.supra import Entries
from sbp_graphblas.tasks import Tile, task
from sbp_graphblas.threads import thread_count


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
    cuts = starts.searchsorted(np.linspace(0, starts[-1], thread_count() + 1)[1:-1])
    tiles = Tiles(np.unique([0, *cuts * (starts[-1] > LARGEST_TILE), n_nodes]))
    given = tuple(
        (*orders[id(s.layers)], s.sources, s.targets, none if s.weights is None else s.weights)
        for s in sides
    )
    tiles.run(_place, given, ends, columns.array, values.array)
    pack(wide.gb_obj, Buffer.copy_of(starts, INT64), columns, values)
    return wide


@task
def _place(
    sides: Any, ends: np.ndarray, columns: np.ndarray, values: np.ndarray, tile: Tile
) -> None:
    """Each tile reads all entries in order, which costs less than to write its own rows'."""
    for square in range((len(sides[0][1]) - 1) * len(sides)):
        order, cuts, sources, targets, weights = sides[square % len(sides)]
        layer, offset = square // len(sides), square * (len(ends) - 1)
        for at in range(np.uint64(cuts[layer]), np.uint64(cuts[layer + 1])):
            entry = np.uint64(order[at])
            if tile.first <= sources[entry] < tile.stop:
                row = np.uint64(sources[entry])
                columns[np.uint64(ends[row])] = offset + targets[entry]
                if len(weights):
                    values[np.uint64(ends[row])] = weights[entry]
                ends[row] += 1
