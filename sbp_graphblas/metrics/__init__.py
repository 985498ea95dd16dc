"""Scores of a partition, with a truth and without, and the cost of a run."""

from sbp_graphblas.metrics.correctness import Scores, evaluate
from sbp_graphblas.metrics.structure import modularity

__all__ = ["Scores", "evaluate", "modularity"]
