"""The algebra of block partitioning, for your own pipelines: `graphblas` objects in and out."""

from sbp_graphblas.ops.algebra import (
    assignment_matrix,
    block_matrix,
    delta_columns,
    delta_rows,
    subgraph,
    update_block_matrix,
)
from sbp_graphblas.ops.draws import draw_neighbors

__all__ = [
    "assignment_matrix",
    "block_matrix",
    "delta_columns",
    "delta_rows",
    "draw_neighbors",
    "subgraph",
    "update_block_matrix",
]
