"""From a challenge TSV to a `Graph`, beside `pyarrow.csv.read_csv` and `Matrix.from_coo`.

Run as `python -m bench.reading`, with `--quick` for small files.
"""

import argparse
import multiprocessing
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from graphblas import Matrix, binary
from pyarrow import csv

from sbp_graphblas.io import read_graph, write_edges

SIZES = (6_000_000, 24_000_000)
QUICK_SIZES = (240_000, 960_000)
EDGES_PER_NODE = 24


class Run(NamedTuple):
    seconds: float
    peak_bytes: int
    n_entries: int


def write_graph(path: Path, n_edges: int, is_sorted: bool) -> None:
    """Random edges, either grouped by source as in the challenge's files or in no order."""
    rng = np.random.default_rng(1)
    sources, targets = rng.integers(1, n_edges // EDGES_PER_NODE + 1, (2, n_edges))
    with open(path, "wb") as file:
        write_edges(file, np.sort(sources) if is_sorted else sources, targets, None)


def read_with_sbp(path: Path) -> Matrix:
    return read_graph(path).adjacency


def read_with_peer(path: Path) -> Matrix:
    names = csv.ReadOptions(autogenerate_column_names=True)
    table = csv.read_csv(path, names, csv.ParseOptions(delimiter="\t"))
    columns = [np.concatenate([np.from_dlpack(c) for c in column.chunks]) for column in table]
    return Matrix.from_coo(*columns, dup_op=binary.plus).wait()


def measure(read: Callable[[Path], Matrix], path: Path) -> Run:
    before, began = peak_bytes(), time.perf_counter()
    A = read(path)
    return Run(time.perf_counter() - began, peak_bytes() - before, A.nvals)


def peak_bytes() -> int:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak if sys.platform == "darwin" else peak * 1024


def in_new_process(function: Callable[..., Any], *arguments: Any) -> Any:
    """A process remembers its highest memory, so each measurement needs its own."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(function, arguments)


def table_row(path: Path, n_edges: int, is_sorted: bool) -> str:
    in_new_process(write_graph, path, n_edges, is_sorted)
    ours, peer = (in_new_process(measure, read, path) for read in (read_with_sbp, read_with_peer))
    assert ours.n_entries == peer.n_entries
    cells = (
        f"{n_edges:,}",
        "by source" if is_sorted else "shuffled",
        f"{ours.seconds:.2f}",
        f"{peer.seconds:.2f}",
        f"{ours.seconds / peer.seconds:.2f}",
        f"{ours.seconds / n_edges * 1e9:.0f}",
        f"{ours.peak_bytes / n_edges:.0f}",
        f"{ours.peak_bytes / max(peer.peak_bytes, 1):.2f}",
    )
    return f"| {' | '.join(cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="use small files")
    sizes = QUICK_SIZES if parser.parse_args().quick else SIZES
    print(
        "| edges | order | read_graph, s | read_csv + from_coo, s | time ratio "
        "| ns an edge | peak bytes an edge | memory ratio |"
    )
    print("|---:|---|" + "---:|" * 6)
    with tempfile.TemporaryDirectory() as folder:
        for n_edges, is_sorted in [*((size, True) for size in sizes), (sizes[-1], False)]:
            print(table_row(Path(folder, "graph.tsv"), n_edges, is_sorted), flush=True)


if __name__ == "__main__":
    main()
