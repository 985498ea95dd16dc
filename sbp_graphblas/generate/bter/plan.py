"""An A-BTER graph as a small recipe, from which any shard can be made anywhere."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from io import BytesIO
from typing import Any, BinaryIO, TypeVar

import numpy as np
from graphblas import Matrix, binary

from sbp_graphblas.errors import InputError, whole_number
from sbp_graphblas.generate.bter.affinity import affinity_groups
from sbp_graphblas.generate.bter.mixing import expected_mu, fit_densities
from sbp_graphblas.generate.bter.profile import Profile
from sbp_graphblas.generate.bter.shuffle import new_shuffle
from sbp_graphblas.generate.bter.skipping import Coins, draw_edges, fill_blocks
from sbp_graphblas.generate.checks import MAX_COUNT, number, positive, switch
from sbp_graphblas.generate.layout import TRUTH, Layout, Writer, drafted, least_bytes
from sbp_graphblas.generate.planted import Planted
from sbp_graphblas.graph import Graph
from sbp_graphblas.io import write_edges, write_labels
from sbp_graphblas.io.destination import check_room
from sbp_graphblas.io.paths import PathLike
from sbp_graphblas.machine.memory import check_memory
from sbp_graphblas.randomness import new_key, resolve_seed
from sbp_graphblas.threads import parallel_map, thread_count, using_threads

# Edges in one thread's piece of work: long enough to hide Python, short enough to be a few MB.
CHUNK_EDGES = 2**17
# With a few chunks each, threads seldom wait long for the slowest.
CHUNKS_PER_THREAD = 4
# On many threads the chunks shrink, so that the edges in flight, and the memory, stay bounded.
BATCH_EDGES = 2**22
# A chunk's buffer is this much longer than its expected edges. One that overflows is drawn again.
BUFFER_SLACK = 1.25
# A graph has at least this share of its profile's edges; hubs can lack partners.
LEAST_EDGE_SHARE = 0.85
# `generate` holds at least this much for each edge: both its ends, before and after joining them.
BYTES_PER_EDGE = 32

Result = TypeVar("Result")


class AbterPlan:
    """A recipe for the graph of `abter`, from which any process can generate any part of it.

    Use it for a graph that does not fit in memory. A plan's size follows the number of distinct
    degrees, and it can be pickled. A shard is the edges that one of K equal ranges of nodes draws.
    The shards in order are the same list of edges for every K.

    Parameters
    ----------
    like : graph-like or Profile
        The graph to imitate, or its `Profile`. All the arguments are those of `abter`.
    mu : float, optional
        The mean share of a node's edges that leave its block. None keeps the clustering as it is.
    scale : float, optional
        A factor on the numbers of both nodes and edges.
    n_nodes, n_edges : int, optional
        The numbers of nodes and edges to aim for, in place of `scale`. With none of the three,
        the size is that of `like`.
    clip : bool, default False
        Whether to drop first the nodes of degree below 5 or above √n·log₁₀ n.
    seed : int, optional
        The seed of the random numbers. None draws a new one, so processes that each make their own
        plan must be given the same seed.
    threads : int, optional
        The number of threads that measure `like`. None uses every processor.

    Attributes
    ----------
    profile : Profile
        The profile of `like`, after any clipping and scaling.
    n_nodes : int
        The number of nodes in the graph.
    n_blocks : int
        The number of true blocks.
    mu : float
        The mixing parameter that the graph is expected to have.
    seed : int
        The seed that was given or drawn.

    Raises
    ------
    InputError
        For any argument that `abter` refuses.

    Examples
    --------
    >>> import sbp_graphblas as sbp
    >>> profile = sbp.generate.Profile([5, 10], counts=[600, 100], clustering=[0.4, 0.2])
    >>> plan = sbp.generate.AbterPlan(profile, scale=1000, seed=1)
    >>> plan.n_nodes, len(plan.nodes(shard=0, n_shards=100))
    (700000, 7000)
    """

    def __init__(
        self,
        like: Any,
        *,
        mu: float | None = None,
        scale: float | None = None,
        n_nodes: int | None = None,
        n_edges: int | None = None,
        clip: bool = False,
        seed: int | None = None,
        threads: int | None = None,
    ) -> None:
        self.seed = resolve_seed(seed)
        clip = switch("clip", clip)
        if mu is not None:
            mu = number("mu", mu, least=0, most=1)
        profile = like if isinstance(like, Profile) else Profile.measure(like, threads=threads)
        self.profile = _resized(profile.clipped() if clip else profile, scale, n_nodes, n_edges)
        self.n_nodes = self.profile.n_nodes
        if self.n_nodes < 2:
            raise InputError("a profile of one node makes no graph: scale it up")

        groups = affinity_groups(self.profile.degrees, self.profile.counts)
        p = np.cbrt(self.profile.clustering)
        if mu is not None:
            from sbp_graphblas.generate.bter.shift import shift_to_mu  # SciPy is slow to load.

            p = shift_to_mu(groups, p, mu)
        densities = fit_densities(groups, p)
        self.mu = expected_mu(groups, densities)
        last_cohort = self.n_nodes - groups.cohort_start[-1]
        self.n_blocks = int(groups.first_block[-1] + last_cohort // groups.block_size[-1])

        rng = np.random.default_rng(self.seed)
        ceiling = np.maximum.accumulate(densities.weight)
        shuffle = new_shuffle(self.n_nodes, new_key(rng))
        self._coins = Coins(groups, *densities, ceiling, shuffle, new_key(rng))
        self._edges_per_node = min(self.profile.n_edges / self.n_nodes, self.n_nodes)

    def __repr__(self) -> str:
        return (
            f"AbterPlan(n_nodes={self.n_nodes}, n_blocks={self.n_blocks}, "
            f"mu={self.mu:.3f}, seed={self.seed})"
        )

    def nodes(self, shard: int = 0, n_shards: int = 1) -> range:
        """Give the nodes of one shard.

        Parameters
        ----------
        shard : int, default 0
            The shard's number, from 0.
        n_shards : int, default 1
            The number of shards. With 1, the only shard is the whole graph.

        Returns
        -------
        range
            The nodes' numbers, which count from 0 over the whole graph.

        Raises
        ------
        InputError
            If `shard` is not from 0 to `n_shards` − 1.

        Examples
        --------
        >>> import sbp_graphblas as sbp
        >>> profile = sbp.generate.Profile([5, 10], counts=[600, 100], clustering=[0.4, 0.2])
        >>> sbp.generate.AbterPlan(profile, seed=1).nodes(1, 2)
        range(350, 700)
        """
        n_shards = whole_number("n_shards", n_shards, least=1)
        shard = whole_number("shard", shard, least=0)
        if shard >= n_shards:
            raise InputError(f"shard must be from 0 to {n_shards - 1}, not {shard}")
        return range(self.n_nodes * shard // n_shards, self.n_nodes * (shard + 1) // n_shards)

    def truth(self, shard: int = 0, n_shards: int = 1) -> np.ndarray:
        """Give the true blocks of one shard's nodes.

        Parameters
        ----------
        shard : int, default 0
            The shard's number, from 0.
        n_shards : int, default 1
            The number of shards. With 1, the only shard is the whole graph.

        Returns
        -------
        numpy.ndarray
            The block of each node of `nodes(shard, n_shards)`, from 0.

        Raises
        ------
        InputError
            If `shard` is not from 0 to `n_shards` − 1.

        Examples
        --------
        >>> import sbp_graphblas as sbp
        >>> profile = sbp.generate.Profile([5, 10], counts=[600, 100], clustering=[0.4, 0.2])
        >>> plan = sbp.generate.AbterPlan(profile, seed=1)
        >>> plan.truth(1, 2).tolist() == plan.truth()[350:].tolist()
        True
        """
        return self._blocks(self.nodes(shard, n_shards))

    def edges(
        self, shard: int = 0, n_shards: int = 1, *, threads: int | None = None
    ) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Generate the edges of one shard, a chunk at a time.

        Parameters
        ----------
        shard : int, default 0
            The shard's number, from 0.
        n_shards : int, default 1
            The number of shards. With 1, the only shard is the whole graph.
        threads : int, optional
            The number of threads. None uses every processor, as in `sbp.partition`.

        Returns
        -------
        iterator of tuple
            An array of sources and an array of targets for each chunk. Over all shards, each
            undirected edge comes once.

        Raises
        ------
        InputError
            If `shard` is not from 0 to `n_shards` − 1.

        Examples
        --------
        >>> import sbp_graphblas as sbp
        >>> profile = sbp.generate.Profile([5, 10], counts=[600, 100], clustering=[0.4, 0.2])
        >>> plan = sbp.generate.AbterPlan(profile, seed=1)
        >>> chunks = [chunk for shard in range(3) for chunk in plan.edges(shard, 3)]
        >>> sum(len(sources) for sources, targets in chunks) == plan.generate().graph.n_edges
        True
        """
        return self._map_chunks(self._draw, self.nodes(shard, n_shards), threads)

    def generate(self, *, threads: int | None = None) -> Planted:
        """Generate the whole graph in memory.

        Parameters
        ----------
        threads : int, optional
            The number of threads. None uses every processor, as in `sbp.partition`.

        Returns
        -------
        Planted
            The graph that `abter` returns for the same arguments.

        Raises
        ------
        InputError
            If `threads` is not a whole number of at least 1.
        MemoryError
            If the graph cannot fit in the free memory. On Linux this is checked beforehand.

        Examples
        --------
        >>> import sbp_graphblas as sbp
        >>> profile = sbp.generate.Profile([5, 10], counts=[600, 100], clustering=[0.4, 0.2])
        >>> sbp.generate.AbterPlan(profile, seed=1).generate().graph.n_nodes
        700
        """
        needed = BYTES_PER_EDGE * LEAST_EDGE_SHARE * self._edges_per_node * self.n_nodes
        check_memory(needed, f"a graph of {self.profile.n_edges:,} edges")
        with using_threads(threads):
            sources, targets = map(np.concatenate, zip(*self.edges(), strict=True))
            # The edges come in order of source, which spares the sort of a build from triples.
            row_starts = np.searchsorted(sources, np.arange(self.n_nodes + 1))
            A = Matrix.from_csr(row_starts, targets, 1.0, ncols=self.n_nodes)
            del sources, targets
            A << A.ewise_add(A.T, binary.max)
            return Planted(Graph._adopt(A, np.arange(self.n_nodes), False), self.truth(), self.seed)

    def write(
        self,
        stem: PathLike,
        *,
        n_shards: int | None = None,
        shard: int | None = None,
        threads: int | None = None,
    ) -> dict[str, int]:
        """Write the graph, or one shard of it, without holding it in memory.

        The files have the format of `Planted.write`, and none appears until all are complete.

        Parameters
        ----------
        stem : path
            The start of the files' names. The truth goes to `STEM_truePartition.tsv`.
        n_shards : int, optional
            The number of files of edges: shard 0 goes to `STEM_1.tsv`, and so on. None writes all
            edges to `STEM.tsv`.
        shard : int, optional
            The only shard to write, from 0. Shard 0 also writes the truth of all nodes. None
            writes every shard.
        threads : int, optional
            The number of threads. None uses every processor, as in `sbp.partition`.

        Returns
        -------
        dict
            The number of lines in each file, by its path.

        Raises
        ------
        InputError
            If there is no such shard; if a file cannot be written or the disk lacks room; or if an
            older file with this stem would be read in place of the shards or as one of them.

        Examples
        --------
        >>> import sbp_graphblas as sbp
        >>> profile = sbp.generate.Profile([5, 10], counts=[600, 100], clustering=[0.4, 0.2])
        >>> list(sbp.generate.AbterPlan(profile, seed=1).write("big", n_shards=2))
        ['big_1.tsv', 'big_2.tsv', 'big_truePartition.tsv']
        """
        writers = self._writers(stem, n_shards, shard)
        check_room(self._sizes(writers, n_shards or 1))
        with using_threads(threads), drafted(writers) as lines:
            return lines

    def _writers(
        self, stem: PathLike, n_shards: int | None, shard: int | None
    ) -> dict[str, Writer]:
        """Each file's writer, for `drafted`. Workers that meet inside it write all or nothing."""
        count = 1 if n_shards is None else whole_number("n_shards", n_shards, least=1)
        shards = {k: self.nodes(k, count) for k in (range(count) if shard is None else [shard])}
        layout = Layout(stem, n_shards)
        writers: dict[str, Writer] = {
            layout.edges[k]: partial(self._write_chunks, self._edge_text, nodes)
            for k, nodes in shards.items()
        }
        if 0 in shards:
            writers[layout.truth] = partial(self._write_chunks, self._truth_text, self.nodes())
        return writers

    def _sizes(self, paths: Iterable[str], n_shards: int) -> dict[str, float]:
        """The least bytes of each of these files of `_writers`."""
        n_edges = LEAST_EDGE_SHARE * self._edges_per_node * self.n_nodes
        shard = least_bytes(self.n_nodes, n_edges / n_shards, 0)
        truth = least_bytes(self.n_nodes, 0, self.n_nodes)
        return {path: truth if path.endswith(TRUTH) else shard for path in paths}

    def _write_chunks(self, text: Callable[[range], bytes], nodes: range, file: BinaryIO) -> int:
        lines = 0
        for chunk in self._map_chunks(text, nodes, None):
            file.write(chunk)
            lines += chunk.count(b"\n")
        return lines

    def _edge_text(self, nodes: range) -> bytes:
        sources, targets = self._draw(nodes)
        write_edges(text := BytesIO(), sources + 1, targets + 1, None)
        return text.getvalue()

    def _truth_text(self, nodes: range) -> bytes:
        write_labels(text := BytesIO(), np.arange(nodes.start, nodes.stop) + 1, self._blocks(nodes))
        return text.getvalue()

    def _map_chunks(
        self, function: Callable[[range], Result], nodes: range, threads: int | None
    ) -> Iterator[Result]:
        """Apply `function` to runs of nodes, in order, with only a few results held at once."""
        while nodes:
            with using_threads(threads):  # Not held across a yield, where the caller's code runs.
                n_chunks = CHUNKS_PER_THREAD * thread_count()
                step = max(int(min(CHUNK_EDGES, BATCH_EDGES / n_chunks) / self._edges_per_node), 1)
                batch, nodes = nodes[: step * n_chunks], nodes[step * n_chunks :]
                chunks = [batch[k : k + step] for k in range(0, len(batch), step)]
                results = parallel_map(function, chunks)
            yield from results

    def _blocks(self, nodes: range) -> np.ndarray:
        blocks = np.empty(len(nodes), np.int64)
        fill_blocks(self._coins, nodes.start, blocks)
        return blocks

    def _draw(self, nodes: range) -> tuple[np.ndarray, np.ndarray]:
        ends = np.empty(len(nodes), np.int64)
        targets = np.empty(int(BUFFER_SLACK * self._edges_per_node * len(nodes)), np.int64)
        found = draw_edges(self._coins, nodes.start, nodes.stop, ends, targets)
        if found > len(targets):
            targets = np.empty(found, np.int64)
            draw_edges(self._coins, nodes.start, nodes.stop, ends, targets)
        sources = np.repeat(np.arange(nodes.start, nodes.stop), np.diff(ends, prepend=0))
        return sources, targets[:found]


def abter(
    like: Any,
    *,
    mu: float | None = None,
    scale: float | None = None,
    n_nodes: int | None = None,
    n_edges: int | None = None,
    clip: bool = False,
    seed: int | None = None,
    threads: int | None = None,
) -> Planted:
    """Generate a graph with known blocks that has the degrees and clustering of another graph.

    This is the A-BTER generator, and its graphs are undirected. Nodes of similar degree form small,
    dense blocks, and edges between the blocks complete each node's degree. For a graph that does
    not fit in memory, use `AbterPlan`.

    Parameters
    ----------
    like : graph-like or Profile
        The graph to imitate, in any form that `partition` takes, or its `Profile`. Directions,
        weights and loops are ignored.
    mu : float, optional
        The mixing parameter μ: the share of a node's edges that leave its block, averaged over the
        nodes with an edge. The clustering is changed as little as possible to reach it. None keeps
        the clustering as it is.
    scale : float, optional
        A factor on the numbers of both nodes and edges. None keeps the size, unless `n_nodes` or
        `n_edges` is given.
    n_nodes, n_edges : int, optional
        The numbers of nodes and edges to aim for, in place of `scale`. Either one alone keeps the
        mean degree.
    clip : bool, default False
        Whether to drop first the nodes of degree below 5 or above √n·log₁₀ n, for n nodes. That
        makes the blocks clearer.
    seed : int, optional
        The seed of the random numbers. One seed gives one graph on any number of threads. None
        draws a new seed, and records it in the result's `seed`.
    threads : int, optional
        The number of threads. None uses every processor, as in `sbp.partition`.

    Returns
    -------
    Planted
        The graph, with the true block of each node.

    Raises
    ------
    InputError
        If `like` cannot be read or has no edge; if an argument is out of range; if `scale` comes
        with `n_nodes` or `n_edges`; or if `mu` is out of reach, when the message gives its range.
    MemoryError
        If the graph cannot fit in the free memory. On Linux this is checked beforehand.

    References
    ----------
    Slota et al., "Scalable Generation of Graphs for Benchmarking HPC Community-Detection
    Algorithms", 2019.

    Examples
    --------
    >>> import sbp_graphblas as sbp
    >>> profile = sbp.generate.Profile([5, 10], counts=[600, 100], clustering=[0.4, 0.2])
    >>> sbp.generate.abter(profile, scale=2, mu=0.3, seed=1).graph.n_nodes
    1400
    """
    plan = AbterPlan(
        like,
        mu=mu,
        scale=scale,
        n_nodes=n_nodes,
        n_edges=n_edges,
        clip=clip,
        seed=seed,
        threads=threads,
    )
    return plan.generate(threads=threads)


def _resized(
    profile: Profile, scale: float | None, n_nodes: int | None, n_edges: int | None
) -> Profile:
    if scale is not None:
        if n_nodes is not None or n_edges is not None:
            raise InputError("give a scale or the counts of nodes and edges, not both")
        nodes = positive("scale", scale) * profile.n_nodes
        if not 1.5 <= nodes <= MAX_COUNT:
            raise InputError(f"a scale of {scale:g} gives {nodes:.3g} nodes; it takes 2 to 2^53")
        n_nodes = round(nodes)
    if n_nodes is None:
        if n_edges is None:
            return profile
        edges = whole_number("n_edges", n_edges, least=1)
        n_nodes = max(edges * profile.n_nodes // profile.n_edges, 2)
    if n_edges is None:
        n_edges = whole_number("n_nodes", n_nodes, least=2) * profile.n_edges // profile.n_nodes
    return profile.scaled(n_nodes, n_edges)
