"""A degree distribution carried over to new counts of nodes and edges."""

import numpy as np

# A degree's nodes spread over the gap to its neighbours, but by no more than this share of it:
# enough to smooth a sparse tail, too little to blur two distinct peaks.
SPREAD = 0.05
# New degrees come from a geometric grid of this size, which has every integer up to about 10,000.
GRID_POINTS = 2**17
# Bisection of the stretch's logarithm, from a factor of 2^20 either way down to 1e-7.
BISECTIONS, LOG2_RANGE = 28, 20.0


def rescale(
    degrees: np.ndarray, counts: np.ndarray, n_nodes: int, n_edges: int
) -> tuple[np.ndarray, np.ndarray, float]:
    """New degrees, their counts, and the factor by which the old degrees were stretched."""
    knots, quantiles = _smooth_distribution(degrees, counts)

    def histogram(stretch: float) -> tuple[np.ndarray, np.ndarray]:
        top = min(max(knots[-1] * stretch, 1), n_nodes - 1)
        grid = np.unique(np.geomspace(1, top, min(GRID_POINTS, int(16 * top))).round())
        below = np.interp((grid[:-1] + grid[1:]) / 2 / stretch, knots, quantiles)
        return grid, np.diff(np.round(below * n_nodes), prepend=0, append=n_nodes)

    guess = np.log2(2 * n_edges / n_nodes / np.average(degrees.astype(float), weights=counts))
    low, high = guess - LOG2_RANGE, guess + LOG2_RANGE
    for _ in range(BISECTIONS):
        middle = (low + high) / 2
        if np.dot(*histogram(2**middle)) < 2 * n_edges:
            low = middle
        else:
            high = middle
    return *histogram(2**high), 2**high


def _smooth_distribution(degrees: np.ndarray, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The knots of a piecewise linear distribution function with the same mean."""
    gaps = np.diff(degrees.astype(float), prepend=-np.inf, append=np.inf)
    reach = np.minimum(np.minimum(gaps[:-1], gaps[1:]) / 2, np.maximum(SPREAD * degrees, 0.5))
    knots = np.column_stack((degrees - reach, degrees + reach)).ravel()
    cumulative = np.concatenate(([0], np.cumsum(counts))) / counts.sum()
    return knots, np.repeat(cumulative, 2)[1:-1]
