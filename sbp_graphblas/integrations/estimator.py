"""A scikit-learn clusterer of a precomputed adjacency matrix."""

from typing import Any, Self

import numpy as np
from graphblas import Matrix

from sbp_graphblas.adjacency import SIGNED_WEIGHTS
from sbp_graphblas.api import partition
from sbp_graphblas.errors import InputError
from sbp_graphblas.graph import Graph
from sbp_graphblas.io.mappings import is_mapping

try:
    from sklearn.base import BaseEstimator, ClusterMixin
    from sklearn.utils.validation import check_array, check_non_negative

    _BASES: tuple[type, ...] = (ClusterMixin, BaseEstimator)
except ImportError:
    _BASES = ()


class BlockClustering(*_BASES):  # type: ignore[misc]
    """Cluster the nodes of a square adjacency or affinity matrix into blocks.

    The parameters are those of `partition`, with `random_state` for `seed` and `n_jobs` for
    `threads`; None or −1 uses every processor. Without a `random_state`, NumPy's global one
    gives the seed. `fit` sets `labels_`, `n_clusters_`,
    `description_length_` and `result_`, the whole `Partition`.

    >>> import sbp_graphblas as sbp
    >>> cliques = np.kron(np.eye(2), np.ones((12, 12)))
    >>> sbp.BlockClustering(random_state=1).fit(cliques).n_clusters_
    2
    """

    # For an estimator that an earlier release pickled.
    degree_corrected, effort, min_size, connected = True, "normal", 1, False
    max_size: int | None = None

    def __init__(
        self,
        *,
        objective: str | None = None,
        degree_corrected: bool = True,
        weights: str = "auto",
        directed: bool | None = None,
        method: Any = "auto",
        effort: str = "normal",
        min_blocks: int = 1,
        max_blocks: int | None = None,
        min_size: int = 1,
        max_size: int | None = None,
        connected: bool = False,
        restarts: int = 1,
        random_state: Any = None,
        n_jobs: int | None = None,
    ) -> None:
        self.objective, self.weights, self.directed = objective, weights, directed
        self.degree_corrected, self.effort = degree_corrected, effort
        self.method, self.min_blocks, self.max_blocks = method, min_blocks, max_blocks
        self.min_size, self.max_size, self.connected = min_size, max_size, connected
        self.restarts, self.random_state, self.n_jobs = restarts, random_state, n_jobs

    def fit(self, X: Any, y: Any = None) -> Self:
        """Find the blocks of `X`. `y` is ignored."""
        self.result_ = result = partition(
            self._graph(X),
            objective=self.objective,
            degree_corrected=self.degree_corrected,
            weights=self.weights,
            method=self.method,
            effort=self.effort,
            min_blocks=self.min_blocks,
            max_blocks=self.max_blocks,
            min_size=self.min_size,
            max_size=self.max_size,
            connected=self.connected,
            restarts=self.restarts,
            seed=seed_from(self.random_state),
            threads=_threads(self.n_jobs),
        )
        self.labels_, self.n_clusters_ = result.labels, result.n_blocks
        self.description_length_, self.n_features_in_ = (
            result.description_length,
            len(result.labels),
        )
        return self

    def fit_predict(self, X: Any, y: Any = None) -> np.ndarray:
        """The block of each row of `X`, from 0."""
        return self.fit(X).labels_

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.pairwise = tags.input_tags.sparse = True
        tags.input_tags.positive_only = self.weights not in SIGNED_WEIGHTS
        return tags

    def _more_tags(self) -> dict[str, bool]:  # scikit-learn before 1.6
        return {"pairwise": True, "requires_positive_X": self.weights not in SIGNED_WEIGHTS}

    def _graph(self, X: Any) -> Graph:
        signed = self.weights in SIGNED_WEIGHTS
        if is_mapping(X):
            raise InputError("X must be one matrix; for a mapping of layers, use partition")
        if _BASES and not isinstance(X, Matrix):
            X = check_array(X, accept_sparse="csr", estimator=self)
            if not signed:
                taking = 'unless its weights are "signed", "amount" or "ignore"'
                check_non_negative(X, f"{type(self).__name__}, which takes none {taking}")
        X = X if hasattr(X, "shape") else np.asarray(X)
        if len(X.shape) != 2 or X.shape[0] != X.shape[1]:
            raise InputError(
                f"X must be a square adjacency matrix, not of shape {X.shape}; make one from "
                "features with sklearn.neighbors.kneighbors_graph"
            )
        return Graph(X, directed=self.directed, signed=signed)


def seed_from(random_state: Any) -> Any:
    if random_state is None or isinstance(random_state, np.random.RandomState):
        return int((random_state or np.random).randint(2**31 - 1))
    if isinstance(random_state, np.random.Generator):
        return int(random_state.integers(2**32))
    return random_state


def _threads(n_jobs: int | None) -> int | None:
    """As in joblib, −2 leaves one processor free."""
    from sbp_graphblas.threads import default_threads

    if isinstance(n_jobs, int | np.integer) and n_jobs < 0:
        return max(default_threads() + 1 + int(n_jobs), 1)
    return n_jobs
