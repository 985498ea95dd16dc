"""Partition a graph that is spread over MPI ranks. This needs the extra `mpi`."""

from sbp_graphblas.distributed.api import partition

__all__ = ["partition"]
