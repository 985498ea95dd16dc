"""Search the pieces of a divided graph, here or on an executor."""

from collections.abc import Iterator
from concurrent.futures import Executor, Future, as_completed
from contextlib import contextmanager
from copy import deepcopy
from typing import NamedTuple

import numpy as np

from sbp_graphblas.randomness import new_key
from sbp_graphblas.search.baseline import Baseline
from sbp_graphblas.search.part import Part
from sbp_graphblas.search.problem import Method
from sbp_graphblas.threads import parallel_map, thread_count, using_threads


class Piece(NamedTuple):
    """All that a worker needs. Its own seed makes the result the same wherever it runs."""

    part: Part
    method: Method
    seed: int
    threads: int


def search_pieces(
    parts: list[Part], method: Method, executor: Executor | None, rng: np.random.Generator
) -> list[np.ndarray]:
    """The labels of each part."""
    threads = max(1, thread_count() // len(parts))
    # A copy leaves executors behind, so that no piece waits for the pool that it runs on.
    pieces = [Piece(part, deepcopy(method), new_key(rng), threads) for part in parts]
    if executor is not None:
        return _on_executor(pieces, executor)

    def search(number: int) -> np.ndarray:
        with _naming_failure(number, len(pieces)):
            return search_piece(pieces[number])

    return parallel_map(search, range(len(pieces)))


def search_piece(piece: Piece) -> np.ndarray:
    """Runs in a worker. The baseline stops at its bracket's upper end, with blocks to spare."""
    rng = np.random.default_rng(piece.seed)
    with using_threads(piece.threads):
        problem = piece.part.problem()
        if not isinstance(piece.method, Baseline):
            return piece.method._fit(problem, rng).labels
        bracket = piece.method._set_bracket(problem, rng)
        return (bracket.upper or bracket.best).labels


def _on_executor(pieces: list[Piece], executor: Executor) -> list[np.ndarray]:
    futures: dict[Future[np.ndarray], int] = {}
    try:
        for number, piece in enumerate(pieces):
            with _naming_failure(number, len(pieces)):
                futures[executor.submit(search_piece, piece)] = number
        for future in as_completed(futures):
            with _naming_failure(futures[future], len(pieces)):
                future.result()
        return [future.result() for future in futures]
    finally:
        for future in futures:
            future.cancel()


@contextmanager
def _naming_failure(number: int, n_pieces: int) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        kind = MemoryError if isinstance(error, MemoryError) else RuntimeError
        cause = f"{type(error).__name__}: {error}"
        raise kind(f"piece {number + 1} of {n_pieces} failed with {cause}") from error
