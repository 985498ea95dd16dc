"""How well a partition agrees with the truth (Kao et al., section V-A)."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from sbp_graphblas.metrics.labelings import align, as_labeling, number_labels

# SciPy loads on first use, because a search with no truth to score does not need it.
if TYPE_CHECKING:
    from scipy import sparse

# The scores that are one number each, with the names that people read.
SCORE_TITLES = {
    "accuracy": "accuracy",
    "pairwise_precision": "pairwise precision",
    "pairwise_recall": "pairwise recall",
    "pairwise_f1": "pairwise F1",
    "rand": "Rand index",
    "adjusted_rand": "adjusted Rand index",
    "information_precision": "information precision",
    "information_recall": "information recall",
    "nmi": "NMI",
}


@dataclass(frozen=True, eq=False, repr=False)
class Scores:
    """Every correctness metric of the challenge. A ratio with nothing to count, 0/0, is 1.

    `contingency[i, j]` counts the nodes in `truth_blocks[i]` and `output_blocks[j]`.
    `block_recall` follows its rows and `block_precision` its columns. Those two and `accuracy`
    need the best match of the blocks, which is found on first use.
    """

    contingency: "sparse.csr_array"
    truth_blocks: np.ndarray
    output_blocks: np.ndarray
    n_nodes: int
    pairwise_precision: float
    pairwise_recall: float
    pairwise_f1: float
    rand: float
    adjusted_rand: float
    information_precision: float
    information_recall: float
    nmi: float

    @cached_property
    def _matched(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        from sbp_graphblas.metrics.matching import match_blocks

        return match_blocks(self.contingency)

    @property
    def accuracy(self) -> float:
        """The share of nodes whose output block is matched to their truth block."""
        _, _, counts = self._matched
        return _ratio(int(counts.sum()), self.n_nodes)

    @cached_property
    def block_precision(self) -> np.ndarray:
        """The share of each output block that is right; 0 for a block with no match."""
        _, columns, counts = self._matched
        return np.bincount(columns, counts, len(self.output_blocks)) / self.contingency.sum(axis=0)

    @cached_property
    def block_recall(self) -> np.ndarray:
        """The share of each truth block that was found; 0 for a block with no match."""
        rows, _, counts = self._matched
        return np.bincount(rows, counts, len(self.truth_blocks)) / self.contingency.sum(axis=1)

    def to_dict(self) -> dict[str, float]:
        """The scores that are one number each, by name."""
        return {name: getattr(self, name) for name in SCORE_TITLES}

    def __repr__(self) -> str:
        scores = ", ".join(f"{name}={value:.4f}" for name, value in self.to_dict().items())
        return f"Scores({scores})"


def evaluate(truth: Any, labels: Any) -> Scores:
    """Score a partition against the truth.

    Each side is an array of labels, a node -> label mapping, a pandas Series or a `Partition`,
    and labels are any hashable values. Where both sides name their nodes, the nodes in both are
    scored. Otherwise the labels are paired by position.

    >>> evaluate(["a", "a", "b", "b"], [0, 0, 0, 1]).pairwise_recall
    0.5

    Reference: Kao et al., "Streaming Graph Challenge: Stochastic Block Partition", section V-A.
    """
    from scipy import sparse

    true, found = align(as_labeling(truth, "truth"), as_labeling(labels, "labels"))
    truth_blocks, rows = number_labels(true, "truth")
    output_blocks, columns = number_labels(found, "labels")
    table = sparse.csr_array(
        (np.ones(len(rows), np.int64), (rows, columns)),
        shape=(len(truth_blocks), len(output_blocks)),
    )
    sizes = table.data, np.bincount(rows), np.bincount(columns)
    return Scores(
        table,
        truth_blocks,
        output_blocks,
        len(rows),
        **_pairwise_scores(*sizes),
        **_information_scores(*sizes),
    )


def _pairwise_scores(cells: np.ndarray, truth: np.ndarray, output: np.ndarray) -> dict[str, float]:
    # Python integers, because a product of two pair counts passes 2⁶³ at 80,000 nodes.
    both, in_truth, in_output = _pairs(cells), _pairs(truth), _pairs(output)
    pairs = _pairs(cells.sum(keepdims=True))
    chance = in_truth * in_output
    return {
        "pairwise_precision": _ratio(both, in_output),
        "pairwise_recall": _ratio(both, in_truth),
        "pairwise_f1": _ratio(2 * both, in_truth + in_output),
        "rand": _ratio(pairs - in_truth - in_output + 2 * both, pairs),
        "adjusted_rand": _ratio(
            2 * (pairs * both - chance), pairs * (in_truth + in_output) - 2 * chance
        ),
    }


def _information_scores(
    cells: np.ndarray, truth: np.ndarray, output: np.ndarray
) -> dict[str, float]:
    of_truth, of_output = _entropy(truth), _entropy(output)
    # I(T; O) = H(T) + H(O) − H(T, O), kept within its bounds against rounding.
    mutual = min(max(of_truth + of_output - _entropy(cells), 0.0), of_truth, of_output)
    return {
        "information_precision": _ratio(mutual, of_output),
        "information_recall": _ratio(mutual, of_truth),
        "nmi": _ratio(2 * mutual, of_truth + of_output),
    }


def _pairs(sizes: np.ndarray) -> int:
    return int((sizes * (sizes - 1) // 2).sum())


def _entropy(sizes: np.ndarray) -> float:
    # Sorted, so that equal partitions sum in the same order and score exactly 1.
    shares = np.sort(sizes) / sizes.sum()
    return float(shares @ np.log(1 / shares))


def _ratio(part: float, whole: float) -> float:
    return part / whole if whole else 1.0
