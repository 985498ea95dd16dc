"""Several fits of one graph."""

import threading
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from sbp_graphblas.api import partition
from sbp_graphblas.errors import InputError
from sbp_graphblas.graph import Graph
from sbp_graphblas.progress import Step, reporting
from sbp_graphblas.result import Partition
from sbp_graphblas.threads import parallel_map, thread_count, using_threads

# Between these entries, fits are quicker side by side. A smaller one holds the GIL for most of its
# time. A larger one keeps all threads busy, and several would multiply its memory.
SIDE_BY_SIDE = (30_000, 10_000_000)


def with_seeds(options: Mapping[str, Any], seed: int, n_fits: int) -> list[dict[str, Any]]:
    """The options of so many fits that differ only in their seeds."""
    seeds = np.random.default_rng(seed).integers(2**32, size=n_fits)
    return [{**options, "seed": each} for each in seeds.tolist()]


def options_of(result: Partition) -> dict[str, Any]:
    """The options of another fit like the result's."""
    return {
        "weights": result.weights or "auto",
        "objective": result.objective,
        "degree_corrected": result.degree_corrected,
        **dict(zip(("min_blocks", "max_blocks"), result._bounds, strict=True)),
        **result._known.as_options(),
    }


def fit_each(
    graph: Graph,
    fits: Sequence[Mapping[str, Any]],
    threads: int | None,
    progress: bool | Callable[[Step], object] = False,
) -> list[Partition]:
    """A result for each set of options. `progress` gets a step as each is done."""
    with using_threads(threads), reporting(progress) as show:
        is_shared = SIDE_BY_SIDE[0] < graph.adjacency.nvals < SIDE_BY_SIDE[1] and len(fits) > 1
        each = max(thread_count() // len(fits), 1) if is_shared else None
        one_at_a_time = threading.Lock()

        def fit(options: Mapping[str, Any]) -> Partition:
            result = partition(graph, threads=each, **options)
            with one_at_a_time:
                show(Step("fit", result.n_blocks, result.description_length, result.seconds))
            return result

        return parallel_map(fit, fits, worthwhile=is_shared)


def check_results(results: Any, name: str) -> list[Partition]:
    """One result or several, as a list that is not empty."""
    listed = list(results) if isinstance(results, Iterable) else [results]
    for each in listed:
        if not isinstance(each, Partition):
            raise InputError(f"{name} takes results of partition, not {type(each).__name__}")
    if not listed:
        raise InputError(f"{name} needs at least one result")
    return listed
