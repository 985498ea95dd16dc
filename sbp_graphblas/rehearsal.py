"""Every feature on a small graph, so that numba compiles and caches all the kernels."""

import multiprocessing
import subprocess
import sys
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor, as_completed
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse
from tqdm import tqdm

from sbp_graphblas import generate
from sbp_graphblas.api import partition, quality
from sbp_graphblas.belief import posterior
from sbp_graphblas.core.blockmodel import Blockmodel
from sbp_graphblas.core.chain import Chain
from sbp_graphblas.core.table import add_moves, table_rows
from sbp_graphblas.errors import InputError
from sbp_graphblas.graph import Graph
from sbp_graphblas.jit import cache_folder
from sbp_graphblas.machine.shares import default_threads
from sbp_graphblas.models.binding import bind
from sbp_graphblas.models.registry import DEFAULT, FOR_LEVELS, TERMS
from sbp_graphblas.moves.candidates import candidates_by_sweep
from sbp_graphblas.moves.merge import propose_merges
from sbp_graphblas.moves.proposals import propose_all, rule_for
from sbp_graphblas.moves.split import halve
from sbp_graphblas.moves.sweep import move_nodes
from sbp_graphblas.moves.voting import voted_blocks
from sbp_graphblas.ops.rows import Rows
from sbp_graphblas.result import Partition
from sbp_graphblas.search.patterns import find_patterns
from sbp_graphblas.search.sampled import Sampled
from sbp_graphblas.search.sampled.samplers import SAMPLERS
from sbp_graphblas.search.start import model_of
from sbp_graphblas.stream import Stream
from sbp_graphblas.threads import using_threads


def compile_everything(n_processes: int | None, *, progress: bool) -> Path:
    """Fill the cache, and return its folder. numba compiles on one thread, so processes share."""
    if (folder := cache_folder()) is None:
        raise InputError("no folder for the cache can be written; name one in NUMBA_CACHE_DIR")
    jobs: list[Callable[[], None]] = [
        partial(_fit, weights, *model) for model, weights in product(TERMS, ("count", "amount"))
    ]
    # Neighbours in the list need different kernels, and so seldom wait for each other.
    jobs[1:1] = _later_steps, _generate
    jobs[4:4] = _search_otherwise, _stream, _constrain
    jobs += (
        partial(_fit_layers, *each) for each in product(("count", "amount"), (None, FOR_LEVELS))
    )
    n_processes = min(n_processes or default_threads(), len(jobs))
    pool = ProcessPoolExecutor(n_processes, multiprocessing.get_context("spawn"))
    try:
        running = as_completed([pool.submit(_run, job) for job in jobs])
        for done in tqdm(running, "compiling", len(jobs), leave=False, disable=not progress):
            done.result()
    finally:
        pool.shutdown(cancel_futures=True)
    return folder


def start_helper() -> subprocess.Popen[bytes]:
    """A process that compiles a default fit's later steps, while this one compiles the first."""
    code = f"import {__name__} as jobs; jobs._run(jobs._later_steps)"
    nowhere: Any = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
    return subprocess.Popen([sys.executable, "-P", "-c", code], **nowhere)


def _run(job: Callable[[], None]) -> None:
    with warnings.catch_warnings(action="ignore"), using_threads(1):
        job()


def _planted(weights: str = "count") -> tuple[Graph, np.ndarray]:
    """Communities in pairs, whose amounts are larger inside."""
    rng, labels = np.random.default_rng(0), np.arange(320) // 20
    closeness = (labels[:, None] == labels) + 0.3 * (labels[:, None] // 2 == labels // 2)
    A = (rng.random(closeness.shape) < 0.005 + closeness / 2) * 1.0
    return Graph(A * rng.lognormal(2 * closeness) if weights == "amount" else A), labels


def _fit(weights: str, objective: str, degree_corrected: bool) -> None:
    """Kernels are compiled for each sum of terms. Amounts drop out where they are noise."""
    graph, labels = _planted(weights)
    settings: Any = {
        "weights": weights,
        "objective": objective,
        "degree_corrected": degree_corrected,
    }
    result = partition(graph, effort="fast", seed=1, **settings)
    quality(graph, result)
    posterior(result, sweeps=1, seed=1).likely_links(1)
    # Only a large graph has so many blocks that its nodes vote for candidates.
    chain = Chain(model_of(*bind(graph, weights, objective, degree_corrected), [labels]))
    propose_all(chain, voted_blocks(chain, n_drawn=1), rule_for(chain), np.arange(len(labels)))


def _fit_layers(weights: str, objective: str | None) -> None:
    """Two layers with other patterns and degrees, so that every form is tried."""
    (graph, labels), rng = _planted(weights), np.random.default_rng(0)
    busy = rng.random(len(labels)) ** 2
    other = rng.random((len(labels),) * 2) < np.outer(busy, busy) * (
        labels[:, None] % 3 == labels % 2
    )
    result = partition({1: graph, 2: other}, weights=weights, objective=objective, seed=1)
    posterior(result, sweeps=1, seed=1).likely_links(1, layer=1)


def _later_steps() -> None:
    """Each node is a block, so that no kernel of a fit's first steps is needed."""
    level, objective = bind(Graph(np.eye(3), directed=True), "count", None)
    rng, each = np.random.default_rng(1), np.arange(level.n_nodes, dtype=np.int32)
    level.own_profiles = Rows(np.arange(4), each, level.loops)
    model = Blockmodel(level, objective, each, level)
    find_patterns(model, rng, n_walks=2, n_steps=2)
    propose_merges(model, rng, next(candidates_by_sweep(Chain(model))))
    table = Chain(model).state.tables[0]
    table_rows(add_moves(table, level.own_profiles, 2, 2))
    graph, labels = _planted()
    model = model_of(*bind(graph, "count", None), [rng.permutation(labels)])
    move_nodes(halve(model, np.arange(len(labels)), rng).model, rng, (0.5,))


def _generate() -> None:
    graph = generate.dcsbm(300, directed=False, seed=1).graph
    generate.abter(like=graph, mu=0.3, seed=1)
    Partition(graph, np.zeros(300), description_length=0, objective=DEFAULT, seed=1).sample(1)


def _search_otherwise() -> None:
    graph = generate.dcsbm(60, seed=1).graph
    partition(graph, method="baseline", seed=1)
    for method in "divided", *(Sampled(sampler=name) for name in SAMPLERS):
        partition(graph, method=method, effort="fast", seed=1)  # type: ignore[arg-type]
    path = sparse.diags_array([1.0, 1.0], offsets=[-1, 1], shape=(30, 30))
    for faint in (sparse.kronsum(path, path), generate.dcsbm(300, overlap=0.4, seed=1).graph):
        partition(faint, min_blocks=2, seed=1)
    many = generate.dcsbm(5_000, edges_per_node=3, seed=1).graph
    posterior(partition(many, effort="fast", seed=1, threads=2), sweeps=1, seed=1).likely_links(1)
    quality(many, np.zeros(many.n_nodes, int))  # One block's rows fill several tiles.


def _constrain() -> None:
    graph, labels = _planted()
    options: Any = {"max_size": 15, "connected": True, "effort": "fast", "seed": 1}
    partition(graph, fixed=np.where(np.arange(len(labels)) < 2, labels, -1), **options)
    # So many blocks take their partners from those that they link to.
    many = generate.dcsbm(500, seed=1).graph
    Partition(many, np.arange(500), description_length=0, objective=DEFAULT, seed=1).coarsen()


def _stream() -> None:
    graph, stream = _planted()[0], Stream(seed=1)
    for stage in generate.stages(graph, "emerging", n_stages=4, seed=1):
        stream.update(*stage)
    stream.update([0], [1])
    stream.remove([0], [1])
