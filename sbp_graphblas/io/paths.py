"""Which files a path, a stem or a pattern stands for."""

import glob
import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from sbp_graphblas.errors import InputError

PathLike = str | os.PathLike[str]

STANDARD_STREAM = "-"
_TRUTH_MARK = "_truePartition"
_TSV_ENDINGS = (".tsv", ".tsv.gz", ".tsv.bz2", ".tsv.xz")


def expand_paths(paths: PathLike | Iterable[PathLike]) -> list[Path]:
    """The files of one graph, in the order of their numbers. "-" is standard input.

    A stem names STEM.tsv, or else its parts STEM_1.tsv, STEM_2.tsv and so on. The truth file
    that lies beside the parts is left out, also when a shell's pattern has caught it.
    """
    is_list = isinstance(paths, Iterable) and not isinstance(paths, str)
    given: list[Any] = list(paths) if is_list else [paths]  # type: ignore[arg-type]
    if hasattr(paths, "columns") or not all(isinstance(x, str | os.PathLike) for x in given):
        raise InputError(f"expected the path of a file, not this {type(paths).__name__}")
    if not given:
        raise InputError("no file was given")
    files = [file for path in given for file in _expand(os.fspath(path))]
    files = [file for file in files if _TRUTH_MARK not in file.name] or files
    return _by_number(files) if _is_shell_order(files) else files


def _expand(name: str) -> list[Path]:
    name = os.path.expanduser(name)
    if name == STANDARD_STREAM or (os.path.exists(name) and not os.path.isdir(name)):
        return [Path(name)]
    whole = [Path(name + ending) for ending in _TSV_ENDINGS if os.path.isfile(name + ending)]
    files = whole[:1] or _parts(name) or _matches(name)
    if files:
        return files
    if os.path.isdir(name):
        raise InputError(f"{name} is a folder; name the files in it")
    raise InputError(f"{name}: no such file")


def _parts(stem: str) -> list[Path]:
    for ending in _TSV_ENDINGS:
        names = glob.glob(f"{glob.escape(stem)}_*{ending}") if "\0" not in stem else []
        numbers = {name: name[: -len(ending)].rpartition("_") for name in names}
        parts = {
            int(number): Path(name)
            for name, (start, _, number) in numbers.items()
            if number.isdecimal() and Path(start) == Path(stem)
        }
        if parts:
            missing = next(number for number in range(1, len(parts) + 2) if number not in parts)
            if missing < max(parts):
                raise InputError(f"{stem}: part {missing} of {max(parts)} is missing")
            return [parts[number] for number in sorted(parts)]
    return []


def _matches(pattern: str) -> list[Path]:
    names = glob.glob(pattern) if "\0" not in pattern else []
    wanted = [name for name in names if _TRUTH_MARK in pattern or _TRUTH_MARK not in name]
    return _by_number([Path(name) for name in wanted if os.path.isfile(name)])


def _is_shell_order(files: list[Path]) -> bool:
    """Whether these differ only in their numbers, and stand as a shell sorts them: 1, 10, 2."""
    names = [str(file) for file in files]
    if len({re.sub(r"[0-9]+", "0", name) for name in names}) > 1:
        return False
    # Most locales skip punctuation when they sort.
    return names in (sorted(names), sorted(names, key=lambda name: re.sub(r"[\W_]", "", name)))


def _by_number(files: list[Path]) -> list[Path]:
    def pieces(file: Path) -> list[str | int]:
        split = re.split(r"([0-9]+)", str(file))
        return [int(piece) if place % 2 else piece for place, piece in enumerate(split)]

    return sorted(files, key=pieces)
