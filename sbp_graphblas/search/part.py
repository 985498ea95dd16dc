"""The subgraph on some of a problem's nodes, as a problem of its own."""

from typing import NamedTuple

import numpy as np
from graphblas import Matrix

from sbp_graphblas.arrays import to_csr
from sbp_graphblas.core.blockmodel import Blockmodel
from sbp_graphblas.core.finest import count_weights, finest_level, log_factorials
from sbp_graphblas.models.registry import Model
from sbp_graphblas.ops.algebra import subgraph
from sbp_graphblas.ops.freeing import free_with
from sbp_graphblas.search.problem import Problem


class Part(NamedTuple):
    """Plain arrays and numbers, so that it can be sent to another process."""

    csr: tuple[np.ndarray, np.ndarray, np.ndarray]
    directed: bool
    model: Model
    weights: str
    min_blocks: int
    max_blocks: int
    start: np.ndarray | None
    effort: float

    @classmethod
    def of(cls, problem: Problem, nodes: np.ndarray) -> "Part":
        """The part on `nodes`, at least one, with the problem's bounds and warm start."""
        A, objective = subgraph(problem.level.sides[0], nodes), problem.objective
        csr = to_csr(A)
        A.clear()
        bounds = min(problem.min_blocks, len(nodes)), min(problem.max_blocks, len(nodes))
        start = None if problem.start is None else problem.start.labels[nodes]
        return cls(
            csr,
            problem.level.directed,
            Model.of(objective),
            objective.weights,
            *bounds,
            start,
            problem.effort,
        )

    @property
    def n_entries(self) -> int:
        return len(self.csr[1])

    def problem(self) -> Problem:
        """It reports to nobody, since its description lengths are not the whole graph's."""
        A = Matrix.from_csr(*self.csr, float, ncols=len(self.csr[0]) - 1).wait()
        sides = (A, A.T.new().wait()) if self.directed else (A,)
        level = finest_level(sides, self.model.reads_classes)
        for side in sides:
            free_with(level, side)
        is_whole = self.weights != "relative"
        factorials = log_factorials(level, count_weights(level)) if is_whole else 0.0
        objective = self.model.on(level, self.weights, factorials)
        start = None if self.start is None else Blockmodel.of(level, objective, self.start)
        return Problem(
            level, objective, self.min_blocks, self.max_blocks, start, effort=self.effort
        )
