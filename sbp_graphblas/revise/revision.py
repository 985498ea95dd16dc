"""What the revisions of a result share."""

from typing import NamedTuple

import numpy as np

from sbp_graphblas.core.blockmodel import Blockmodel
from sbp_graphblas.core.level import Level
from sbp_graphblas.core.terms import Objective
from sbp_graphblas.fitted import Fitted
from sbp_graphblas.graph import Graph
from sbp_graphblas.known import Known
from sbp_graphblas.models.binding import bind


class Revision(NamedTuple):
    graph: Graph
    model: Blockmodel
    known: Known
    bounds: tuple[int, int | None]
    # For each level, the number that each node had, or −1. Without them, blocks go by size.
    before: tuple[np.ndarray, ...] = ()


def bind_like(result: Fitted, graph: Graph) -> tuple[Level, Objective]:
    """A graph under the result's objective and reading of the weights."""
    return bind(graph, result.weights or "auto", result.objective, result.degree_corrected)
