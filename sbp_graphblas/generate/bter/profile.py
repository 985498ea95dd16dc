"""What A-BTER keeps of a network: its degree and clustering distributions."""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from graphblas import monoid
from numpy.typing import ArrayLike

from sbp_graphblas.arrays import dense
from sbp_graphblas.errors import InputError
from sbp_graphblas.generate.bter import profile_files, scaling
from sbp_graphblas.generate.checks import MAX_COUNT, count, numbers, whole_numbers
from sbp_graphblas.io import as_graph
from sbp_graphblas.io.paths import PathLike
from sbp_graphblas.ops.triangles import simple_pattern, triangles_per_node
from sbp_graphblas.threads import using_threads

# Below this degree a node has too few edges to belong clearly to any block.
CLIPPED_MIN_DEGREE = 5


@dataclass(frozen=True, eq=False, init=False)
class Profile:
    """For each distinct degree, the number of nodes and their mean clustering coefficient.

    Nodes of degree 0 are left out.

    >>> profile = Profile(degrees=[5, 10], counts=[600, 100], clustering=[0.4, 0.2])
    >>> profile.n_nodes, profile.n_edges
    (700, 2000)
    """

    degrees: np.ndarray
    counts: np.ndarray
    clustering: np.ndarray

    def __init__(self, degrees: ArrayLike, counts: ArrayLike, clustering: ArrayLike) -> None:
        d = whole_numbers("degrees", degrees, least=0)
        n = whole_numbers("counts", counts, least=0)
        c = numbers("clustering", clustering)
        _check_columns(d, n, c)
        order = np.argsort(d)
        kept = order[(d[order] > 0) & (n[order] > 0)]
        if not kept.size:
            raise InputError("a profile needs at least one node with an edge")
        for name, column in (("degrees", d[kept]), ("counts", n[kept]), ("clustering", c[kept])):
            column.flags.writeable = False
            object.__setattr__(self, name, column)

    @property
    def n_nodes(self) -> int:
        return int(self.counts.sum())

    @property
    def n_edges(self) -> int:
        return round(float(self.degrees.astype(float) @ self.counts) / 2)

    @classmethod
    def measure(cls, graph: Any, *, threads: int | None = None) -> Self:
        """The profile of anything that `partition` takes, less directions, weights and loops."""
        with using_threads(threads):
            S = simple_pattern(as_graph(graph).adjacency)
            if S.nvals == 0:
                raise InputError("the graph has no edge between two nodes, so it has no profile")
            degree = dense(S.reduce_rowwise(monoid.plus).new())
            triangles = triangles_per_node(S)
            S.clear()
        coefficient = 2 * triangles / np.maximum(degree * (degree - 1), 1)
        degrees, index, counts = np.unique(degree, return_inverse=True, return_counts=True)
        return cls(degrees, counts, np.bincount(index, coefficient) / counts)

    @classmethod
    def read(cls, path: PathLike, clustering: PathLike | None = None) -> Self:
        """Read lines of `degree count clustering`.

        Given a second file, read `degree count` from the first and `degree clustering` from it.
        """
        columns = profile_files.read_columns(path, clustering)
        try:
            return cls(*columns)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None

    def write(self, path: PathLike) -> None:
        """Write the three columns that `read` takes."""
        profile_files.write_columns(path, self.degrees, self.counts, self.clustering)

    def clipped(self) -> Self:
        """Without the nodes of degree below 5 or above √n·log₁₀ n."""
        top = math.sqrt(self.n_nodes) * math.log10(self.n_nodes)
        kept = (self.degrees >= CLIPPED_MIN_DEGREE) & (self.degrees <= top)
        if not kept.any():
            raise InputError(
                f"clipping leaves nothing: no degree is from {CLIPPED_MIN_DEGREE} to {int(top)}"
            )
        return type(self)(self.degrees[kept], self.counts[kept], self.clustering[kept])

    def scaled(self, n_nodes: int, n_edges: int) -> Self:
        """The same curves, smoothed and stretched to new counts of nodes and edges."""
        n_nodes = count("n_nodes", n_nodes, least=2)
        n_edges = count("n_edges", n_edges, least=1)
        if (n_nodes, n_edges) == (self.n_nodes, self.n_edges):
            return self
        least, most = n_nodes // 2, n_nodes * (n_nodes - 1) // 2
        if not least <= n_edges <= most:
            raise InputError(
                f"{n_nodes:,} nodes take from {least:,} to {most:,} edges, not {n_edges:,}"
            )
        degrees, counts, stretch = scaling.rescale(self.degrees, self.counts, n_nodes, n_edges)
        # A leaf's coefficient is 0 only by convention, which says nothing about the curve.
        known = (self.degrees > 1) | (len(self.degrees) == 1)
        curve = np.interp(degrees / stretch, self.degrees[known], self.clustering[known])
        return type(self)(degrees, counts, np.where(degrees > 1, curve, 0.0))


def _check_columns(degrees: np.ndarray, counts: np.ndarray, clustering: np.ndarray) -> None:
    if not len(degrees) == len(counts) == len(clustering):
        raise InputError(
            "degrees, counts and clustering must be equally long, "
            f"not {len(degrees)}, {len(counts)} and {len(clustering)}"
        )
    for k in np.flatnonzero(~((clustering >= 0) & (clustering <= 1)))[:1]:
        raise InputError(f"clustering[{k}] must be from 0 to 1, not {clustering[k]:g}")
    distinct, times = np.unique(degrees, return_counts=True)
    for degree in distinct[times > 1][:1]:
        raise InputError(f"degree {degree} is listed more than once")
    if counts.sum(dtype=float) > MAX_COUNT:
        raise InputError("the counts add up to more than 2^53 nodes")
