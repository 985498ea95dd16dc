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
    """How well a partition agrees with the ground truth, as `evaluate` returns it.

    These are the Graph Challenge's correctness metrics, with F1 and NMI added. Each score is 1
    for a perfect match. A ratio with nothing to count, 0/0, is 1 too. Below, T is the truth, O is
    the partition that is scored (the output), H is entropy and I is mutual information.

    `accuracy`, `block_precision` and `block_recall` need the best one-to-one match of true and
    output blocks, which is computed when one of them is first read.

    Attributes
    ----------
    pairwise_precision : float
        Of the pairs of nodes that share an output block, the share that are together in the truth.
    pairwise_recall : float
        Of the pairs that are together in the truth, the share that are in one output block.
    pairwise_f1 : float
        The harmonic mean of those two.
    rand : float
        The Rand index: the share of pairs that both put together or both put apart.
    adjusted_rand : float
        The Rand index corrected for chance, so that random labels score about 0.
    information_precision : float
        I(T; O) / H(O).
    information_recall : float
        I(T; O) / H(T).
    nmi : float
        The normalised mutual information, 2 I(T; O) / (H(T) + H(O)).
    contingency : scipy.sparse.csr_array
        The entry (i, j) counts the nodes that are in `truth_blocks[i]` and `output_blocks[j]`.
    truth_blocks : numpy.ndarray
        The distinct labels of the truth, one for each row of `contingency`.
    output_blocks : numpy.ndarray
        The distinct labels of the output, one for each column of `contingency`.
    n_nodes : int
        The number of nodes that were scored.

    Examples
    --------
    >>> import sbp_graphblas as sbp
    >>> scores = sbp.evaluate(["a", "a", "b", "b"], [0, 0, 0, 1])
    >>> scores.accuracy, scores.block_recall.tolist()
    (0.75, [1.0, 0.5])
    >>> scores.contingency.toarray().tolist()
    [[2, 0], [1, 1]]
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
        """The share of nodes whose output block is the match of their true block."""
        _, _, counts = self._matched
        return _ratio(int(counts.sum()), self.n_nodes)

    @cached_property
    def block_precision(self) -> np.ndarray:
        """For each output block, the share of its nodes that are in its match, or 0 without one."""
        _, columns, counts = self._matched
        return np.bincount(columns, counts, len(self.output_blocks)) / self.contingency.sum(axis=0)

    @cached_property
    def block_recall(self) -> np.ndarray:
        """For each true block, the share of its nodes that are in its match, or 0 without one."""
        rows, _, counts = self._matched
        return np.bincount(rows, counts, len(self.truth_blocks)) / self.contingency.sum(axis=1)

    def to_dict(self) -> dict[str, float]:
        """Collect the scores that are one number each.

        Returns
        -------
        dict
            `accuracy`, the three pairwise scores, both Rand indices and the three information
            scores, by their attributes' names.

        Examples
        --------
        >>> import sbp_graphblas as sbp
        >>> sbp.evaluate([0, 0, 1], ["x", "x", "y"]).to_dict()["nmi"]
        1.0
        """
        return {name: getattr(self, name) for name in SCORE_TITLES}

    def __repr__(self) -> str:
        scores = ", ".join(f"{name}={value:.4f}" for name, value in self.to_dict().items())
        return f"Scores({scores})"


def evaluate(truth: Any, labels: Any) -> Scores:
    """Score a partition against the ground truth.

    If both arguments name their nodes, only the nodes in both are scored, so the truth may cover
    part of a graph. If either is a plain array, labels are paired by position.

    Parameters
    ----------
    truth : labels
        The true blocks: an array, a mapping from node to label, a pandas Series, a list of sets of
        nodes, or a `Partition` or its data frame. A label is any hashable value but NaN.
    labels : labels
        The partition to score, in any of the same forms.

    Returns
    -------
    Scores
        Pairwise precision and recall, accuracy, the Rand indices, NMI and more.

    Raises
    ------
    InputError
        If the two have no node in common, a label is NaN, or they are paired by position and
        differ in length. A mapping that is paired with an array must have the keys 0 to N − 1.

    References
    ----------
    Kao et al., "Streaming Graph Challenge: Stochastic Block Partition", 2017, section V-A.

    Examples
    --------
    >>> import sbp_graphblas as sbp
    >>> sbp.evaluate(["a", "a", "b", "b"], [0, 0, 0, 1]).pairwise_recall
    0.5
    >>> sbp.evaluate({"ann": "red", "bo": "blue"}, {"ann": 0, "bo": 1, "cy": 1}).n_nodes
    2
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
