"""Where a node-link drawing has each node: as given, by the edges, or in its block's disc."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from sbp_graphblas.errors import InputError
from sbp_graphblas.plot.layout import on_circle, pushed_apart, stress_layout

# The length of an edge between blocks, against 1 within a block. It draws each block together.
LENGTH_BETWEEN_BLOCKS = 2.5
GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))


def given_points(positions: Any, nodes: np.ndarray, is_linked: np.ndarray) -> np.ndarray:
    """The caller's positions, with NaN for isolated nodes that have none."""
    if isinstance(positions, Mapping):
        positions = [positions.get(node, (np.nan, np.nan)) for node in nodes.tolist()]
    try:
        points = np.array(positions, float)
    except (TypeError, ValueError):
        raise InputError("positions must hold two numbers for each node") from None
    if points.shape != (len(nodes), 2):
        raise InputError(
            f"positions must hold two numbers for each of the {len(nodes):,} nodes, "
            f"but have the shape {points.shape}"
        )
    is_missing = ~np.isfinite(points).all(axis=1)
    for node in nodes[is_missing & is_linked][:1].tolist():
        raise InputError(f"positions have no finite place for the node {node!r}")
    points[is_missing] = np.nan
    return points


def points_by_edges(ends: np.ndarray, labels: np.ndarray, radii: np.ndarray) -> np.ndarray:
    """Points for the nodes that have edges, and NaN for others. Radii are shares of the width."""
    points = np.full((len(labels), 2), np.nan)
    if len(ends):
        linked = np.unique(ends)
        pairs = np.unique(np.sort(ends), axis=0).T
        lengths = np.where(labels[pairs[0]] == labels[pairs[1]], 1.0, LENGTH_BETWEEN_BLOCKS)
        rows, columns = linked.searchsorted(pairs).astype(np.int32)
        found = stress_layout(csr_array((lengths, (rows, columns)), shape=(len(linked),) * 2))
        points[linked] = pushed_apart(found / np.ptp(found, axis=0).max(), radii[linked])
    return points


def points_in_discs(
    labels: np.ndarray, keys: list[np.ndarray], centres: np.ndarray, radii: np.ndarray
) -> np.ndarray:
    """Each block's nodes spread evenly over its disc, clockwise in the order of the `keys`."""
    order, sizes = np.lexsort([*keys, labels]), np.bincount(labels)
    blocks = labels[order]
    ranks = np.arange(len(labels)) - (np.cumsum(sizes) - sizes)[blocks]
    angles = ranks * GOLDEN_ANGLE % (2 * np.pi)
    spots = on_circle(angles, radii[blocks] * np.sqrt(ranks / sizes[blocks])) + centres[blocks]
    points = np.empty_like(spots)
    points[order] = spots[np.lexsort([angles, blocks])]
    return points


def points_in_rows(n_nodes: int, others: np.ndarray, spacing: float) -> np.ndarray:
    """Rows under the `others`, `spacing` of the width apart, or closer if they would fill much."""
    others = others if len(others) else np.array([[0.0, 0], [1, 0]])
    low, high = others.min(axis=0), others.max(axis=0)
    width = (high - low).max() or 1
    n_columns = int(max(1 / spacing, np.sqrt(5 * n_nodes)))
    rows, columns = np.divmod(np.arange(n_nodes), n_columns)
    steps = np.column_stack([columns - columns.max() / 2, -rows]) * width / n_columns
    return steps + np.array([(low[0] + high[0]) / 2, low[1] - 0.1 * width])
