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
    """A graph's degree distribution and its clustering by degree, which `abter` imitates.

    Give the three columns yourself, or get them from `Profile.measure` or `Profile.read`. Rows
    with the degree 0 or the count 0 are dropped.

    Parameters
    ----------
    degrees : array_like of int
        The distinct degrees, in any order.
    counts : array_like of int
        The number of nodes with each degree.
    clustering : array_like of float
        The mean local clustering coefficient of those nodes, from 0 to 1.

    Attributes
    ----------
    degrees, counts, clustering : numpy.ndarray
        The three columns, read-only and in order of rising degree.

    Raises
    ------
    InputError
        If the columns differ in length, a value is out of range, a degree is listed twice, or no
        node has an edge.

    Examples
    --------
    >>> import sbp_graphblas as sbp
    >>> profile = sbp.generate.Profile([5, 10], counts=[600, 100], clustering=[0.4, 0.2])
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
        """The number of nodes, all of which have an edge."""
        return int(self.counts.sum())

    @property
    def n_edges(self) -> int:
        """The number of undirected edges, which is half the sum of the nodes' degrees."""
        return round(float(self.degrees.astype(float) @ self.counts) / 2)

    @classmethod
    def measure(cls, graph: Any, *, threads: int | None = None) -> Self:
        """Measure the profile of a graph.

        Parameters
        ----------
        graph : graph-like
            Any graph that `partition` takes. Directions, weights and loops are ignored.
        threads : int, optional
            The number of threads. None uses every processor, as in `sbp.partition`.

        Returns
        -------
        Profile
            The degrees and clustering of the nodes that have a neighbour.

        Raises
        ------
        InputError
            If the graph cannot be read, or has no edge between two different nodes.

        Examples
        --------
        >>> import sbp_graphblas as sbp
        >>> profile = sbp.generate.Profile.measure([(1, 2), (2, 3), (3, 1), (3, 4)])
        >>> profile.degrees.tolist(), profile.counts.tolist()
        ([1, 2, 3], [1, 2, 1])
        >>> profile.clustering.round(2).tolist()
        [0.0, 1.0, 0.33]
        """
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
        """Read a profile from one text file, or from two.

        Parameters
        ----------
        path : path
            A file with lines of `degree count clustering`. A header may put the columns in another
            order. If `clustering` is given, the lines are `degree count`.
        clustering : path, optional
            A second file, with lines of `degree clustering`. The coefficient of a degree that it
            lacks is interpolated. None reads all three columns from `path`.

        Returns
        -------
        Profile
            The profile in the files.

        Raises
        ------
        InputError
            If a file cannot be read, a line has the wrong number of columns, a value is out of
            range, or a degree is listed twice.

        Examples
        --------
        >>> import sbp_graphblas as sbp
        >>> with open("graph.profile", "w") as file:
        ...     print("5 600 0.4", "10 100 0.2", sep="\\n", file=file)
        >>> sbp.generate.Profile.read("graph.profile").n_nodes
        700
        """
        columns = profile_files.read_columns(path, clustering)
        try:
            return cls(*columns)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None

    def write(self, path: PathLike) -> None:
        """Write the profile as a text file that `Profile.read` takes.

        Parameters
        ----------
        path : path
            The file to write. It gets a header, and a tab-separated line for each degree.

        Raises
        ------
        InputError
            If the file cannot be written.

        Examples
        --------
        >>> import sbp_graphblas as sbp
        >>> profile = sbp.generate.Profile([5, 10], counts=[600, 100], clustering=[0.4, 0.2])
        >>> profile.write("graph.profile")
        >>> sbp.generate.Profile.read("graph.profile").counts.tolist()
        [600, 100]
        """
        profile_files.write_columns(path, self.degrees, self.counts, self.clustering)

    def clipped(self) -> Self:
        """Drop the nodes of degree below 5 or above √n·log₁₀ n, for n nodes.

        Returns
        -------
        Profile
            A new profile, from which `abter` makes clearer blocks.

        Raises
        ------
        InputError
            If no degree is in that range.

        Examples
        --------
        >>> import sbp_graphblas as sbp
        >>> profile = sbp.generate.Profile([2, 10, 500], [600, 100, 1], [0.4, 0.2, 0.0])
        >>> profile.clipped().degrees.tolist()
        [10]
        """
        top = math.sqrt(self.n_nodes) * math.log10(self.n_nodes)
        kept = (self.degrees >= CLIPPED_MIN_DEGREE) & (self.degrees <= top)
        if not kept.any():
            raise InputError(
                f"clipping leaves nothing: no degree is from {CLIPPED_MIN_DEGREE} to {int(top)}"
            )
        return type(self)(self.degrees[kept], self.counts[kept], self.clustering[kept])

    def scaled(self, n_nodes: int, n_edges: int) -> Self:
        """Resize the profile to other numbers of nodes and edges.

        The degree distribution is smoothed, and both curves are stretched along the degrees.

        Parameters
        ----------
        n_nodes : int
            The new number of nodes, at least 2.
        n_edges : int
            The number of edges to aim for. Degrees are whole numbers, so it is met only roughly.

        Returns
        -------
        Profile
            A profile of that size, with curves of the same shape.

        Raises
        ------
        InputError
            If `n_nodes` is below 2, or `n_edges` is too few to give each node an edge, or more
            than the pairs of nodes.

        Examples
        --------
        >>> import sbp_graphblas as sbp
        >>> profile = sbp.generate.Profile([5, 10], counts=[600, 100], clustering=[0.4, 0.2])
        >>> larger = profile.scaled(7_000, 40_000)
        >>> larger.n_nodes, round(larger.n_edges, -2)
        (7000, 40000)
        """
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
