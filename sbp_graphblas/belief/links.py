"""How many edges the sampled blockmodels expect between two nodes."""

from typing import NamedTuple, Self

import numpy as np
from graphblas import Matrix, binary, semiring
from scipy import sparse

from sbp_graphblas import adjacency
from sbp_graphblas.belief.ranking import Cells, Ranked, best_pairs
from sbp_graphblas.core.blockmodel import Blockmodel
from sbp_graphblas.graph import Graph
from sbp_graphblas.ops.algebra import assignment_matrix, block_matrix
from sbp_graphblas.ops.rows import Rows, row_indices, take_columns
from sbp_graphblas.ops.sums import matrix_of

# A node's degree counts as this much more, so that one without edges may yet get some.
PRIOR_DEGREE = 1.0
# Any two nodes expect at least this share of what they would without blocks.
FLOOR = 0.02


class _Sample(NamedTuple):
    labels: np.ndarray
    rates: Rows  # M, divided by the degrees of each row's and each column's block


class Links:
    """In one sample, nodes of propensities d_i and d_j expect d_i · rates[b_i, b_j] · d_j edges."""

    def __init__(
        self, graph: Graph, kinds: np.ndarray | None, degrees: list[np.ndarray], total: float
    ) -> None:
        """`degrees` are the propensities out and in, and `total` is the sum of M."""
        self.graph, self._degrees = graph, degrees
        self._kinds = np.zeros(graph.n_nodes, np.int64) if kinds is None else kinds
        self._floor = FLOOR * max(total, 1) / (degrees[0].sum() * degrees[1].sum() or 1)
        self._samples: list[_Sample] = []

    @classmethod
    def of_model(cls, graph: Graph, kinds: np.ndarray | None, model: Blockmodel) -> Self:
        """For samples that `keep` takes from the same level as `model`."""
        degrees = [model.propensities(k) + PRIOR_DEGREE for k in (0, len(model.level.sides) - 1)]
        return cls(graph, kinds, degrees, model.level.totals[:, 0].sum())

    def keep(self, model: Blockmodel) -> None:
        self.add(model.labels, take_columns(model.blocks.own_profiles, 0, model.n_blocks))

    def add(self, labels: np.ndarray, M: Rows) -> None:
        out, into = (np.bincount(labels, degrees) for degrees in self._degrees)
        rates = M._replace(weights=M.weights / (out[row_indices(M)] * into[M.columns]))
        self._samples.append(_Sample(labels.astype(np.min_scalar_type(M.n_rows)), rates))

    def of_layer(self, layer: int | None) -> Self:
        """A plain graph is its own only layer."""
        return self

    def scores(self, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
        """The mean over the samples, for nodes by position."""
        total = np.zeros(len(sources))
        if len(sources) == 0:
            return total
        for labels, rates in self._samples:
            total += np.maximum(_entries(rates, labels[sources], labels[targets]), self._floor)
        return total / len(self._samples) * (self._degrees[0][sources] * self._degrees[1][targets])

    def likeliest(self, k: int, is_source: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The k best absent pairs that start at a node that `is_source`.

        They come from each sample's best pairs (Fagin's threshold algorithm). A pair that is on no
        sample's list cannot beat the mean of the lists' last scores.
        """
        N, depth = self.graph.n_nodes, 4 * k + 1024
        if not is_source.any():
            return np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0)
        linked = self._linked_kinds()
        orders = [np.argsort(-degrees, kind="stable") for degrees in self._degrees]
        orders[0] = orders[0][is_source[orders[0]]]
        while True:
            keys, bound = np.zeros(0, np.int64), 0.0
            for sample in self._samples:
                sources, targets, last = self._best_in(sample, orders, linked, depth)
                if not self.graph.directed:  # A pair of two sources stands once.
                    turns = is_source[targets] & (targets < sources)
                    sources[turns], targets[turns] = targets[turns], sources[turns]
                keys, bound = np.sort(np.append(keys, sources * N + targets)), bound + last
                keys = keys[np.diff(keys, prepend=-1) > 0]  # np.unique takes many times as long.
            sources, targets = self._absent(*np.divmod(keys, N))
            scores = self.scores(sources, targets)
            best = np.argsort(-scores, kind="stable")[:k]
            bound *= (1 - 1e-9) / len(self._samples)
            if bound == 0 or (len(best) == k and scores[best[-1]] >= bound):
                return sources[best], targets[best], scores[best]
            depth *= 4

    def _linked_kinds(self) -> sparse.csr_array:
        """The pairs of kinds that have an edge, or any two if none has."""
        K = int(self._kinds.max()) + 1
        if K == 1 or self.graph.n_edges == 0:
            return sparse.csr_array(np.ones((K, K)) - (K > 1) * np.eye(K))
        M = block_matrix(self.graph.adjacency, assignment_matrix(self._kinds))
        return sparse.csr_array((np.ones(M.nvals), M.to_coo(values=False)[:2]), (K, K))

    def _best_in(
        self, sample: _Sample, orders: list[np.ndarray], linked: sparse.csr_array, depth: int
    ) -> tuple[np.ndarray, np.ndarray, float]:
        """One sample's best pairs, linked or not, and a bound on the others, or 0 if it has none.

        A *part* is a block's nodes of one kind. The floor adds a cell for each pair of `linked`
        kinds, between further parts that hold all nodes of a kind.
        """
        (blocks, rates), kinds, B, K = sample, self._kinds, sample.rates.n_rows, linked.shape[0]
        keys, parts = np.arange(B), blocks
        if K > 1:
            keys, parts = np.unique(blocks.astype(np.int64) * K + kinds, return_inverse=True)
        sides = []
        for order, degrees in zip(orders, self._degrees, strict=True):
            by_part, by_kind = (np.argsort(x[order], kind="stable") for x in (parts, kinds))
            nodes = order[np.append(by_part, by_kind)]
            sizes = np.bincount(parts[order], None, len(keys)), np.bincount(kinds[order], None, K)
            sides.append(Ranked(np.append(0, np.append(*sizes).cumsum()), nodes, degrees[nodes]))
        W = sparse.csr_array((rates.weights, rates.columns, rates.starts), (B, B))
        W = W[keys // K][:, keys // K].tocoo()
        is_kept = linked[keys[W.row] % K, keys[W.col] % K] > 0 if W.nnz else np.zeros(0, bool)
        floor = linked.tocoo()
        cells = Cells(
            np.append(W.row[is_kept], len(keys) + floor.row).astype(np.int64),
            np.append(W.col[is_kept], len(keys) + floor.col).astype(np.int64),
            np.append(W.data[is_kept], np.full(floor.nnz, self._floor)),
        )
        sources, targets, last = best_pairs(cells, sides[0], sides[1], depth)
        return sources[sources != targets], targets[sources != targets], last

    def _absent(self, sources: np.ndarray, targets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The pairs under the complement of A as a mask."""
        A = self.graph.adjacency
        pairs = adjacency.build(sources, targets, None, A.shape)
        pairs(~A.S, replace=True) << pairs.apply(binary.first, right=0.0)
        rows, columns, _ = pairs.to_coo(values=False)
        pairs.clear()
        return rows.astype(np.int64), columns.astype(np.int64)


def _entries(rates: Rows, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """⟨Γ_targets⟩ Γ_sources · rates: the mask keeps one entry of each pair's row."""
    n, B = len(rows), rates.n_rows
    sources, targets = (
        matrix_of(Rows(np.arange(n + 1), blocks.astype(np.int32), np.ones(n)), B)
        for blocks in (rows, columns)
    )
    W, product, found = matrix_of(rates, B), Matrix(float, n, B), np.zeros(n)
    transposed = W.T.new()  # So each entry is one dot product, however long the rows of W.
    product(targets.S) << sources.mxm(transposed.T, semiring.plus_times)
    pairs, _, values = product.to_coo(columns=False)
    found[pairs] = values
    for matrix in (sources, targets, W, transposed, product):
        matrix.clear()
    return found
