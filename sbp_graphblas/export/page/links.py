"""The weights between the groups of each level, for the whole graph and for each layer."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from graphblas import Matrix, select

from sbp_graphblas import ops, supra
from sbp_graphblas.export.page.values import are_best, numbers
from sbp_graphblas.ops.by_layer import supra_block_matrix

# A matrix keeps so many of its heaviest cells, and the heaviest few of each row and column.
# The layers share one such allowance.
MOST_CELLS, N_PARTNERS = 250_000, 8


def contracted(A: Matrix, labels: np.ndarray) -> Matrix:
    """ΓᵀAΓ, of one matrix or of each layer of a supra-adjacency matrix."""
    if len(labels) == 0:
        return A
    if A.nrows > len(labels):
        return supra_block_matrix(A, labels)
    return ops.block_matrix(A, ops.assignment_matrix(labels))


def links_by_level(
    A: Matrix, n_layers: int, levels: Sequence[np.ndarray], directed: bool
) -> Iterator[list[dict[str, Any]]]:
    """For each level, the links of each layer. Loops are kept apart, since they join no pair."""
    loops = select.diag(A).new()
    between = select.offdiag(A).new() if loops.nvals else A
    for labels in levels:
        finer, between, loops = between, contracted(between, labels), contracted(loops, labels)
        if finer is not A:
            finer.clear()
        layers = zip(_by_layer(between, n_layers), _by_layer(loops, n_layers), strict=True)
        yield [
            _cells(*cells, directed, n_layers) | {"loops": _by_group(looped, weights)}
            for cells, (looped, _, weights) in layers
        ]


def _by_layer(M: Matrix, n_layers: int) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    layers, rows, columns, weights = supra.entries_of(M, M.nrows // n_layers)
    for start, stop in pairwise(layers.searchsorted(np.arange(n_layers + 1))):
        yield rows[start:stop], columns[start:stop], np.asarray(weights)[start:stop]


def _cells(
    rows: np.ndarray, columns: np.ndarray, weights: np.ndarray, directed: bool, n_layers: int
) -> dict[str, Any]:
    is_kept, most = np.ones(len(rows), bool), MOST_CELLS // n_layers
    if len(rows) > most:
        is_kept = (weights > np.sort(weights)[-most - 1]) | (rows == columns)
        apart, n_partners = np.where(rows == columns, 0, weights), max(N_PARTNERS // n_layers, 1)
        is_kept |= are_best(rows, apart, n_partners) | are_best(columns, apart, n_partners)
    if not directed:  # M has an edge inside a block at both its ends.
        weights = np.where(rows == columns, weights / 2, weights)
    light = weights[~is_kept]
    return {
        "rows": rows[is_kept].tolist(),
        "columns": columns[is_kept].tolist(),
        "weights": numbers(weights[is_kept]),
        "leftOut": {
            "to": _by_group(rows[~is_kept], light),
            "from": _by_group(columns[~is_kept], light),
            "count": len(light),
            "heaviest": numbers(light.max(initial=0, keepdims=True))[0],
        },
    }


def _by_group(groups: np.ndarray, weights: np.ndarray) -> dict[int, dict[str, float]]:
    present, places, counts = np.unique(groups, return_inverse=True, return_counts=True)
    totals = zip(
        present.tolist(), counts.tolist(), numbers(np.bincount(places, weights)), strict=True
    )
    return {group: {"count": count, "weight": weight} for group, count, weight in totals}
