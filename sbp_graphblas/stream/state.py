"""All that a stream knows between two stages."""

from dataclasses import dataclass

import numpy as np

from sbp_graphblas import adjacency
from sbp_graphblas.errors import InputError, whole_number
from sbp_graphblas.graph import Graph
from sbp_graphblas.model.binding import choose_model
from sbp_graphblas.model.blockmodel import Blockmodel
from sbp_graphblas.stream.graphs import private_graph
from sbp_graphblas.stream.nodes import NodeIndex


@dataclass(frozen=True)
class Settings:
    directed: bool
    weights: str
    objective: str | None
    seed: int

    def __post_init__(self) -> None:
        if not isinstance(self.directed, bool):
            raise InputError(f"directed must be True or False, not {self.directed!r}")
        choose_model(self.weights, self.objective, np.zeros(0))
        whole_number("seed", self.seed, least=0)


@dataclass(frozen=True, eq=False)
class State:
    """Never changed: a stage makes a new one, so one that fails leaves no trace."""

    settings: Settings
    stage: int
    graph: Graph
    index: NodeIndex
    model: Blockmodel | None  # None without nodes. Its blocks stand in the order of their numbers.
    labels: np.ndarray  # the lasting block number of each node
    unexamined: np.ndarray  # this and `drift` are the search's `Backlog`
    drift: float
    parts: tuple[str, ...] = ()  # digests of the files that `sbp stream` has taken

    @classmethod
    def empty(cls, settings: Settings) -> "State":
        none = np.zeros(0, np.int64)
        graph = private_graph([adjacency.build(none, none, None, (0, 0))], none, settings.directed)
        return cls(settings, 0, graph, NodeIndex(none), None, none, np.zeros(0), 0.0)
