"""The limits of Linux's control groups, v1 and v2, as containers and batch systems set them."""

from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path, PurePosixPath

PROC = Path("/proc/self")

# A group's device and inode. Its path differs from one container to the next.
Group = tuple[int, int]


def cpu_quotas() -> dict[Group, float]:
    """The processors' worth of time that each group around this process may use, if limited."""
    quotas = {}
    for folder in _folders(PROC, "cpu"):
        match _numbers(folder, "cpu.max", "cpu.cfs_quota_us", "cpu.cfs_period_us"):
            case [quota, period]:
                with suppress(OSError):
                    status = folder.stat()
                    quotas[status.st_dev, status.st_ino] = quota / period
    return quotas


def memory_limits() -> list[int]:
    """The bytes that each group around this process may use, if limited."""
    names = "memory.max", "memory.limit_in_bytes"
    return [limit for folder in _folders(PROC, "memory") for limit in _numbers(folder, *names)]


def _numbers(folder: Path, *names: str) -> list[int]:
    """The positive numbers in those files that exist. No limit is written as "max" or -1."""
    words = (word for name in names for word in _text(folder / name).split())
    return [int(word) for word in words if word.isdecimal() and int(word)]


@cache
def _folders(proc: Path, controller: str) -> list[Path]:
    """This process's groups, with every group above them that it can see."""
    folders = []
    for line in _text(proc / "cgroup").splitlines():
        _, controllers, path = line.split(":", 2)
        if controllers and controller not in controllers.split(","):
            continue
        for root, mount in _mounts(proc, controller if controllers else None):
            # A container mounts its own group as the top.
            if PurePosixPath(path).is_relative_to(root) and ".." not in path.split("/"):
                below = PurePosixPath(path).relative_to(root)
                folders += [Path(mount, group) for group in (below, *below.parents)]
    return folders


def _mounts(proc: Path, controller: str | None) -> Iterator[list[str]]:
    """The top group and the folder of each mount of a v1 `controller`, or else of v2."""
    for line in _text(proc / "mountinfo").splitlines():
        place, _, source = line.partition(" - ")
        kind, options = source.split(" ")[0], source.split(" ")[-1].split(",")
        if (kind == "cgroup" and controller in options) if controller else kind == "cgroup2":
            yield place.split(" ")[3:5]


def _text(path: Path) -> str:
    try:
        return path.read_text("utf-8", "surrogateescape")
    except OSError:
        return ""
