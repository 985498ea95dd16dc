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
    """A scikit-learn clusterer that finds the blocks of an adjacency or affinity matrix.

    It wraps `partition`, which describes the parameters in full. They are checked when `fit` is
    called. Without scikit-learn the estimator still fits, but has no `get_params`.

    Parameters
    ----------
    objective : str, optional
        "microcanonical", "nested", "assortative" or "challenge". None chooses as `partition` does.
    degree_corrected : bool, default True
        Whether the nodes of one block may differ widely in degree.
    weights : str, default "auto"
        What the entries mean: "count", "amount", "signed", "relative", "ignore" or "auto".
    directed : bool, optional
        Whether edges have a direction. None takes a symmetric matrix as undirected.
    method : str or Baseline or Sampled or Divided, default "auto"
        The search algorithm.
    effort : str, default "normal"
        How long to search: "fast", "normal" or "thorough".
    min_blocks : int, default 1
        The fewest blocks to return.
    max_blocks : int, optional
        The most blocks to return. None sets no limit.
    min_size : int, default 1
        The fewest nodes in a block.
    max_size : int, optional
        The most nodes in a block. None sets no limit.
    connected : bool, default False
        Whether each block must be a connected subgraph.
    restarts : int, default 1
        The number of independent searches. The best result is kept.
    random_state : int or numpy.random.RandomState or numpy.random.Generator, optional
        The seed, or a generator to draw it from. None draws it from NumPy's global generator.
    n_jobs : int, optional
        The number of threads. None and −1 use every processor, and −2 all but one.

    Attributes
    ----------
    labels_ : numpy.ndarray
        The block of each row, from 0. `fit` sets this and the other attributes.
    n_clusters_ : int
        The number of blocks.
    description_length_ : float
        The description length, in nats.
    n_features_in_ : int
        The number of columns of the matrix, which is the number of nodes.
    result_ : Partition
        The whole result.

    Examples
    --------
    >>> import numpy as np
    >>> import sbp_graphblas as sbp
    >>> cliques = np.kron(np.eye(2), 1 - np.eye(12))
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
        """Find the blocks of a matrix, and keep them in this estimator's attributes.

        Parameters
        ----------
        X : array_like or scipy.sparse.sparray or graphblas.Matrix
            A square adjacency or affinity matrix, and not a table of features. To cluster
            features, pass their `sklearn.neighbors.kneighbors_graph`.
        y : object, optional
            Ignored. scikit-learn's pipelines pass it.

        Returns
        -------
        BlockClustering
            This estimator.

        Raises
        ------
        ValueError
            If `X` is not a square matrix of finite numbers, if it has negative entries that
            `weights` does not allow, or if a parameter is invalid. It is an `InputError` unless
            scikit-learn's own check raised it.

        Examples
        --------
        >>> import numpy as np
        >>> import sbp_graphblas as sbp
        >>> cliques = np.kron(np.eye(2), 1 - np.eye(12))
        >>> sbp.BlockClustering(random_state=1).fit(cliques).labels_.shape
        (24,)
        """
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
        """Find the blocks of a matrix as `fit` does, and return them.

        Parameters
        ----------
        X : array_like or scipy.sparse.sparray or graphblas.Matrix
            A square adjacency or affinity matrix, and not a table of features. To cluster
            features, pass their `sklearn.neighbors.kneighbors_graph`.
        y : object, optional
            Ignored. scikit-learn's pipelines pass it.

        Returns
        -------
        numpy.ndarray
            The block of each row of `X`, from 0.

        Raises
        ------
        ValueError
            If `X` is not a square matrix of finite numbers, if it has negative entries that
            `weights` does not allow, or if a parameter is invalid. It is an `InputError` unless
            scikit-learn's own check raised it.

        Examples
        --------
        >>> import numpy as np
        >>> import sbp_graphblas as sbp
        >>> cliques = np.kron(np.eye(2), 1 - np.eye(12))
        >>> np.bincount(sbp.BlockClustering(random_state=1).fit_predict(cliques)).tolist()
        [12, 12]
        """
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
