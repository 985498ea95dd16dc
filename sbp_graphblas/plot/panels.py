"""Which layers the adjacency picture shows, and the cells of each."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
from graphblas import agg, select

from sbp_graphblas import supra
from sbp_graphblas.fitted import layer_signs
from sbp_graphblas.graph import Graph
from sbp_graphblas.ops.by_layer import supra_block_matrix
from sbp_graphblas.plot.canvas import short_names
from sbp_graphblas.wording import counted

# Beside the sum of all layers. With more, the last panel pools those that have the fewest edges.
MOST_PANELS = 5


class Panel(NamedTuple):
    title: str
    layers: np.ndarray  # the numbers of those that it sums


def panels_of(graph: Graph, layer: Hashable) -> list[Panel]:
    """The `layer`, or else the sum and then the layers by falling number of edges."""
    chosen = None if layer is None else graph._layer_number(layer)
    if not graph.layers:
        return [Panel("", np.zeros(1, int))]
    edges, names = _edges_by_layer(graph), short_names(graph.layers)

    def panel(layers: np.ndarray, pooled: str = "") -> Panel:
        name = pooled or names[layers[0]]
        name = f"layer {name}" if name.isdigit() else name
        return Panel(f"{name}: {counted(int(edges[layers].sum()), 'edge')}", layers)

    if chosen is not None or len(edges) == 1:
        return [panel(np.array([chosen or 0]))]
    order = np.argsort(-edges, kind="stable")
    n_alone = len(order) if len(order) <= MOST_PANELS else MOST_PANELS - 1
    alone, rest = order[:n_alone, None], order[n_alone:]
    others = [panel(rest, counted(len(rest), "other layer"))] if len(rest) else []
    return [Panel("all layers", order), *map(panel, alone), *others]


def signed_cells(graph: Graph, bins: np.ndarray, panels: list[Panel]) -> list[np.ndarray]:
    """PᵀAP for each panel as a dense array, in which negative weights have their signs."""
    n = int(bins.max()) + 1
    M = supra_block_matrix(graph._signed_layers, bins)
    layers, rows, columns, weights = supra.entries_of(M, n)
    M.clear()
    cells, weights = rows * n + columns, weights * layer_signs(graph)[layers]
    shown = (np.where(np.isin(layers, panel.layers), weights, 0) for panel in panels)
    return [np.bincount(cells, values, n * n).reshape(n, n) for values in shown]


def _edges_by_layer(graph: Graph) -> np.ndarray:
    A = graph._signed_layers
    once = A if graph.directed else select.triu(A).new()
    rows, counts = once.reduce_rowwise(agg.count).new().to_coo()
    if once is not A:
        once.clear()
    return np.bincount(rows.view(np.int64) // graph.n_nodes, counts, len(graph.layers))
