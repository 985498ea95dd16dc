"""How much of a result comes back in fits that start anew."""

from typing import NamedTuple

import numpy as np

from sbp_graphblas.api import partition
from sbp_graphblas.ops.tally import count_pairs
from sbp_graphblas.result import Partition

N_FITS = 3


class Stability(NamedTuple):
    """Mean Jaccard indices between the result's blocks and those of the other fits."""

    blocks: np.ndarray  # with the most alike block; NaN for a number that no block has
    nodes: np.ndarray  # between the two blocks that hold the node


def stability_of(result: Partition, seed: int, threads: int | None) -> Stability:
    sizes, (least, most) = np.bincount(result.labels), result._bounds
    blocks, nodes = np.where(sizes > 0, 0.0, np.nan), np.zeros(len(result.labels))
    seeds = np.random.default_rng(seed).integers(2**32, size=N_FITS if len(nodes) else 0)
    for other_seed in seeds.tolist():
        other = partition(
            result.graph,
            weights=result.weights or "auto",
            objective=result.objective,
            degree_corrected=result.degree_corrected,
            min_blocks=least,
            max_blocks=most,
            seed=other_seed,
            threads=threads,
            **result._known.as_options(),
        )
        labels = other.level(min(result._depth, len(other.levels) - 1)).labels
        width = int(labels.max()) + 1
        own, theirs, shared = count_pairs(result.labels, labels, width)
        jaccard, best = shared / (sizes[own] + np.bincount(labels)[theirs] - shared), 0.0 * sizes
        np.maximum.at(best, own, jaccard)
        blocks += best
        nodes += jaccard[(own * width + theirs).searchsorted(result.labels * width + labels)]
    return Stability(blocks / N_FITS, nodes / N_FITS)
