"""Files that appear whole or not at all."""

import gzip
import os
import secrets
import shutil
import signal
import sys
import threading
import zlib
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from importlib import import_module
from pathlib import Path
from typing import Any, BinaryIO

from sbp_graphblas.errors import InputError
from sbp_graphblas.io.paths import STANDARD_STREAM, PathLike

COMPRESSORS = {".gz": "gzip", ".bz2": "bz2", ".xz": "lzma"}
# The signals that end a process with no exception, and so with no cleaning up.
_ENDINGS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
# Each open draft, with the process that writes it: a forked child inherits this.
_drafts: dict[Path, int] = {}


def check_destination(path: PathLike) -> None:
    """Refuse a path that cannot be written, before the work that would fill it starts."""
    if os.fspath(path) == STANDARD_STREAM:
        return
    with _explained(path):
        target = _target(path)
        if not _is_stream(target):
            with _draft_beside(target) as draft:
                draft.touch(exist_ok=False)


def check_room(sizes: Mapping[str, float]) -> None:
    """Refuse files of these many bytes, if their disks have no room for them."""
    needed: Counter[int] = Counter()
    disks: dict[int, tuple[str, Path]] = {}
    for path, size in sizes.items():
        with _explained(path):
            if not _is_stream(target := _target(path)):
                disk = target.parent.stat().st_dev
                needed[disk] += int(size)
                disks.setdefault(disk, (path, target.parent))
    for disk, (path, folder) in disks.items():
        with suppress(OSError):
            total, _, free = shutil.disk_usage(folder)
            if total and needed[disk] > free:  # Some network disks report no size.
                raise InputError(
                    f"cannot write {path}: the files take at least {needed[disk] / 1e9:,.1f} GB, "
                    f"and the disk has {free / 1e9:,.1f} GB free"
                )


@contextmanager
def atomic_write(path: PathLike) -> Iterator[BinaryIO]:
    """A binary file that takes the place of `path` once the block ends without an error.

    A name that ends in .gz, .bz2 or .xz is compressed, and "-" is standard output.
    """
    if os.fspath(path) == STANDARD_STREAM:
        sys.stdout.flush()
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
        return
    with _explained(path):
        target = _target(path)
        opened = open(target, "wb") if _is_stream(target) else _replacing(target)  # noqa: SIM115
        with opened as file, _compressing(file, COMPRESSORS.get(Path(path).suffix)) as compressed:
            yield compressed


def _compressing(file: BinaryIO, compressor: str | None) -> Any:
    if compressor == "gzip":  # Left alone, it would store the draft's name.
        return gzip.GzipFile("", "wb", fileobj=file)
    return import_module(compressor).open(file, "wb") if compressor else nullcontext(file)


@contextmanager
def _replacing(target: Path) -> Iterator[BinaryIO]:
    with _draft_beside(target) as draft, ExitStack() as locks:
        # A draft that nobody has locked was left by a process that was killed.
        for other in target.parent.glob(f"{draft.name.rpartition('-')[0]}-*.tmp"):
            with suppress(OSError), _locked(other):
                other.unlink()
        with open(draft, "xb") as file:
            with suppress(OSError):
                locks.enter_context(_locked(draft))
            if target.exists():
                shutil.copymode(target, draft)
            yield file
        with open(draft, "r+b") as written:  # The caller may have closed the first handle.
            os.fsync(written.fileno())
        try:
            os.replace(draft, target)
        except PermissionError:  # Windows does not replace a file that a program has open.
            kept = draft.rename(target.with_name(f"{secrets.token_hex(2)}-{target.name}"))
            cause = f"cannot replace {target}, which may be open in another program"
            raise InputError(f"{cause}; the new file is kept as {kept}") from None


@contextmanager
def _locked(path: Path) -> Iterator[None]:
    """Windows needs no lock, since it does not remove a file that is open."""
    with nullcontext() if sys.platform == "win32" else open(path, "r+b") as file:
        if file and (fcntl := import_module("fcntl")):
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        yield


def _target(path: PathLike) -> Path:
    """The file to replace: a link's target, so that the link stays."""
    target = Path(path).expanduser()
    if target.is_dir() or os.fspath(path).endswith(("/", os.sep)):
        raise InputError(f"cannot write {os.fspath(path)}: it is a folder")
    if not target.parent.is_dir():
        raise InputError(f"cannot write {target}: there is no folder {target.parent}")
    if target.exists() and not os.access(target, os.W_OK):
        raise InputError(f"cannot write {target}: it is read-only")
    return target if _is_stream(target) else Path(os.path.realpath(target))


def _is_stream(target: Path) -> bool:
    """Devices, pipes and open descriptors are written to, never replaced."""
    descriptor = str(target).startswith(("/dev/stdout", "/dev/stderr", "/dev/fd/"))
    return descriptor or (target.exists() and not target.is_file())


@contextmanager
def _draft_beside(target: Path) -> Iterator[Path]:
    """A name whose file is removed after the block, or when a signal ends the process in it."""
    owner = zlib.crc32(os.fsencode(target.name))  # The name itself may be too long to add to.
    draft = target.with_name(f".sbp-{owner:x}-{secrets.token_hex(6)}.tmp")
    # Only the main thread may set a handler, and the caller's own stays in place.
    is_main = threading.current_thread() is threading.main_thread()
    unhandled = [each for each in _ENDINGS if is_main and signal.getsignal(each) is signal.SIG_DFL]
    try:
        _drafts[draft] = os.getpid()
        for number in unhandled:
            signal.signal(number, _end_without_drafts)
        yield draft
    finally:
        try:
            draft.unlink(missing_ok=True)
        finally:
            _drafts.pop(draft, None)
            for number in unhandled:
                signal.signal(number, signal.SIG_DFL)


def _end_without_drafts(number: int, frame: object) -> None:
    for draft, writer in _drafts.copy().items():
        if writer == os.getpid():
            with suppress(OSError):
                draft.unlink()
    signal.signal(number, signal.SIG_DFL)
    signal.raise_signal(number)
    raise SystemExit(128 + number)  # The first process of a container outlives that.


@contextmanager
def _explained(path: PathLike) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"cannot write {os.fspath(path)}: {error.strerror or error}") from None
