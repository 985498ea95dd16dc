"""What reports and writers read of a `Partition`, which itself calls on them."""

from typing import Any, Protocol

import numpy as np

from sbp_graphblas.changes import Changes, Period
from sbp_graphblas.graph import Graph
from sbp_graphblas.known import Known
from sbp_graphblas.progress import Step


class Fitted(Protocol):
    graph: Graph
    labels: np.ndarray
    n_blocks: int
    description_length: float
    objective: str
    degree_corrected: bool
    weights: str | None
    seed: int | None
    seconds: float
    history: tuple[Step, ...]
    changes: Changes | None
    period: Period | None
    _above: tuple[tuple[np.ndarray, float], ...]
    _bounds: tuple[int, int | None]
    _depth: int
    _known: Known
    _agreements: tuple[np.ndarray, ...]

    @property
    def nodes(self) -> np.ndarray: ...
    @property
    def levels(self) -> tuple[np.ndarray, ...]: ...
    @property
    def level_sizes(self) -> tuple[int, ...]: ...
    @property
    def names(self) -> dict[int, Any]: ...
    @property
    def _constraints(self) -> Known: ...
    def _columns(self) -> dict[str, np.ndarray]: ...


def table_of(result: Fitted) -> dict[str, np.ndarray]:
    """The columns that tables have after the node: its block, its groups and any agreement."""
    return result._columns() | ({"agreement": result._agreements[0]} if result._agreements else {})


def summarize_agreement(result: Fitted) -> tuple[float, float]:
    """The mean agreement of a consensus with nodes, and the share on which all fits agree."""
    return float(result._agreements[0].mean()), float((result._agreements[0] == 1).mean())


def layer_signs(graph: Graph) -> np.ndarray:
    """−1 for each layer in which "signed" has put the sizes of negative weights, and else 1."""
    signs = None if graph._is_signed else graph._named_signs
    return np.ones(max(len(graph.layers), 1)) if signs is None else signs
