"""What a method is asked to do."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Protocol, runtime_checkable

import numpy as np

from sbp_graphblas.model.blockmodel import Blockmodel
from sbp_graphblas.model.level import Level
from sbp_graphblas.model.objectives import Objective

# The same blocks in another order may differ by this share of their description length.
ROUNDING = 1e-13


def ignore(phase: str, model: Blockmodel) -> None:
    """Report to nobody."""


@dataclass(frozen=True, eq=False)
class Problem:
    """Partition `level`, which has at least one node, into `min_blocks` to `max_blocks` blocks."""

    level: Level
    objective: Objective
    min_blocks: int
    max_blocks: int
    start: Blockmodel | None = None  # a warm start, which may break the bounds
    report: Callable[[str, Blockmodel], None] = ignore

    def model(self, labels: np.ndarray) -> Blockmodel:
        return Blockmodel.of(self.level, self.objective, labels)

    def flattened(self) -> "Problem":
        """The problem without any levels above the blocks of its start."""
        if self.start is None or not self.start.parents:
            return self
        return replace(self, start=replace(self.start, parents=()))

    def of_links(self) -> "Problem":
        """The problem of who is linked, without any amounts. Its reports count those as noise."""
        if (amounts := self.objective.amounts) is None:
            return self

        def report(phase: str, model: Blockmodel) -> None:
            whole = replace(model, objective=self.objective)
            vars(whole)["description_length"] = model.description_length + amounts.noise_length
            self.report(phase, whole)

        level, objective = self.level.view(layers=None), replace(self.objective, amounts=None)
        links = replace(self, level=level, objective=objective, report=report)
        return replace(links, start=self.start and links.adopt(self.start))

    def adopt(self, model: Blockmodel) -> Blockmodel:
        """The blocks and levels of a model of the same nodes under another description."""
        return replace(self.model(model.labels), parents=model.parents)

    def allows(self, model: Blockmodel) -> bool:
        return self.min_blocks <= model.n_blocks <= self.max_blocks

    def best(self, *models: Blockmodel) -> Blockmodel:
        """The first with the shortest description, among those within the bounds if any is."""
        allowed = [model for model in models if self.allows(model)] or models
        least = min(model.description_length for model in allowed)
        return next(m for m in allowed if m.description_length <= least + ROUNDING * abs(least))

    def keep_better(self, model: Blockmodel, trial: Blockmodel, phase: str) -> Blockmodel:
        """Report `trial`, and return it if it beats `model`."""
        self.report(phase, trial)
        return self.best(model, trial)


@runtime_checkable
class Method(Protocol):
    def _fit(self, problem: Problem, rng: np.random.Generator) -> Blockmodel:
        """A model within the problem's bounds. All randomness comes from `rng`."""
