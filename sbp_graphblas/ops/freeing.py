"""Freeing matrices on time. A matrix refers to itself, so it would wait for the cycle collector."""

import weakref
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from graphblas import Matrix


def free_with(owner: object, matrix: Matrix) -> None:
    """Free a matrix when its owner goes."""
    weakref.finalize(owner, matrix.clear).atexit = False


@contextmanager
def temporaries() -> Iterator[Callable[[Any], Matrix]]:
    """Give `held`, which takes a new matrix or computes an expression, and frees it at the end."""
    with ExitStack() as stack:

        def held(made: Any) -> Matrix:
            matrix = made if isinstance(made, Matrix) else made.new()
            stack.callback(matrix.clear)
            return matrix

        yield held
