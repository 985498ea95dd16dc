"""SuiteSparse's C functions, for kernels to call without Python or the GIL.

Every argument is passed as a 64-bit whole number: a size, a flag or an address.
"""

from typing import Any

import numba
from llvmlite import binding
from suitesparse_graphblas import ffi, lib

from sbp_graphblas.ops import buffers


def address(pointer: Any) -> int:
    return int(ffi.cast("intptr_t", pointer))


def _declare(name: str, pointer: Any, result: Any) -> Any:
    # Cached kernels refer to the name, so that they load wherever the library lies.
    binding.add_symbol(f"sbp_{name}", address(pointer))
    arguments = [numba.intp] * len(ffi.typeof(pointer).args)
    return numba.types.ExternalFunction(f"sbp_{name}", result(*arguments))


def function(name: str) -> Any:
    """A function of the library. It returns a status, which is 0 for success."""
    return _declare(name, ffi.addressof(lib, name), numba.int32)


malloc = _declare("malloc", buffers.malloc, numba.intp)
free = _declare("free", buffers.free, numba.void)
