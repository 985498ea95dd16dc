"""The threads of one call, shared by SuiteSparse and the kernels."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import TypeVar

from graphblas.ss import Context

from sbp_graphblas.errors import whole_number

Task = TypeVar("Task")
Result = TypeVar("Result")


# SuiteSparse takes a thread for each this much work. Its idle threads spin for milliseconds after a
# call, at the cost of the kernels that run next, so small calls should not wake them.
OPENMP_CHUNK = 400_000


class _Team(threading.local):
    size = 1
    pool: ThreadPoolExecutor | None = None
    alone: Context = None  # keeps the caller's products on its own thread while the team works


class _Process:
    # GNU OpenMP hangs in a forked child once the parent has used it.
    forked = False


_team = _Team()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=lambda: setattr(_Process, "forked", True))


def available_threads() -> int:
    """The number of processors that this process may run on."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def thread_count() -> int:
    """The size of the current team."""
    return _team.size


@contextmanager
def using_threads(threads: int | None) -> Iterator[None]:
    """Run a block on `threads` threads, with no global setting changed.

    None keeps the team of an enclosing block, and otherwise takes every processor.
    """
    if threads is None and _team.pool is not None:
        yield
        return
    size = available_threads() if threads is None else whole_number("threads", threads, least=1)
    outer = _team.size, _team.pool, _team.alone
    with (
        ThreadPoolExecutor(max(size - 1, 1), initializer=_start_worker) as pool,
        Context(engage=False, nthreads=1 if _Process.forked else size, chunk=OPENMP_CHUNK),
    ):
        _team.size, _team.pool, _team.alone = size, pool, Context(engage=False, nthreads=1)
        try:
            yield
        finally:
            _team.size, _team.pool, _team.alone = outer


def _start_worker() -> None:
    # The team is already as wide as the machine, so each member's products stay on its thread.
    Context(nthreads=1)
    _team.pool = ThreadPoolExecutor(1)


def parallel_map(
    function: Callable[[Task], Result], tasks: Sequence[Task], *, worthwhile: bool = True
) -> list[Result]:
    """Apply `function` to each task on the current team, and keep the order.

    The caller works too, since waking a thread can take as long as a task.
    """
    size, pool = _team.size, _team.pool
    if pool is None or size == 1 or len(tasks) < 2 or not worthwhile:
        return [function(task) for task in tasks]
    waiting, results = deque(range(len(tasks))), {}

    def work() -> None:
        try:
            while (index := _take(waiting)) is not None:
                results[index] = function(tasks[index])
        finally:
            waiting.clear()  # After an error, nobody starts another task.

    helpers = [pool.submit(work) for _ in range(min(size, len(tasks)) - 1)]
    try:
        _team.size = 1
        with _team.alone:
            work()
    finally:
        _team.size = size
        started = [helper for helper in helpers if not helper.cancel()]
        wait(started)
    for helper in started:
        helper.result()
    return [results[index] for index in range(len(tasks))]


def _take(waiting: deque[int]) -> int | None:
    try:
        return waiting.popleft()
    except IndexError:
        return None
