"""Whether this process is a forked child, in which GNU OpenMP hangs once the parent has used it."""

import os
from functools import cache
from pathlib import Path

# Among Linux's flags of a process: it was forked, and has started no other program since.
PF_FORKNOEXEC = 0x40

_IMPORTED_BY = os.getpid()


def is_forked() -> bool:
    return os.getpid() != _IMPORTED_BY or _forked_before_import()


@cache
def _forked_before_import() -> bool:
    try:
        after_name = Path("/proc/self/stat").read_bytes().rpartition(b")")[2].split()
        return bool(int(after_name[6]) & PF_FORKNOEXEC)
    except (OSError, IndexError, ValueError):
        return False
