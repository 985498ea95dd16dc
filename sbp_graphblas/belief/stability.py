"""How much of a result comes back in fits that start anew."""

from typing import NamedTuple

import numpy as np

from sbp_graphblas.analysis.overlaps import Overlaps
from sbp_graphblas.analysis.refits import fit_each, options_of, with_seeds
from sbp_graphblas.result import Partition

N_FITS = 3


class Stability(NamedTuple):
    """Mean Jaccard indices between the result's blocks and those of the other fits."""

    blocks: np.ndarray  # with the most alike block; NaN for a number that no block has
    nodes: np.ndarray  # between the two blocks that hold the node


def stability_of(result: Partition, seed: int, threads: int | None) -> Stability:
    sizes = np.bincount(result.labels)
    blocks, nodes = np.where(sizes > 0, 0.0, np.nan), np.zeros(len(result.labels))
    fits = with_seeds(options_of(result), seed, N_FITS if len(nodes) else 0)
    for other in fit_each(result.graph, fits, threads):
        labels = other.level(min(result._depth, len(other.levels) - 1)).labels
        overlaps, best = Overlaps.of(result.labels, labels), np.zeros(len(sizes))
        np.maximum.at(best, overlaps.own, overlaps.jaccard)
        blocks += best
        nodes += overlaps.jaccard[overlaps.place(result.labels, labels)]
    return Stability(blocks / N_FITS, nodes / N_FITS)
