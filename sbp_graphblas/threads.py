"""The threads of one call, shared by SuiteSparse and the kernels."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager, nullcontext
from typing import TypeVar

import numpy as np
from graphblas.ss import Context
from suitesparse_graphblas import lib

from sbp_graphblas.errors import whole_number
from sbp_graphblas.machine.forks import is_forked
from sbp_graphblas.machine.places import unbind, unbound
from sbp_graphblas.machine.shares import available_threads, default_threads
from sbp_graphblas.tasks import DISMISSED, PRESENT, lead, new_board, serve

Task = TypeVar("Task")
Result = TypeVar("Result")


# SuiteSparse takes a thread for each this much work. Its idle threads spin for milliseconds after a
# call, at the cost of the kernels that run next, so small calls should not wake them.
OPENMP_CHUNK = 400_000
# More threads than this for each processor only wait for one another.
MOST_THREADS_EACH = 4


class _Team(threading.local):
    size = 1
    pool: ThreadPoolExecutor | None = None
    alone: Context = None  # keeps the caller's products on its own thread while the team works
    board = new_board(1)


_team = _Team()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=lambda: vars(_team).clear())  # Its threads stay behind.


def thread_count() -> int:
    """The size of the current team."""
    return _team.size


@contextmanager
def using_threads(threads: int | None) -> Iterator[None]:
    """Run a block on `threads` threads, with no global setting changed.

    None keeps the team of an enclosing block, and otherwise takes `default_threads()`.
    """
    if threads is None and _team.pool is not None:
        yield
        return
    size = default_threads() if threads is None else whole_number("threads", threads, least=1)
    if size > MOST_THREADS_EACH:
        size = min(size, MOST_THREADS_EACH * available_threads())
    outer, board = (_team.size, _team.pool, _team.alone, _team.board), new_board(size)
    with (
        unbound(),
        ThreadPoolExecutor(max(size - 1, 1), initializer=_start_worker) as pool,
        Context(engage=False, nthreads=1 if is_forked() else size, chunk=OPENMP_CHUNK),
    ):
        _team.size, _team.pool, _team.alone = size, pool, Context(engage=False, nthreads=1)
        try:
            _team.board = board
            yield
        finally:
            _team.size, _team.pool, _team.alone, _team.board = outer
            board[DISMISSED] = True


@contextmanager
def fork_safe() -> Iterator[None]:
    """Run GraphBLAS calls that need no team: as the caller has set it, or alone after a fork."""
    with Context(engage=False, nthreads=1) if is_forked() else nullcontext():
        yield


def _start_worker() -> None:
    unbind()
    # The team is already as wide as the machine, so each member's products stay on its thread.
    Context(nthreads=1)
    _team.pool = ThreadPoolExecutor(1)


def share(program: np.ndarray, cuts: np.ndarray, n_threads: int) -> None:
    """Run a program of compiled tasks on each tile: alone, or with all of the current team."""
    board = _team.board if n_threads > 1 else new_board(1)
    if n_threads > 1 and _team.pool is not None:
        board[DISMISSED] = False
        for absent, is_present in enumerate(board[PRESENT : PRESENT + len(cuts) - 2].tolist()):
            if not is_present:
                board[PRESENT + absent] = True
                _team.pool.submit(serve, board, absent + 1)
    if (status := lead(board, program, cuts)) == lib.GrB_OUT_OF_MEMORY:
        raise MemoryError("GraphBLAS ran out of memory")
    if status:
        raise RuntimeError(f"a compiled task failed with the status {status}")


def parallel_map(
    function: Callable[[Task], Result], tasks: Sequence[Task], *, worthwhile: bool = True
) -> list[Result]:
    """Apply a Python `function` to each task on the current team, and keep the order.

    The caller works too, since waking a thread can take as long as a task.
    """
    size, pool = _team.size, _team.pool
    if pool is None or size == 1 or len(tasks) < 2 or not worthwhile:
        return [function(task) for task in tasks]
    waiting, results, _team.board[DISMISSED] = deque(range(len(tasks))), {}, True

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
