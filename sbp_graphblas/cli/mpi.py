"""`--mpi`: a command that runs on all ranks of a job, of which only the first speaks."""

import argparse
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from sbp_graphblas.cli.console import REFUSED

if TYPE_CHECKING:
    from sbp_graphblas.distributed.ranks import Ranks


def add_mpi_option(parser: Any, meaning: str) -> None:
    parser.add_argument("--mpi", action="store_true", help=f"under mpiexec or srun: {meaning}")


@contextmanager
def on_ranks(args: argparse.Namespace) -> Iterator["Ranks"]:
    """Run a block on every rank. Rank 0 reports an error for all, whichever rank met it."""
    from sbp_graphblas.distributed.ranks import together

    leads = True
    try:
        with together() as ranks:
            leads = ranks.leads
            if not leads:
                args.quiet, args.json = True, False
            yield ranks
    except Exception:
        if leads:
            raise
        raise SystemExit(REFUSED) from None


def job_costs(ranks: "Ranks", threads: int, report: dict[str, Any]) -> dict[str, Any]:
    """The entries of a rank's report that differ for the whole job."""
    own = report["peak_memory_bytes"], threads, ranks.bytes_received
    peaks, processors, received = zip(*ranks.gather(own), strict=True)
    costs = {
        "n_ranks": ranks.size,
        "n_processors": sum(processors),
        "peak_memory_bytes": None if None in peaks else max(peaks),
        "bytes_exchanged": sum(received),
    }
    if ranks.spans_machines():  # The meter sees only its own.
        costs |= dict.fromkeys(("energy_joules", "watts", "edges_per_second_per_watt"))
    return costs
