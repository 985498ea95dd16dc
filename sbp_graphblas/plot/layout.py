"""Where to put a few thousand dots or discs. The same input gives the same positions."""

from typing import Any

import numpy as np
from scipy import optimize
from scipy.sparse import csgraph, csr_array
from scipy.spatial import KDTree, distance

# The drawing has stopped changing to the eye by then.
STRESS_ITERATIONS, PUSHES = 100, 300


def stress_layout(lengths: csr_array) -> np.ndarray:
    """Points whose distances imitate the graph's shortest paths (Kamada and Kawai's energy)."""
    paths = csgraph.shortest_path(lengths, directed=False)
    n, connected = len(paths), np.isfinite(paths)
    if n < 3:
        return np.column_stack([np.arange(n, dtype=float), np.zeros(n)])
    # Separate components keep about the distance of a long path, so they stay in the picture.
    paths[~connected] = 1 + np.quantile(paths[connected], 0.9)
    wanted = distance.squareform(paths, checks=False)

    def stress(flat: np.ndarray) -> tuple[float, np.ndarray]:
        points = flat.reshape(n, 2)
        actual = distance.pdist(points) + 1e-9
        strain = actual / wanted - 1
        pull = distance.squareform(2 * strain / (wanted * actual))
        gradient = pull.sum(axis=1)[:, None] * points - pull @ points
        return np.square(strain).sum(), gradient.ravel()

    options = {"maxiter": STRESS_ITERATIONS}
    start = _classical_scaling(paths).ravel()
    found = optimize.minimize(stress, start, jac=True, method="L-BFGS-B", options=options)
    return found.x.reshape(n, 2)


def disc_layout(
    links: np.ndarray, sizes: np.ndarray, cover: float
) -> tuple[np.ndarray, np.ndarray]:
    """The centres and radii of discs that do not touch, and fill about `cover` of the picture."""
    # The heaviest links are a third as long as the lightest.
    centres = stress_layout(csr_array((links > 0) * (3 - 2 * links / (links.max() or 1))))
    centres -= centres.mean(axis=0)
    # Now they are spread as widely as if they filled the unit circle.
    centres /= np.sqrt(2 * np.square(centres).sum(axis=1).mean()) or 1
    radii = np.sqrt(cover * sizes / sizes.sum())
    return pushed_apart(centres, radii + np.sqrt((0.75 - cover) / len(sizes)) / 2.5), radii


def rim_to_rim(
    pairs: np.ndarray, centres: np.ndarray, radii: np.ndarray, turn: float = 0
) -> np.ndarray:
    """Both ends of a line between each pair of discs. They move along the rims by `turn`."""
    x, y = (centres[pairs[:, ::-1]] - centres[pairs]).transpose(2, 0, 1)
    return centres[pairs] + on_circle(np.arctan2(x, y) + np.array([turn, -turn]), radii[pairs])


def on_circle(angles: np.ndarray, radii: Any) -> np.ndarray:
    """Points at angles that count clockwise from the top."""
    return np.stack([radii * np.sin(angles), radii * np.cos(angles)], axis=-1)


def pushed_apart(centres: np.ndarray, radii: np.ndarray) -> np.ndarray:
    """The centres, moved a little at a time until their discs hardly overlap."""
    centres = centres.copy()
    for _ in range(PUSHES):
        first, second = KDTree(centres).query_pairs(2 * radii.max(), output_type="ndarray").T
        lines, needed = centres[first] - centres[second], radii[first] + radii[second]
        lengths = np.hypot(*lines.T) + 1e-12
        if (lengths > 0.97 * needed).all():
            break
        pushes = lines * ((needed / lengths - 1).clip(0) / 2)[:, None]
        np.add.at(centres, first, pushes)
        np.subtract.at(centres, second, pushes)
    return centres


def _classical_scaling(paths: np.ndarray) -> np.ndarray:
    squares, n = paths**2, len(paths)
    means = squares.mean(axis=0)
    gram = (means + means[:, None] - means.mean() - squares) / 2
    values, vectors = np.linalg.eigh(gram)
    # Nodes with the same neighbours start on one spot, where no force could part them.
    jitter = np.random.default_rng(0).normal(scale=0.05, size=(n, 2))
    return vectors[:, :-3:-1] * np.sqrt(values[:-3:-1].clip(0)) + jitter
