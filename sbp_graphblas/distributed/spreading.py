"""The two ways to spread a search over ranks: by the graph's rows, or by `Divided`'s pieces."""

from collections.abc import Callable
from concurrent.futures import Executor, Future
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from graphblas import Matrix

from sbp_graphblas import api
from sbp_graphblas.distributed import binding, weighing  # noqa: F401  They teach `bind` a sharded graph.
from sbp_graphblas.distributed.graph import Outline, ShardedGraph, read_sharded
from sbp_graphblas.distributed.level import ShardedLevel
from sbp_graphblas.distributed.memory import release_free_memory
from sbp_graphblas.distributed.ranks import Ranks
from sbp_graphblas.distributed.reading import ON_RANKS
from sbp_graphblas.distributed.result import DetachedPartition
from sbp_graphblas.errors import InputError
from sbp_graphblas.graph import Graph, check_directed
from sbp_graphblas.io import ReadOptions
from sbp_graphblas.io.plain import read_plain_edges
from sbp_graphblas.ops.rows import NO_ROWS
from sbp_graphblas.ops.sums import row_lengths
from sbp_graphblas.randomness import resolve_seed
from sbp_graphblas.result import Partition
from sbp_graphblas.search.auto import Auto
from sbp_graphblas.search.divided import Divided
from sbp_graphblas.search.divided.pieces import Piece
from sbp_graphblas.search.methods import resolve_method
from sbp_graphblas.threads import using_threads

# The options that steer a search, and so must be the same on every rank.
SETTINGS = ("weights", "objective", "degree_corrected", "min_blocks", "max_blocks", "restarts")


@dataclass(frozen=True)
class ByRows:
    """The default search, which every rank runs in step on its own rows."""

    ranks: Ranks
    threads: int

    def read(self, paths: Any, directed: bool | None, options: ReadOptions) -> Graph:
        with using_threads(self.threads):
            graph = read_sharded(self.ranks, paths, check_directed(directed), options)
        release_free_memory()
        return graph

    def search(self, graph: Graph, *, seed: int | None, **options: Any) -> Partition:
        """Takes the options of `partition`, and gives up the graph's edges."""
        assert isinstance(graph, ShardedGraph)
        self.ranks.meet(repr([seed, *(options.get(name) for name in SETTINGS)]).encode())
        seed = self.ranks.from_leader(lambda: resolve_seed(seed))
        with using_threads(self.threads):
            result = api.partition(graph, seed=seed, **options)
            self.ranks.meet(result.labels.data)
            M = _block_matrix(graph, result)
        for side in graph.shard.sides:
            side.clear()
        return DetachedPartition(result, M)


@dataclass(frozen=True)
class ByPieces:
    """Uppal et al., section V-B: rank 0 holds the graph, and the others search its pieces."""

    ranks: Ranks
    threads: int
    method: Divided

    def read(self, paths: Any, directed: bool | None, options: ReadOptions) -> Graph:
        with using_threads(self.threads):
            leads = self.ranks.leads
            graph = read_plain_edges(ON_RANKS, paths, options).to_graph(directed) if leads else None
            outline = self.ranks.from_leader(lambda: Outline(graph))  # type: ignore[arg-type]
        return graph or outline

    def search(self, graph: Graph, **options: Any) -> Partition:
        from mpi4py.futures import MPICommExecutor

        threads = min(self.ranks.gather(self.threads))
        result = None
        with using_threads(self.threads):
            # The other ranks serve inside this statement, and enter its block once they are let go.
            # With pkl5, a piece may pass the 2 GiB of one plain message.
            with MPICommExecutor(self.ranks.comm, use_pkl5=True) as pool:
                if pool is not None:
                    method = replace(self.method, executor=_OwnThreads(pool, threads))
                    found = api.partition(graph, method=method, **options)
                    result = DetachedPartition(found, found.block_matrix)
            return self.ranks.gather(result)[0]  # type: ignore[return-value]


@dataclass(frozen=True)
class _OwnThreads(Executor):
    """Lets each piece use all the threads of its rank, and not a share of rank 0's."""

    pool: Any  # mpi4py's executor
    threads: int

    def submit(self, search: Callable[[Piece], Any], piece: Piece) -> Future[Any]:  # type: ignore[override]
        return self.pool.submit(search, piece._replace(threads=self.threads))


def spread(ranks: Ranks, method: Any, threads: int | None) -> ByRows | ByPieces:
    """How to run `method`, on `threads` threads a rank or else on a fair share of the machine."""
    method, fair = resolve_method(method), ranks.fair_threads()
    threads = fair if threads is None else threads
    if isinstance(method, Auto):
        return ByRows(ranks, threads)
    if not isinstance(method, Divided):
        raise InputError(
            f"the {type(method).__name__.lower()} method does not run on MPI ranks by itself; "
            "use auto, or divided with it as the inner method"
        )
    if method.executor is not None:
        raise InputError("on MPI ranks, Divided takes no executor: the ranks search its pieces")
    return ByPieces(ranks, threads, method)


def _block_matrix(graph: ShardedGraph, result: Partition) -> Matrix:
    """ΓᵀAΓ with the weights as they were read."""
    (ranks, cuts, sides), N = graph.shard, graph.n_nodes
    if N == 0:
        return Matrix(float, 0, 0)
    A = sides[:1]
    level = ShardedLevel(A, np.zeros((N, 3)), graph.loops, row_lengths(A), NO_ROWS, 0, ranks, cuts)
    blocks = level.contract(result.labels.astype(np.int32), result.n_blocks)
    return blocks.sides[0].dup()
