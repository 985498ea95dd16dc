"""Stochastic block partitioning on GraphBLAS: find a graph's blocks, and how many there are.

Names load on first use, so that `sbp --help` waits for neither numba nor GraphBLAS.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from sbp_graphblas.doubts import InputWarning
from sbp_graphblas.errors import InputError

if TYPE_CHECKING:
    from sbp_graphblas import distributed, generate, ops, plot
    from sbp_graphblas.analysis.comparison import compare
    from sbp_graphblas.analysis.consensus import consensus
    from sbp_graphblas.analysis.memberships import memberships
    from sbp_graphblas.api import description_length, partition, quality
    from sbp_graphblas.belief import MixingWarning, Posterior, posterior
    from sbp_graphblas.graph import Graph
    from sbp_graphblas.integrations.cells import annotate
    from sbp_graphblas.integrations.estimator import BlockClustering
    from sbp_graphblas.io import read_graph, read_labels
    from sbp_graphblas.metrics import evaluate
    from sbp_graphblas.result import Partition
    from sbp_graphblas.search.baseline import Baseline
    from sbp_graphblas.search.divided import Divided
    from sbp_graphblas.search.sampled import Sampled
    from sbp_graphblas.stream import Stream, replay

__version__ = "0.1.0"

__all__ = [
    "Baseline",
    "BlockClustering",
    "Divided",
    "Graph",
    "InputError",
    "InputWarning",
    "MixingWarning",
    "Partition",
    "Posterior",
    "Sampled",
    "Stream",
    "annotate",
    "compare",
    "consensus",
    "description_length",
    "distributed",
    "evaluate",
    "generate",
    "memberships",
    "ops",
    "partition",
    "plot",
    "posterior",
    "quality",
    "read_graph",
    "read_labels",
    "replay",
]

_SUBMODULES = ("distributed", "generate", "ops", "plot")
_HOMES = {
    "Baseline": "search.baseline",
    "BlockClustering": "integrations.estimator",
    "Divided": "search.divided",
    "Graph": "graph",
    "MixingWarning": "belief",
    "Partition": "result",
    "Posterior": "belief",
    "Sampled": "search.sampled",
    "Stream": "stream",
    "annotate": "integrations.cells",
    "compare": "analysis.comparison",
    "consensus": "analysis.consensus",
    "description_length": "api",
    "evaluate": "metrics",
    "memberships": "analysis.memberships",
    "partition": "api",
    "posterior": "belief",
    "quality": "api",
    "read_graph": "io",
    "read_labels": "io",
    "replay": "stream",
}


def __getattr__(name: str) -> Any:
    if name in _SUBMODULES:
        return import_module(f"{__name__}.{name}")
    if name in _HOMES:
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
