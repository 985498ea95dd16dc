"""Memory, speed and traffic on MPI ranks of this machine: `python -m bench.mpi`."""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from bench.common import in_new_process, options, print_table, stand_in, timed

MPIEXEC = Path(sys.executable).with_name("mpiexec")
MIB, GIB = 2**20, 2**30
TIMEOUT = 1200
PROJECTED_EDGES, PROJECTED_RANKS = 10**9, 64


def launch(n_ranks, *arguments):
    """The JSON that a Python command prints, and its seconds. No ranks is a plain run."""
    launcher = [MPIEXEC, "-n", str(n_ranks)] if n_ranks else []
    done, seconds = timed(
        subprocess.run,
        [*launcher, sys.executable, *map(str, arguments)],
        stdout=subprocess.PIPE,
        check=True,
        env=os.environ | {"MPIEXEC_TIMEOUT": str(TIMEOUT)},
    )
    return json.loads(done.stdout), seconds


def partition(n_ranks, stem):
    output = Path(f"{stem}.labels")
    flags = ["--seed", 1, "--threads", 1, "--json", "-o", output, *["--mpi"] * bool(n_ranks)]
    report, seconds = launch(n_ranks, "-m", "sbp_graphblas", "partition", stem, *flags)
    return report | {"job_seconds": seconds, "labels": output.read_bytes()}


def write_stand_in(n_nodes, stem):
    stand_in(n_nodes).write(stem)


def measure_sweeps(stem):
    """Runs on each rank: the bytes that it receives in one sweep over all nodes."""
    from sbp_graphblas.core.blockmodel import Blockmodel
    from sbp_graphblas.distributed.ranks import together
    from sbp_graphblas.distributed.spreading import spread
    from sbp_graphblas.io import ReadOptions, read_labels
    from sbp_graphblas.models.binding import bind
    from sbp_graphblas.moves.sweep import move_nodes
    from sbp_graphblas.threads import using_threads

    with together() as ranks, using_threads(1):
        graph = spread(ranks, "auto", 1).read(stem, None, ReadOptions())
        received = {"reading the graph": ranks.bytes_received}
        level, objective = bind(graph, "auto", None)
        found = np.array(list(read_labels(f"{stem}.labels").values()))
        rng = np.random.default_rng(1)
        astray = np.where(rng.random(len(found)) < 0.2, rng.permutation(found), found)
        for name, labels in (("a fifth of the nodes misplaced", astray), ("at the result", found)):
            model, before = Blockmodel.of(level, objective, labels), ranks.bytes_received
            move_nodes(model, rng, (0.0,))
            received[f"one sweep, {name}"] = ranks.bytes_received - before
        everyones = ranks.gather(received)
        if ranks.leads:
            print(json.dumps({name: max(each[name] for each in everyones) for name in received}))


def cost_rows(runs):
    plain = runs[0]
    for n_ranks, run in runs.items():
        # Ranks that take turns on a core say nothing about speed.
        has_cores = n_ranks <= os.cpu_count()
        speeds = [f"{runs[base]['job_seconds'] / run['job_seconds']:.2f}×" for base in (0, 1)]
        yield [
            n_ranks or "no MPI",
            *([f"{run['job_seconds']:.1f}", *speeds] if has_cores else ["–"] * 3),
            f"{run['peak_memory_bytes'] / MIB:,.0f}",
            f"{run['peak_memory_bytes'] / plain['peak_memory_bytes']:.0%}",
            "yes" if run["labels"] == plain["labels"] else "NO",
        ]


def projection_rows(runs, empty, traffic):
    """Scale each cost by the edges, and divide it among the ranks where it is divided here."""
    growth, P = PROJECTED_EDGES / runs[4]["n_edges"], PROJECTED_RANKS
    fixed, peak = empty["peak_memory_bytes"], runs[4]["peak_memory_bytes"]
    # Both A and Aᵀ take an 8-byte index for each edge. All else is taken to be copied.
    rows = 16 * runs[4]["n_edges"]
    copied = max(peak - fixed - rows / 4, 0)
    yield "memory: its rows of A and Aᵀ", growth * rows / P
    yield "memory: copied to every rank", growth * copied
    yield "memory: peak, with the libraries", fixed + growth * (rows / P + copied)
    # Of whatever is exchanged, a rank receives the part that is not its own.
    remote = (1 - 1 / P) / (1 - 1 / 4)
    for name, received in traffic.items():
        is_divided = name.startswith("reading")
        yield f"received: {name}", growth * remote * received * (4 / P if is_divided else 1)


def main(args):
    n_nodes = 50_000 if args.quick else 1_000_000
    with tempfile.TemporaryDirectory() as folder:
        small, stem = Path(folder, "small"), Path(folder, "graph")
        write_stand_in(2_000, small)
        partition(0, small), partition(2, small)  # These compile what the cache lacks.
        empty = partition(2, small)
        in_new_process(write_stand_in, n_nodes, stem)
        runs = {n_ranks: partition(n_ranks, stem) for n_ranks in (0, 1, 2, 4)}
        traffic = launch(4, "-m", "bench.mpi", "--measure-sweeps", stem)[0]
    traffic["the whole search"] = runs[4]["bytes_exchanged"] / 4 - traffic["reading the graph"]

    print_table(
        f"Hard planted: {n_nodes:,} nodes, {runs[0]['n_edges']:,} edges, one thread a rank",
        [
            "ranks",
            "seconds",
            "speed-up over no MPI",
            "over 1 rank",
            "peak MiB per rank",
            "÷ peak without MPI",
            "same output",
        ],
        cost_rows(runs),
    )
    print_table(
        "Received by a rank, of 4",
        ["step", "MiB", "bytes a node"],
        ([name, f"{size / MIB:,.2f}", f"{size / n_nodes:,.1f}"] for name, size in traffic.items()),
    )
    print_table(
        f"Projection, not measured: {PROJECTED_EDGES:,} edges on {PROJECTED_RANKS} machines",
        ["for each machine", "GiB"],
        ([name, f"{size / GIB:,.2f}"] for name, size in projection_rows(runs, empty, traffic)),
    )


if __name__ == "__main__":
    parser = options(__doc__)
    parser.add_argument("--measure-sweeps", metavar="STEM", help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.measure_sweeps:
        measure_sweeps(args.measure_sweeps)
    else:
        main(args)
