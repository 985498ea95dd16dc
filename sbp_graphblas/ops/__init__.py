"""The algebra of block partitioning, for your own pipelines: `graphblas` objects in and out.

For N nodes in B blocks, A is the N×N adjacency matrix, Γ (`gamma`) the N×B assignment matrix and
M = ΓᵀAΓ the block matrix. Sums are taken in FP64, or in INT64 for integer and boolean matrices.
"""

from collections.abc import Callable
from functools import wraps
from inspect import signature
from typing import ParamSpec

from graphblas import Matrix

from sbp_graphblas.errors import InputError
from sbp_graphblas.ops import algebra, draws
from sbp_graphblas.ops.printing import printable
from sbp_graphblas.threads import fork_safe

__all__ = [
    "assignment_matrix",
    "block_matrix",
    "delta_columns",
    "delta_rows",
    "draw_neighbors",
    "subgraph",
    "update_block_matrix",
]

_Arguments = ParamSpec("_Arguments")
_MATRICES = {"A", "M", "gamma", "old", "new", "transposed", "after"}


def _public(function: Callable[_Arguments, Matrix]) -> Callable[_Arguments, Matrix]:
    """The function as users get it: it checks its matrices, survives a fork, and prints well."""
    parameters = signature(function)

    @wraps(function)
    def call(*arguments: _Arguments.args, **options: _Arguments.kwargs) -> Matrix:
        for name, value in parameters.bind(*arguments, **options).arguments.items():
            is_default = value is parameters.parameters[name].default
            if name in _MATRICES and not is_default and not hasattr(value, "mxm"):
                raise InputError(f"{name} must be a GraphBLAS matrix, not {type(value).__name__}")
        with fork_safe():
            return printable(function(*arguments, **options))

    call.__module__ = __name__  # where pickle looks for it
    return call


assignment_matrix = _public(algebra.assignment_matrix)
block_matrix = _public(algebra.block_matrix)
delta_columns = _public(algebra.delta_columns)
delta_rows = _public(algebra.delta_rows)
draw_neighbors = _public(draws.draw_neighbors)
subgraph = _public(algebra.subgraph)
update_block_matrix = _public(algebra.update_block_matrix)
