"""Results that the first release pickled look for the class of their graph here."""

from sbp_graphblas.stream.snapshot import Snapshot

__all__ = ["Snapshot"]
