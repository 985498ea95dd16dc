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
    """Find the blocks of a graph that is too large for one machine, on the ranks of an MPI job.

    Every rank makes the same call and gets the same result. For a given seed, the labels are those
    of `sbp.partition`, whatever the number of ranks. An error on one rank is raised on all.
    Constraints, layers and signs are refused, but the sides of a bipartite graph stay apart.

    Parameters
    ----------
    paths : path or list of paths
        The graph's file, its parts or their stem, where every rank can read them. The ranks share
        the reading of an uncompressed edge list. Any other file is read whole by one rank.
    comm : mpi4py.MPI.Intracomm, optional
        The communicator of the ranks that take part. None takes all ranks of the job.
    directed : bool, optional
        Whether edges have a direction. None takes that from the files, as `read_graph` does.
    weights : str, default "auto"
        What an edge's weight means, as in `sbp.partition`, but not "signed".
    objective : str, optional
        "microcanonical", "nested", "assortative" or "challenge". None chooses as `sbp.partition`
        does.
    degree_corrected : bool, default True
        Whether the nodes of one block may differ widely in degree.
    method : str or Divided, default "auto"
        With "auto", each rank holds a share of the edges. With "divided" or a `Divided` without an
        executor, rank 0 holds the whole graph and the other ranks search its pieces.
    effort : str, default "normal"
        How long to search: "fast", "normal" or "thorough".
    min_blocks : int, default 1
        The fewest blocks to return.
    max_blocks : int, optional
        The most blocks to return. None sets no limit.
    initial : labels, optional
        A partition to start from, as in `sbp.partition`. None starts from scratch.
    restarts : int, default 1
        The number of independent searches. The best result is kept.
    seed : int, optional
        The seed of the random numbers. None draws one for all ranks.
    threads : int, optional
        The number of threads of each rank. None divides a machine's processors among the ranks on
        it, within a CPU quota and `OMP_NUM_THREADS`.
    progress : bool or callable, default False
        True draws a progress bar, and a callable is called with each `Step`, on rank 0 only.
    **reading
        The options of `read_graph`, such as `separator`. `kinds=False` lets blocks mix the sides
        of a bipartite graph.

    Returns
    -------
    Partition
        It has the labels, `block_matrix` and `block_table()`, but its graph keeps no edges. So it
        has no `posterior`, and can be saved only as a table.

    Raises
    ------
    InputError
        If the graph is not in files or cannot be read; if an option is invalid or is not supported
        on ranks; or if the ranks were given different arguments.
    ModuleNotFoundError
        If mpi4py or an MPI library is missing.
    TypeError
        If there is no such option.

    Warns
    -----
    InputWarning
        On rank 0, if the files could be read in another way that would change the answer.

    Examples
    --------
    Start a script on four ranks with `mpiexec -n 4 python script.py`. Plain Python is one rank:

    >>> import sbp_graphblas as sbp
    >>> files = sbp.generate.dcsbm(200, n_blocks=4, overlap=0.1, seed=1).write("graph")
    >>> sbp.distributed.partition("graph.tsv", seed=1).n_blocks
    4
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
