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
    """The chains of `posterior` disagree, so its probabilities are rough."""


class LikelyLinks(NamedTuple):
    sources: np.ndarray
    targets: np.ndarray
    scores: np.ndarray


class Posterior:
    """The probability of each node's being in each block of `result`.

    `labels[i]` is the likeliest block of `nodes[i]`, and `confidence[i]` its probability. These
    hold near the result, among partitions with as many blocks. `stability` and `node_stability`
    say whether other fits find the same blocks at all.

    `mixed` is whether the chains agree: `rhat` compares their description lengths, and
    `disagreement` is the mean gap between their probabilities for a node's block in the result.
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
        return self.result.nodes

    @cached_property
    def marginals(self) -> Matrix:
        """The sparse N×B matrix of probabilities. Its columns are the result's blocks."""
        with using_threads(self._threads):
            if len(self.labels) == 0:
                return printable(Matrix(float, 0, 0))
            return printable(matrix_of(self._rows, int(self.result.labels.max()) + 1))

    @property
    def stability(self) -> np.ndarray:
        """For each block, its mean Jaccard index with the most alike block of three new fits.

        The fits are made on first use.
        """
        return self._stability.blocks

    @property
    def node_stability(self) -> np.ndarray:
        """For each node, the mean Jaccard index between its block and its block in those fits."""
        return self._stability.nodes

    def link_scores(self, sources: Any, targets: Any, layer: Hashable = None) -> np.ndarray:
        """The edges that the model expects between pairs of nodes, averaged over samples.

        Parameters
        ----------
        sources, targets
            Node ids, one of each for every pair.
        layer
            One of the graph's `layers`, or None for the edges of all. A pair's scores in
            different layers can be compared.

        Returns
        -------
        numpy.ndarray
            A score for each pair.

        Raises
        ------
        InputError
            If there is no such node or layer, or the two lists differ in length.

        Examples
        --------
        >>> import sbp_graphblas as sbp
        >>> layers = {"kin": [(1, 2), (2, 3)], "work": [(3, 4), (4, 5)]}
        >>> belief = sbp.posterior(sbp.partition(layers, directed=False, seed=1), seed=1)
        >>> max(layers, key=lambda layer: belief.link_scores([1], [3], layer)[0])
        'kin'
        """
        ends = [id_column(sources, "source"), id_column(targets, "target")]
        if len(ends[0]) != len(ends[1]):
            raise InputError(f"sources and targets differ in length: {list(map(len, ends))}")
        places = self._places(*ends)
        with using_threads(self._threads):
            return self._links_in(layer).scores(*places)

    def likely_links(self, k: int, sources: Any = None, layer: Hashable = None) -> LikelyLinks:
        """The absent edges with the highest scores.

        Loops are left out. So are pairs of two kinds that no edge joins, such as two nodes on one
        side of a bipartite graph.

        Parameters
        ----------
        k
            The most edges to list, for all `sources` together.
        sources
            The ids of the nodes at which the edges start, or None for any node. In an undirected
            graph, the given node comes first in each pair.
        layer
            One of the graph's `layers`, for the edges that it lacks. None takes the pairs that
            no layer links.

        Returns
        -------
        LikelyLinks
            The arrays `sources`, `targets` and `scores`, best first.

        Raises
        ------
        InputError
            If there is no such node or layer.

        Examples
        --------
        >>> import sbp_graphblas as sbp
        >>> layers = {"kin": [(1, 2), (2, 3)], "work": [(1, 3), (3, 4)]}
        >>> belief = sbp.posterior(sbp.partition(layers, directed=False, seed=1), seed=1)
        >>> belief.likely_links(1, sources=[1], layer="kin").targets.tolist()
        [3]
        """
        k, is_source = whole_number("k", k, least=0), np.full(len(self.nodes), sources is None)
        if sources is not None:
            is_source[self._places(id_column(sources, "source"))[0]] = True
        with using_threads(self._threads):
            most = min(max(k, 1), len(self.nodes) ** 2)
            sources, targets, scores = self._links_in(layer).likeliest(most, is_source)
        return LikelyLinks(self.nodes[sources[:k]], self.nodes[targets[:k]], scores[:k])

    def to_frame(self) -> "pandas.DataFrame":
        """A pandas data frame of `node`, its likeliest `block`, and the `confidence` in that."""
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
