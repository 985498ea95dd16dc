"""`partition` for a job of MPI ranks."""

import os
from collections.abc import Callable, Sequence
from dataclasses import fields
from typing import Any

from sbp_graphblas.distributed.ranks import together
from sbp_graphblas.distributed.reading import ON_RANKS
from sbp_graphblas.distributed.spreading import spread
from sbp_graphblas.doubts import warn_of_doubts
from sbp_graphblas.errors import InputError
from sbp_graphblas.io import ReadOptions
from sbp_graphblas.io.paths import PathLike
from sbp_graphblas.io.plain import check_plain_options, without_signs
from sbp_graphblas.known import take_refused
from sbp_graphblas.progress import Step
from sbp_graphblas.result import Partition
from sbp_graphblas.search.problem import Method


def partition(
    paths: PathLike | Sequence[PathLike],
    *,
    comm: Any = None,
    directed: bool | None = None,
    weights: str = "auto",
    objective: str | None = None,
    degree_corrected: bool = True,
    method: str | Method = "auto",
    effort: str = "normal",
    min_blocks: int = 1,
    max_blocks: int | None = None,
    initial: Any = None,
    restarts: int = 1,
    seed: int | None = None,
    threads: int | None = None,
    progress: bool | Callable[[Step], object] = False,
    **reading: Any,
) -> Partition:
    """Find the blocks of a graph in files, with the labels that `sbp.partition` would find.

    Every rank calls this with the same arguments and gets the same result. An error on one rank
    is raised on all. The result keeps `block_matrix`, but not `graph.adjacency`.

    Parameters
    ----------
    paths
        A file, its parts or their stem, where every rank can read them.
    comm
        An mpi4py communicator. None takes all ranks of the job.
    method
        With "auto", no rank holds the whole graph. With "divided" or a `Divided`, rank 0 holds it
        and the others search its pieces.
    threads
        For each rank. None shares a machine's processors among the ranks on it, within a CPU
        quota and OMP_NUM_THREADS.
    progress
        Only rank 0 draws the bar or calls the callable.
    **reading
        The options of `read_graph`, such as `separator`.

    The other parameters are those of `sbp.partition`. Its constraints, layers and signs are
    refused, but the sides of a bipartite graph stay apart.
    """
    kinds = False if reading.get("kinds") is False else None
    take_refused(reading, ON_RANKS)
    for name in reading.keys() - {option.name for option in fields(ReadOptions)}:
        raise TypeError(f"partition() got an unexpected keyword argument {name!r}")
    with without_signs(ON_RANKS), together(comm) as ranks:
        check_plain_options(ON_RANKS, weights, ReadOptions(**reading))
        job = spread(ranks, method, threads)
        graph = job.read(_file_names(paths), directed, ReadOptions(**reading))
        if ranks.leads:
            warn_of_doubts(graph.notes)
        return job.search(
            graph,
            weights=weights,
            objective=objective,
            degree_corrected=degree_corrected,
            effort=effort,
            min_blocks=min_blocks,
            max_blocks=max_blocks,
            initial=initial,
            kinds=kinds,
            restarts=restarts,
            seed=seed,
            progress=progress if ranks.leads else False,
        )


def _file_names(paths: Any) -> list[PathLike]:
    names = list(paths) if isinstance(paths, list | tuple) else [paths]
    if not names or not all(isinstance(name, str | os.PathLike) for name in names):
        raise InputError(
            "ranks read a graph from files: pass a path, a stem or a list of paths, "
            f"not this {type(paths).__name__}" + "; they take no layers" * isinstance(paths, dict)
        )
    return names
