"""All that a stream knows between two stages."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sbp_graphblas import adjacency
from sbp_graphblas.core.blockmodel import Blockmodel
from sbp_graphblas.errors import InputError, whole_number
from sbp_graphblas.graph import Graph
from sbp_graphblas.io.plain import check_plain_options
from sbp_graphblas.models.binding import bind
from sbp_graphblas.models.registry import choose_model
from sbp_graphblas.search.start import levels_for, model_of
from sbp_graphblas.stream.nodes import NodeIndex
from sbp_graphblas.stream.ownership import private_graph
from sbp_graphblas.stream.pending import PendingChanges
from sbp_graphblas.stream.store import Store
from sbp_graphblas.stream.weighing import Weighing


@dataclass(frozen=True)
class Settings:
    directed: bool
    weights: str
    objective: str | None
    seed: int
    min_blocks: int = 1
    max_blocks: int | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.directed, bool):
            raise InputError(f"directed must be True or False, not {self.directed!r}")
        check_plain_options("a stream", self.weights)
        choose_model(self.weights, self.objective)
        whole_number("seed", self.seed, least=0)
        least = whole_number("min_blocks", self.min_blocks, least=1)
        object.__setattr__(self, "min_blocks", least)
        if self.max_blocks is not None:
            most = whole_number("max_blocks", self.max_blocks, least=1)
            object.__setattr__(self, "max_blocks", most)
            if least > most:
                raise InputError(f"min_blocks ({least:,}) is more than max_blocks ({most:,})")

    def bounds(self, n_nodes: int) -> tuple[int, int]:
        """While the nodes are fewer than `min_blocks`, each is a block."""
        return min(self.min_blocks, n_nodes), min(self.max_blocks or n_nodes, n_nodes)


@dataclass(frozen=True, eq=False)
class State:
    """Never changed: a stage makes a new one, so one that fails leaves no trace."""

    settings: Settings
    stage: int
    store: Store
    index: NodeIndex
    model: Blockmodel | None  # None without nodes
    numbers: np.ndarray  # the lasting number of each block of the model, ascending
    pending: PendingChanges
    weighing: Weighing
    parts: tuple[str, ...] = ()  # digests of the files that `sbp stream` has taken
    replayed: str | None = None  # a digest of the periods that `replay` has taken

    @classmethod
    def empty(cls, settings: Settings) -> "State":
        none = np.zeros(0, np.int64)
        graph = private_graph([adjacency.build(none, none, None, (0, 0))], none, settings.directed)
        pending = PendingChanges(np.zeros(0), 0.0, 0.0)
        weighing = Weighing.at_first(settings.weights, settings.objective)
        return cls(settings, 0, Store.of(graph), NodeIndex(none), None, none, pending, weighing)

    def holding(self, graph: Graph, labels: np.ndarray, groups: Sequence[Any]) -> "State":
        """With a private graph and its nodes' block numbers. `groups` go by the numbers in use."""
        numbers, ranks = np.unique(labels, return_inverse=True)
        levels = levels_for(graph.nodes, [ranks, *groups], "its groups")
        model = model_of(*bind(graph, self.weighing.mode, self.settings.objective), levels)
        pending = PendingChanges.none(model.level, model.saving, is_settled=True)
        store, index = Store.of(graph), NodeIndex(graph.nodes)
        return replace(
            self, store=store, index=index, model=model, numbers=numbers, pending=pending
        )

    def emptied(self) -> "State":
        empty = replace(State.empty(self.settings), weighing=self.weighing)
        return replace(empty, stage=self.stage, parts=self.parts, replayed=self.replayed)

    @property
    def labels(self) -> np.ndarray:
        """The lasting block number of each node."""
        return self.numbers.take(self.model.labels) if self.model else self.numbers
