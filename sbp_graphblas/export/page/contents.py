"""What the page shows. Its size follows the blocks, and not the nodes or the edges."""

from typing import Any

import numpy as np
from graphblas import Matrix
from scipy import sparse

from sbp_graphblas import ops
from sbp_graphblas.fitted import Fitted
from sbp_graphblas.io.writing import id_texts
from sbp_graphblas.metrics.structure import strengths
from sbp_graphblas.models.registry import describe_objective
from sbp_graphblas.wording import counted, describe_graph, describe_weights

# Beyond these, the page has only the best-connected nodes of each block, and the heaviest cells.
MOST_NODES, MOST_CELLS = 100_000, 250_000
N_PARTNERS = 8
# Up to this many blocks are ordered so that alike ones stand together.
MOST_ORDERED = 2_500


def page_contents(result: Fitted, confidence: np.ndarray | None) -> dict[str, Any]:
    graph = result.graph
    numbers, labels = np.unique(result.labels, return_inverse=True)
    product, M = _contracted(graph.adjacency, labels)
    levels, members, order = [], labels, _alike_together(M)
    ancestors: list[np.ndarray] = [order.argsort()]
    matrix = M
    for groups in (*result.levels[1:], None):
        levels.append(_level(matrix, numbers, members, confidence))
        if groups is None:
            break
        numbers, parents = np.unique(groups[numbers], return_inverse=True)
        levels[-1]["parents"] = parents.tolist()
        product, matrix = _contracted(product, parents)
        members = parents[members]
        of_blocks = np.zeros(len(order), np.int64)
        of_blocks[labels] = members
        places = np.bincount(of_blocks, ancestors[0]) / np.bincount(of_blocks)
        ancestors += [of_blocks, places[of_blocks]]  # A group stands where its blocks would.
    return {
        "title": f"{counted(result.n_blocks, 'block')} in {describe_graph(graph)}",
        "facts": _facts(result),
        "directed": bool(graph.directed),
        "nNodes": graph.n_nodes,
        "levels": levels,
        "order": np.lexsort(ancestors).tolist(),
        "cells": _cells(M),
        "nodes": _listed_nodes(result.nodes, labels, strengths(graph), confidence),
    }


def _facts(result: Fitted) -> list[str]:
    graph = result.graph
    reading = describe_weights(result.weights, graph.total_weight != graph.n_edges)
    objective = describe_objective(result.objective, result.degree_corrected, graph.directed)
    facts = [
        f"objective: {objective}",
        f"{result.description_length:,.0f} nats",
        reading and f"weights: {reading}",
        result.period and f"period: {result.period}",
        result.seed is not None and f"seed {result.seed}",
    ]
    return [fact for fact in facts if isinstance(fact, str) and fact]


def _contracted(A: Matrix, labels: np.ndarray) -> tuple[Matrix, sparse.csr_array]:
    """ΓᵀAΓ, and a copy of it to list cells from."""
    if len(labels) == 0:
        return A, sparse.csr_array((0, 0))
    M = ops.block_matrix(A, ops.assignment_matrix(labels))
    rows, columns, weights = M.to_coo()
    ends = rows.astype(np.int64), columns.astype(np.int64)
    return M, sparse.csr_array((np.array(weights, float), ends), shape=M.shape)


def _alike_together(M: sparse.csr_array) -> np.ndarray:
    """The leaves of a tree that joins blocks by the cosine of their rows and columns."""
    if not 2 < M.shape[0] <= MOST_ORDERED or M.nnz == 0:
        return np.arange(M.shape[0])
    from scipy.cluster import hierarchy

    rows = np.sqrt((M + M.T).toarray())
    rows /= np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1e-300)
    distances = (1 - rows @ rows.T)[np.triu_indices(len(rows), 1)].clip(0)
    return hierarchy.leaves_list(hierarchy.linkage(distances, "average"))


def _level(
    M: sparse.csr_array, numbers: np.ndarray, members: np.ndarray, confidence: np.ndarray | None
) -> dict[str, Any]:
    both, sizes = sparse.csr_array(M + M.T), np.bincount(members)
    ends, cells = np.maximum(both.sum(axis=1), 1e-300), both.tocoo()
    apart = cells.row != cells.col
    rows, columns, weights = cells.row[apart], cells.col[apart], cells.data[apart]
    partners: list[list[Any]] = [[] for _ in numbers]
    for k in _best_of_each(rows, weights, N_PARTNERS).tolist():
        partners[rows[k]].append([int(columns[k]), round(weights[k] / ends[rows[k]], 4)])
    level = {
        "numbers": numbers.tolist(),
        "sizes": sizes.tolist(),
        "inside": (both.diagonal() / ends).round(4).tolist(),
        "partners": partners,
    }
    if confidence is not None:
        level["confidence"] = (np.bincount(members, confidence) / sizes).round(3).tolist()
    return level


def _cells(M: sparse.csr_array) -> dict[str, Any]:
    cells = M.tocoo()
    kept = np.sort(np.argsort(-cells.data, kind="stable")[:MOST_CELLS])
    return {
        "rows": cells.row[kept].tolist(),
        "columns": cells.col[kept].tolist(),
        "weights": _short(cells.data[kept]),
        "nLeftOut": M.nnz - len(kept),
    }


def _listed_nodes(
    nodes: np.ndarray, labels: np.ndarray, degrees: np.ndarray, confidence: np.ndarray | None
) -> dict[str, Any]:
    """By falling degree."""
    sizes, quota = np.bincount(labels), len(labels)
    while quota > 1 and np.minimum(sizes, quota).sum() > MOST_NODES:
        quota = int(0.9 * quota)
    listed = _best_of_each(labels, degrees, quota)
    listed = listed[np.argsort(-degrees[listed], kind="stable")]
    return {
        "ids": id_texts(nodes[listed]),
        "blocks": labels[listed].tolist(),
        "degrees": _short(degrees[listed]),
        "confidence": None if confidence is None else confidence[listed].round(2).tolist(),
        "quota": quota,
    }


def _best_of_each(owners: np.ndarray, values: np.ndarray, n: int) -> np.ndarray:
    """The places of each owner's n highest values, best first."""
    order = np.lexsort((-values, owners))
    ranks = np.arange(len(order)) - owners[order].searchsorted(owners[order])
    return order[ranks < n]


def _short(values: np.ndarray) -> list[float]:
    finite = np.minimum(values, 1e300).tolist()
    return [int(x) if x.is_integer() and x < 2**53 else float(f"{x:.4g}") for x in finite]
