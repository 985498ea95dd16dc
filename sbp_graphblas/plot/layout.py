"""Where to put the nodes of a small graph. The same input gives the same positions."""

import numpy as np
from scipy import optimize
from scipy.sparse import csgraph, csr_array
from scipy.spatial import distance

# The drawing has stopped changing to the eye by then.
STRESS_ITERATIONS = 100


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


def _classical_scaling(paths: np.ndarray) -> np.ndarray:
    squares, n = paths**2, len(paths)
    means = squares.mean(axis=0)
    gram = (means + means[:, None] - means.mean() - squares) / 2
    values, vectors = np.linalg.eigh(gram)
    # Nodes with the same neighbours start on one spot, where no force could part them.
    jitter = np.random.default_rng(0).normal(scale=0.05, size=(n, 2))
    return vectors[:, :-3:-1] * np.sqrt(values[:-3:-1].clip(0)) + jitter
