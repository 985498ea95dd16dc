"""k-means, to part nodes by their values in a few patterns."""

import numpy as np

from sbp_graphblas.jit import helper, kernel


def k_means(points: np.ndarray, n_means: int, rng: np.random.Generator) -> np.ndarray:
    """The number of each point's nearest mean."""
    means, nearest = np.empty((n_means, points.shape[1])), np.zeros(len(points), np.int32)
    distances = np.full(len(points), np.inf)
    _start(points, rng.random(n_means), means, nearest, distances)
    for _ in range(4):  # Sweeps mend the rest.
        _improve(points, means, nearest, np.zeros(n_means))
    return nearest


@kernel
def _start(
    points: np.ndarray,
    chances: np.ndarray,
    means: np.ndarray,
    nearest: np.ndarray,
    distances: np.ndarray,
) -> None:
    """k-means++: each mean is a point, drawn by its squared distance from the earlier ones."""
    chosen = int(chances[0] * len(points))
    for mean in range(len(means)):
        total = 0.0
        for k in range(points.shape[1]):
            means[mean, k] = points[chosen, k]
        for point in range(len(points)):
            distance = _distance(points, point, means, mean)
            if distance < distances[point]:
                distances[point], nearest[point] = distance, mean
            total += distances[point]
        goal, chosen = total * chances[(mean + 1) % len(means)], 0
        while chosen < len(points) - 1 and goal > distances[chosen]:
            goal, chosen = goal - distances[chosen], chosen + 1


@kernel
def _improve(
    points: np.ndarray, means: np.ndarray, nearest: np.ndarray, counts: np.ndarray
) -> None:
    """One step of Lloyd's algorithm."""
    for point in range(len(points)):
        mean = nearest[point]
        counts[mean] += 1
        for k in range(points.shape[1]):
            means[mean, k] += (points[point, k] - means[mean, k]) / counts[mean]
    for point in range(len(points)):
        least = np.inf
        for mean in range(len(means)):
            distance = _distance(points, point, means, mean)
            if distance < least:
                least, nearest[point] = distance, mean


@helper
def _distance(points: np.ndarray, point: int, means: np.ndarray, mean: int) -> float:
    total = 0.0
    for k in range(points.shape[1]):
        total += (points[point, k] - means[mean, k]) ** 2
    return total
