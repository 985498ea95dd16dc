"""Link scores for each layer: every node and every pair of blocks shares its edges among them.

Most of those shares rest on few edges, so each is shrunk toward what its blocks do.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from graphblas import Matrix, binary, monoid, select, unary
from scipy.special import gammaln

from sbp_graphblas import supra
from sbp_graphblas.arrays import dense, to_csr
from sbp_graphblas.belief.links import PRIOR_DEGREE, Links
from sbp_graphblas.core.blockmodel import Blockmodel
from sbp_graphblas.ops.algebra import assignment_matrix, block_matrix
from sbp_graphblas.ops.by_layer import supra_block_matrix
from sbp_graphblas.ops.rows import Rows, row_indices
from sbp_graphblas.result import Partition

# The least and the most edges that a prior may be worth.
STRENGTHS = (0.1, 10_000.0)


class _Strengths(NamedTuple):
    """How many edges the prior is worth."""

    nodes: list[float]  # for the edges out, and in
    cells: float


class LayeredLinks:
    """The samples' labels. All else comes from the graph, since a fit may leave layers out."""

    def __init__(self, result: Partition, kinds: np.ndarray | None) -> None:
        self._graph, self._kinds, self._is_corrected = result.graph, kinds, result.degree_corrected
        self._is_counted = result.weights == "count"
        self._labels: list[np.ndarray] = []

    def keep(self, model: Blockmodel) -> None:
        self._labels.append(model.labels.astype(np.min_scalar_type(model.n_blocks)))

    def of_layer(self, layer: int | None) -> Links:
        """The scores of one layer by its number, or of all layers together."""
        if layer is None:
            return self._of_all_layers
        (degrees, matrices), graph = self._pooled, self._graph._of_layers(np.array([layer]))
        A, strengths = self._counts(graph.adjacency), self._strengths
        own = _degrees(A)
        overall = self._overall_share(own[0].sum())
        shares = [  # For each side and sample, the layer's share of each block's edges.
            [_shrunk(np.bincount(b, part), np.bincount(b, whole), overall) for b in self._labels]
            for part, whole in zip(own, degrees, strict=True)
        ]
        propensities = []
        for side, whole in enumerate(self._propensities()):
            share = sum(s[b] for s, b in zip(shares[side], self._labels, strict=True)) / len(
                matrices
            )
            if self._is_corrected:
                share = _shrunk(own[side], degrees[side], share, strengths.nodes[side])
            propensities.append(whole * share)
        links = Links(graph, self._kinds, propensities, own[0].sum())
        for labels, M, out, into in zip(self._labels, matrices, *shares, strict=True):
            rows, part = row_indices(M), _block_rows(A, labels)
            counts, cells = np.zeros(len(rows)), rows * M.n_rows + M.columns
            counts[cells.searchsorted(row_indices(part) * M.n_rows + part.columns)] = part.weights
            share = _shrunk(counts, M.weights, (out[rows] + into[M.columns]) / 2, strengths.cells)
            links.add(labels, M._replace(weights=M.weights * share))
        A.clear()
        return links

    @cached_property
    def _of_all_layers(self) -> Links:
        degrees, matrices = self._pooled
        links = Links(self._graph, self._kinds, self._propensities(), degrees[0].sum())
        for labels, M in zip(self._labels, matrices, strict=True):
            links.add(labels, M)
        return links

    @cached_property
    def _pooled(self) -> tuple[list[np.ndarray], list[Rows]]:
        """Over all layers: the degrees out and in, and each sample's M."""
        counts = self._counts(self._graph._signed_layers)
        A = supra.summed(counts, self._graph.n_nodes)
        pooled = _degrees(A), [_block_rows(A, labels) for labels in self._labels]
        for temporary in counts, A:
            temporary.clear()
        return pooled

    @cached_property
    def _strengths(self) -> _Strengths:
        """Those that make the layers of the first sample's edges likeliest."""
        if self._graph.n_edges == 0:
            return _Strengths([1.0, 1.0], 1.0)
        labels, (degrees, (pooled, *_)) = self._labels[0].astype(np.int64), self._pooled
        N, B, A = len(labels), pooled.n_rows, self._counts(self._graph._signed_layers)
        M = supra_block_matrix(A, labels)
        layers, rows, columns, counts = supra.entries_of(M, B)
        overall = self._overall_share(np.bincount(layers, counts))[layers]
        of_nodes, of_cells = [], np.zeros(len(layers))
        for side, blocks, whole in zip((A, A.T), (rows, columns), degrees, strict=True):
            keys, places = np.unique(layers.astype(np.int64) * B + blocks, return_inverse=True)
            parts, wholes = np.bincount(places, counts)[places], np.bincount(labels, whole)[blocks]
            shares = np.empty(len(keys))
            shares[places] = _shrunk(parts, wholes, overall)
            of_cells += shares[places] / 2
            ends, own = side.reduce_rowwise(monoid.plus).new().to_coo()
            layer, node = np.divmod(ends.view(np.int64), N)
            priors = shares[keys.searchsorted(layer * B + labels[node])]
            of_nodes.append(_likeliest_strength(own, priors, whole))
        for temporary in A, M:
            temporary.clear()
        return _Strengths(of_nodes, _likeliest_strength(counts, of_cells, pooled.weights))

    def _counts(self, A: Matrix) -> Matrix:
        """The edges that each entry stands for. An undirected loop counts at both its ends."""
        counts = A.apply(unary.abs if self._is_counted else unary.one).new()
        if not self._graph.directed:
            counts(binary.plus) << select.diag(counts).new()
        return counts.wait()

    def _overall_share(self, edges: np.ndarray) -> np.ndarray:
        return _shrunk(edges, self._pooled[0][0].sum(), 1 / len(self._graph.layers))

    def _propensities(self) -> list[np.ndarray]:
        return [degrees * self._is_corrected + PRIOR_DEGREE for degrees in self._pooled[0]]


def _shrunk(
    part: np.ndarray, whole: np.ndarray, prior: np.ndarray | float, strength: float = 1.0
) -> np.ndarray:
    """part / whole, after `strength` more edges of which the share `prior` lie in the part."""
    return (part + strength * prior) / (whole + strength)


def _likeliest_strength(parts: np.ndarray | None, priors: np.ndarray, wholes: np.ndarray) -> float:
    """The maximum of the Dirichlet-multinomial likelihood, to which empty parts add nothing."""
    from scipy.optimize import minimize_scalar

    def nats(logarithm: float) -> float:
        strength = np.exp(logarithm)
        of_parts = gammaln(parts + strength * priors) - gammaln(strength * priors)
        return float((gammaln(wholes + strength) - gammaln(strength)).sum() - of_parts.sum())

    best = minimize_scalar(nats, bounds=np.log(STRENGTHS), options={"xatol": 0.01})
    return float(np.exp(best.x))


def _degrees(A: Matrix) -> list[np.ndarray]:
    return [dense(side.reduce_rowwise(monoid.plus).new()) for side in (A, A.T)]


def _block_rows(A: Matrix, labels: np.ndarray) -> Rows:
    gamma = assignment_matrix(labels)
    M = block_matrix(A, gamma)
    starts, columns, weights = to_csr(M)
    for temporary in gamma, M:
        temporary.clear()
    return Rows(starts, columns.astype(np.int32), np.array(weights))
