"""Arrays in SuiteSparse's memory, which move into and out of its matrices without a copy.

They come from its allocator and go back to it. NumPy's may be another one.
"""

from typing import Any, Self

import numpy as np
from graphblas.core import ffi, lib  # Taken from here, SuiteSparse is started.
from numpy.typing import ArrayLike


def _allocator(field: int, signature: str) -> Any:
    address = ffi.new("void**")
    lib.GxB_Global_Option_get_FUNCTION(field, address)
    return ffi.cast(signature, address[0])


malloc = _allocator(lib.GxB_MALLOC_FUNCTION, "void*(*)(size_t)")
free = _allocator(lib.GxB_FREE_FUNCTION, "void(*)(void*)")


class Buffer:
    """`array`, whose memory is freed with its last reference unless it is given up."""

    __slots__ = ("_owner", "array")

    def __init__(self, pointer: Any, length: int, dtype: np.dtype) -> None:
        self._owner = ffi.gc(pointer, free)
        self.array = np.frombuffer(ffi.buffer(self._owner, length * dtype.itemsize), dtype)

    @classmethod
    def empty(cls, length: int, dtype: np.dtype) -> Self:
        pointer = malloc(max(length, 1) * dtype.itemsize)
        if pointer == ffi.NULL:
            raise MemoryError("GraphBLAS ran out of memory")
        return cls(pointer, length, dtype)

    @classmethod
    def copy_of(cls, values: ArrayLike, dtype: np.dtype) -> Self:
        buffer = cls.empty(np.size(values), dtype)
        buffer.array[:] = values
        return buffer

    def give_up(self) -> Any:
        """The pointer, for SuiteSparse to own. An interrupt may leak it, never free it twice."""
        ffi.gc(self._owner, None)
        return self._owner
