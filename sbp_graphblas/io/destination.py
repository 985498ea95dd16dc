"""Files that appear whole or not at all."""

import os
import secrets
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import BinaryIO

from sbp_graphblas.errors import InputError
from sbp_graphblas.io.paths import STANDARD_STREAM, PathLike

_COMPRESSORS = {".gz": "gzip", ".bz2": "bz2", ".xz": "lzma"}


def check_destination(path: PathLike) -> None:
    """Refuse a path that cannot be written, before the work that would fill it starts."""
    if os.fspath(path) == STANDARD_STREAM:
        return
    with _explained(path):
        target = _target(path)
        if not _is_stream(target):
            draft = _draft_beside(target)
            draft.touch(exist_ok=False)
            draft.unlink()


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
        with opened as file:
            if compressor := _COMPRESSORS.get(Path(path).suffix):
                with import_module(compressor).open(file, "wb") as compressed:
                    yield compressed
            else:
                yield file


@contextmanager
def _replacing(target: Path) -> Iterator[BinaryIO]:
    draft = _draft_beside(target)
    try:
        with open(draft, "xb") as file:
            if target.exists():
                shutil.copymode(target, draft)
            yield file
        with open(draft, "ab") as written:  # The caller may have closed the first handle.
            os.fsync(written.fileno())
        os.replace(draft, target)
    finally:
        draft.unlink(missing_ok=True)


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


def _draft_beside(target: Path) -> Path:
    return target.with_name(f".sbp-{secrets.token_hex(6)}.tmp")


@contextmanager
def _explained(path: PathLike) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"cannot write {os.fspath(path)}: {error.strerror or error}") from None
