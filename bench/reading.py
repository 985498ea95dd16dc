"""From a challenge TSV to a `Graph`, beside `pyarrow.csv.read_csv` and `Matrix.from_coo`.

Run as `python -m bench.reading`, with `--quick` for small files.
"""

import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
from graphblas import Matrix, binary
from pyarrow import csv

from bench.common import in_new_process, options, print_table, timed
from sbp_graphblas.io import read_graph, write_edges
from sbp_graphblas.metrics.cost import peak_memory_bytes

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
    before = peak_memory_bytes()
    A, seconds = timed(read, path)
    return Run(seconds, peak_memory_bytes() - before, A.nvals)


def table_row(path: Path, n_edges: int, is_sorted: bool) -> tuple[str, ...]:
    in_new_process(write_graph, path, n_edges, is_sorted)
    ours, peer = (in_new_process(measure, read, path) for read in (read_with_sbp, read_with_peer))
    assert ours.n_entries == peer.n_entries
    return (
        f"{n_edges:,}",
        "by source" if is_sorted else "shuffled",
        f"{ours.seconds:.2f}",
        f"{peer.seconds:.2f}",
        f"{ours.seconds / peer.seconds:.2f}",
        f"{ours.seconds / n_edges * 1e9:.0f}",
        f"{ours.peak_bytes / n_edges:.0f}",
        f"{ours.peak_bytes / max(peer.peak_bytes, 1):.2f}",
    )


def main() -> None:
    sizes = QUICK_SIZES if options(__doc__).parse_args().quick else SIZES
    cases = [*((size, True) for size in sizes), (sizes[-1], False)]
    times = "read_graph, s", "read_csv + from_coo, s", "time ratio", "ns an edge"
    with tempfile.TemporaryDirectory() as folder:
        rows = (table_row(Path(folder, "graph.tsv"), *case) for case in cases)
        print_table(
            "Reading", ("edges", "order", *times, "peak bytes an edge", "memory ratio"), rows
        )


if __name__ == "__main__":
    main()
