"""What `posterior` returns."""

from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from graphblas import Matrix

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
        links: Links,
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

    def link_scores(self, sources: Any, targets: Any) -> np.ndarray:
        """For each pair of node ids, the edges that the model expects, averaged over samples."""
        ends = [id_column(sources, "source"), id_column(targets, "target")]
        if len(ends[0]) != len(ends[1]):
            raise InputError(f"sources and targets differ in length: {list(map(len, ends))}")
        ids, (own, *asked) = number_ids([self.nodes, *ends])
        places = np.full(len(ids), -1)
        places[own] = np.arange(len(own))
        if len(ids) > len(own):
            raise InputError(f"the graph has no node {ids.item(int(np.argmin(places)))!r}")
        with using_threads(self._threads):
            return self._links.scores(places[asked[0]], places[asked[1]])

    def likely_links(self, k: int) -> LikelyLinks:
        """The k absent edges with the highest scores, best first.

        Loops are left out. So are pairs of two kinds that no edge joins, such as two nodes on one
        side of a bipartite graph.
        """
        k = whole_number("k", k, least=0)
        with using_threads(self._threads):
            sources, targets, scores = self._links.likeliest(min(max(k, 1), len(self.nodes) ** 2))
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
