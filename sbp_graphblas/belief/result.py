"""What `posterior` returns."""

from collections.abc import Hashable
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from graphblas import Matrix

from sbp_graphblas.belief.layers import LayeredLinks
from sbp_graphblas.belief.links import Links
from sbp_graphblas.belief.mixing import FEWEST_SWEEPS, MOST_DISAGREEMENT, MOST_RHAT, Mixing
from sbp_graphblas.belief.stability import Stability, stability_of
from sbp_graphblas.doubts import OptionWarning, for_python
from sbp_graphblas.errors import InputError, whole_number
from sbp_graphblas.io.edges import id_column
from sbp_graphblas.io.ids import number_ids
from sbp_graphblas.ops.printing import printable
from sbp_graphblas.ops.rows import Rows, row_indices
from sbp_graphblas.ops.sums import matrix_of
from sbp_graphblas.result import Partition
from sbp_graphblas.threads import using_threads
from sbp_graphblas.wording import counted, describe_isolated

if TYPE_CHECKING:
    import pandas

SURE = 0.9


class MixingWarning(OptionWarning):
    """The chains of `posterior` have not been shown to agree, so its probabilities are rough.

    It is a `UserWarning`, and is common on real graphs. Link scores and the order of the nodes by
    confidence are still of use. More `sweeps` give steadier probabilities.

    Examples
    --------
    >>> import warnings
    >>> import sbp_graphblas as sbp
    >>> graph = sbp.generate.dcsbm(200, n_blocks=4, overlap=0.1, seed=1).graph
    >>> with warnings.catch_warnings(action="ignore", category=sbp.MixingWarning):
    ...     belief = sbp.posterior(sbp.partition(graph, seed=1), sweeps=2, seed=1)
    >>> belief.mixed
    False
    """


class LikelyLinks(NamedTuple):
    """The absent edges that `Posterior.likely_links` returns, best first, as a named tuple.

    Attributes
    ----------
    sources : numpy.ndarray
        The id of the node at which each edge starts.
    targets : numpy.ndarray
        The id of the node at which each edge ends.
    scores : numpy.ndarray
        The score of each edge, as `Posterior.link_scores` gives it.

    Examples
    --------
    >>> import numpy as np
    >>> import sbp_graphblas as sbp
    >>> A = np.kron(np.eye(2), 1 - np.eye(20))  # two cliques: nodes 0 to 19, and 20 to 39
    >>> A[0, 1] = A[1, 0] = 0
    >>> belief = sbp.posterior(sbp.partition(A, seed=1), sweeps=8, seed=1)
    >>> sources, targets, scores = belief.likely_links(1)
    >>> sources.tolist(), targets.tolist()
    ([0], [1])
    """

    sources: np.ndarray
    targets: np.ndarray
    scores: np.ndarray


class Posterior:
    """Each node's probability of being in each block, as `posterior` returns it.

    The probabilities take the result's blocks as given: they hold among nearby partitions with as
    many blocks. A node can be sure of a block that another fit would not find at all, which is
    what `stability` and `node_stability` measure. Printing a posterior gives a summary.

    Attributes
    ----------
    result : Partition
        The partition that was sampled around.
    labels : numpy.ndarray
        The likeliest block of each node. In a tie, its block in the result wins.
    confidence : numpy.ndarray
        The probability of that block, for each node.
    mixed : bool
        Whether the two chains agree: `rhat` is at most 1.2, and `disagreement` at most 0.05.
    rhat : float
        The split R̂ of the chains' description lengths, which is near 1 if they agree. It is
        infinite if they recorded fewer than 8 samples.
    disagreement : float
        The mean gap between the two chains' probabilities for a node's block in the result.
    sweeps : int
        The number of samples that each chain recorded. It is 0 for a result with one block, where
        there is nothing to sample.
    seed : int
        The seed that repeats the sampling.
    seconds : float
        The time that the sampling took.

    Examples
    --------
    >>> import sbp_graphblas as sbp
    >>> graph = sbp.generate.dcsbm(200, n_blocks=4, overlap=0.1, seed=1).graph
    >>> belief = sbp.posterior(sbp.partition(graph, seed=1), sweeps=8, seed=1)
    >>> belief.mixed, belief.marginals.shape
    (True, (200, 4))
    >>> belief.stability.tolist()
    [1.0, 1.0, 1.0, 1.0]
    """

    def __init__(
        self,
        result: Partition,
        rows: Rows,
        links: Links | LayeredLinks,
        mixing: Mixing,
        *,
        sweeps: int,
        seed: int,
        threads: int | None,
    ) -> None:
        self.result, self.sweeps, self.seed, self.seconds = result, sweeps, seed, 0.0
        self.rhat, self.disagreement, self.mixed = *mixing, mixing.is_mixed
        self._rows, self._links, self._threads = rows, links, threads
        owners = row_indices(rows)
        self.confidence = np.zeros(rows.n_rows)
        np.maximum.at(self.confidence, owners, rows.weights)
        self.labels = result.labels.copy()  # It wins a tie.
        tops = rows.weights == self.confidence[owners]
        tops &= (self._support() < self.confidence)[owners]
        self.labels[owners[tops]] = rows.columns[tops]

    @property
    def nodes(self) -> np.ndarray:
        """The node ids, in the order of `labels`, `confidence` and the rows of `marginals`."""
        return self.result.nodes

    @cached_property
    def marginals(self) -> Matrix:
        """The sparse N×B matrix of each node's probability for each block. Its rows sum to 1."""
        with using_threads(self._threads):
            if len(self.labels) == 0:
                return printable(Matrix(float, 0, 0))
            return printable(matrix_of(self._rows, int(self.result.labels.max()) + 1))

    @property
    def stability(self) -> np.ndarray:
        """For each block, how well new fits with other seeds find it again, from 0 to 1.

        This is its Jaccard index with the most similar block of a new fit, averaged over three
        fits. So a block that they cut in half scores 0.5. An unused block number gets NaN. The
        fits are made on first use, by the default method and with the result's settings.
        """
        return self._stability.blocks

    @property
    def node_stability(self) -> np.ndarray:
        """For each node, how much of its block stays with it in new fits, from 0 to 1.

        This is the Jaccard index between its block in the result and its block in a new fit,
        averaged over the same fits as `stability`.
        """
        return self._stability.nodes

    def link_scores(self, sources: Any, targets: Any, layer: Hashable = None) -> np.ndarray:
        """Score pairs of nodes by how strongly the model expects an edge between them.

        A score is an expected number of edges, averaged over the samples. It is not a
        probability, and does not say whether the edge is already there. A layer's rates are
        computed at each call, so ask for many pairs at once.

        Parameters
        ----------
        sources, targets : array_like
            Node ids, of equal length. Pair k is `sources[k]` and `targets[k]`.
        layer : hashable, optional
            The name of one of the graph's layers. None scores the edges of all layers together.
            A pair's scores in different layers can be compared.

        Returns
        -------
        numpy.ndarray
            A score for each pair.

        Raises
        ------
        InputError
            If there is no such node or layer, or `sources` and `targets` differ in length.

        Examples
        --------
        >>> import numpy as np
        >>> import sbp_graphblas as sbp
        >>> A = np.kron(np.eye(2), 1 - np.eye(20))  # two cliques: nodes 0 to 19, and 20 to 39
        >>> A[0, 1] = A[1, 0] = 0
        >>> belief = sbp.posterior(sbp.partition(A, seed=1), sweeps=8, seed=1)
        >>> within, between = belief.link_scores([0, 0], [1, 20]).tolist()
        >>> within > 10 * between
        True
        """
        ends = [id_column(sources, "source"), id_column(targets, "target")]
        if len(ends[0]) != len(ends[1]):
            raise InputError(f"sources and targets differ in length: {list(map(len, ends))}")
        places = self._places(*ends)
        with using_threads(self._threads):
            return self._links_in(layer).scores(*places)

    def likely_links(self, k: int, sources: Any = None, layer: Hashable = None) -> LikelyLinks:
        """List the absent edges that the model expects most.

        Loops are left out, and an undirected pair is listed once. Pairs of two kinds that no edge
        joins are left out too, such as two nodes on one side of a bipartite graph.

        Parameters
        ----------
        k : int
            The most edges to list, for all `sources` together.
        sources : array_like, optional
            List only the edges that start at these node ids. In an undirected graph, the given
            node comes first in each pair. None takes all nodes.
        layer : hashable, optional
            The name of one of the graph's layers, to list the edges that this layer lacks. None
            lists the pairs that no layer links.

        Returns
        -------
        LikelyLinks
            The arrays `sources`, `targets` and `scores`, best first.

        Raises
        ------
        InputError
            If `k` is not a whole number of at least 0, or there is no such node or layer.

        Examples
        --------
        >>> import numpy as np
        >>> import sbp_graphblas as sbp
        >>> A = np.kron(np.eye(2), 1 - np.eye(20))  # two cliques: nodes 0 to 19, and 20 to 39
        >>> A[0, 1] = A[1, 0] = 0
        >>> belief = sbp.posterior(sbp.partition(A, seed=1), sweeps=8, seed=1)
        >>> belief.likely_links(1, sources=[1]).targets.tolist()
        [0]
        """
        k, is_source = whole_number("k", k, least=0), np.full(len(self.nodes), sources is None)
        if sources is not None:
            is_source[self._places(id_column(sources, "source"))[0]] = True
        with using_threads(self._threads):
            most = min(max(k, 1), len(self.nodes) ** 2)
            sources, targets, scores = self._links_in(layer).likeliest(most, is_source)
        return LikelyLinks(self.nodes[sources[:k]], self.nodes[targets[:k]], scores[:k])

    def to_frame(self) -> "pandas.DataFrame":
        """Put each node's likeliest block, and its probability, in a pandas data frame.

        Returns
        -------
        pandas.DataFrame
            A row for each node, with the columns `node`, `block` and `confidence`.

        Raises
        ------
        ImportError
            If pandas is not installed.

        Examples
        --------
        >>> import sbp_graphblas as sbp
        >>> graph = sbp.generate.dcsbm(200, n_blocks=4, overlap=0.1, seed=1).graph
        >>> belief = sbp.posterior(sbp.partition(graph, seed=1), sweeps=8, seed=1)
        >>> list(belief.to_frame().columns)
        ['node', 'block', 'confidence']
        """
        frame = self.result.to_frame()[["node"]]
        return frame.assign(block=self.labels, confidence=self.confidence)

    def __repr__(self) -> str:
        n_nodes, n_blocks = len(self.labels), self.result.n_blocks
        return f"Posterior(n_nodes={n_nodes}, n_blocks={n_blocks}, mixed={self.mixed})"

    def __str__(self) -> str:
        n = max(len(self.labels), 1)
        mean, sure = self.confidence.sum() / n, np.count_nonzero(self.confidence >= SURE) / n
        n_isolated = self.result.graph.n_isolated
        alone = f"  isolated    {describe_isolated(n_isolated)}\n" if n_isolated else ""
        return (
            f"{counted(self.result.n_blocks, 'block')} of {counted(len(self.labels), 'node')}\n"
            f"  confidence  {mean:.3f} on average; {SURE} or more for {sure:.1%} of the nodes\n"
            f"{alone}  mixed       {'yes' if self.mixed else f'no: {for_python(self._advice())}'}\n"
            f"  sampling    {counted(self.sweeps, 'sweep')}, {self.seconds:.2f} s, seed {self.seed}"
        )

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))

    @cached_property
    def _stability(self) -> Stability:
        return stability_of(self.result, self.seed, self._threads)

    def _places(self, *columns: np.ndarray) -> list[np.ndarray]:
        """The positions of node ids."""
        ids, (own, *asked) = number_ids([self.nodes, *columns])
        places = np.full(len(ids), -1)
        places[own] = np.arange(len(own))
        if len(ids) > len(own):
            raise InputError(f"the graph has no node {ids.item(int(np.argmin(places)))!r}")
        return [places[numbers] for numbers in asked]

    def _links_in(self, layer: Hashable) -> Links:
        number = None if layer is None else self.result.graph._layer_number(layer)
        return self._links.of_layer(number)

    def _support(self, level: int = 0) -> np.ndarray:
        """The probability of each node's block in the result, or of its group at that level."""
        owners, blocks, own = row_indices(self._rows), self._rows.columns, self.result.labels
        for groups in self.result.levels[1 : level + 1]:
            blocks, own = groups[blocks], groups[own]
        return np.bincount(owners, self._rows.weights * (blocks == own[owners]), len(own)).clip(
            0, 1
        )

    def _advice(self) -> str:
        failures = {
            f"{FEWEST_SWEEPS} samples are needed to tell": self.sweeps < FEWEST_SWEEPS,
            f"R̂ is {self.rhat:.2f}, above {MOST_RHAT}": MOST_RHAT < self.rhat < np.inf,
            f"their probabilities differ by {self.disagreement:.3f}, more than "
            f"{MOST_DISAGREEMENT}": self.disagreement > MOST_DISAGREEMENT,
        }
        failed = ", and ".join(failure for failure, holds in failures.items() if holds)
        return f"{failed}; take more than {self.sweeps:,} samples with sweeps (--sweeps)"
