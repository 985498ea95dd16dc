"""Memory that is free, but that the allocator still holds."""

import ctypes
import sys


def release_free_memory() -> None:
    """Hand it back. glibc keeps the space of small buffers, yet maps large ones afresh."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
