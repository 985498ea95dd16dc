"""The challenge's file layout: STEM.tsv or STEM_1.tsv, STEM_2.tsv, ..., and the truth beside."""

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from typing import BinaryIO

from sbp_graphblas.errors import InputError
from sbp_graphblas.io import atomic_write, check_destination
from sbp_graphblas.io.paths import STANDARD_STREAM, PathLike

TRUTH = "_truePartition.tsv"

# Fills a file, and returns its number of lines.
Writer = Callable[[BinaryIO], int]


class Layout:
    """The files of a graph in `n_parts` parts, or in one whole file, checked to be writable."""

    def __init__(self, stem: PathLike, n_parts: int | None = None) -> None:
        self.stem = os.path.expanduser(os.fspath(stem)).removesuffix(".tsv")
        if os.path.basename(self.stem) in ("", ".", "..", STANDARD_STREAM):
            raise InputError(
                f"{os.fspath(stem)!r} is no stem: give the start of the files' names, "
                "such as out/graph"
            )
        whole = f"{self.stem}.tsv"
        self.edges = [whole] if n_parts is None else [self._part(k + 1) for k in range(n_parts)]
        self.truth = f"{self.stem}{TRUTH}"
        self.real_nodes = f"{self.stem}_realNodes.tsv"
        for path in (*self.edges[:1], self.truth):
            check_destination(path)
        # A stem names its whole file or else all its parts, so these would be read with the truth.
        for other in (whole, self._part(len(self.edges) + 1)) if n_parts else ():
            if os.path.lexists(other):
                raise InputError(
                    f"{other} would be taken for this graph's edges: "
                    "remove it or choose another stem"
                )

    def _part(self, number: int) -> str:
        return f"{self.stem}_{number}.tsv"


def least_bytes(n_nodes: int, n_edges: float, n_labels: int) -> float:
    """A low estimate of the text of so many edges and labels, among `n_nodes` nodes."""
    digits = len(str(n_nodes // 2))  # Half the nodes have as many, and most others one fewer.
    return n_edges * (2 * digits + 3) + n_labels * (digits + 2)


@contextmanager
def drafted(writers: Mapping[str, Writer]) -> Iterator[dict[str, int]]:
    """Write drafts of the files on entry, and give them their names only on a clean exit.

    Yields the number of lines in each.
    """
    lines = {}
    with ExitStack() as drafts:
        for path, write in writers.items():
            with drafts.enter_context(atomic_write(path)) as file:
                lines[path] = write(file)
        yield lines
