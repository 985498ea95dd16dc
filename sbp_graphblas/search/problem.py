"""What a method is asked to do."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Protocol, runtime_checkable

import numpy as np

from sbp_graphblas.core.blockmodel import ROUNDING, Blockmodel
from sbp_graphblas.core.constraints import Constraints
from sbp_graphblas.core.level import SIZE, Level
from sbp_graphblas.core.terms import Objective

# "thorough" takes up to ten times as long, since its rounds succeed more often too.
EFFORTS = {"fast": 0.0, "normal": 1.0, "thorough": 8.0}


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
    effort: float = 1.0  # the factor on the budget of the default search's rounds

    def model(self, labels: np.ndarray) -> Blockmodel:
        """The model of the nearest labels that meet the kinds and pins."""
        return Blockmodel.of(self.level, self.objective, self.level.constraints.imposed_on(labels))

    def constrained(self, constraints: Constraints) -> "Problem":
        if constraints is self.level.constraints:
            return self
        start = self.start and self.start.constrained(constraints)
        return replace(self, level=self.level.constrained(constraints), start=start)

    def under(self, objective: Objective) -> "Problem":
        """The same problem under other terms."""
        is_layered = any(term.reads_layers for term in objective.terms)
        level = self.level if is_layered or not self.level.layers else self.level.view(layers=())
        problem = replace(self, level=level, objective=objective)
        return replace(problem, start=self.start and problem.adopt(self.start))

    def at(self, model: Blockmodel) -> "Problem":
        """The same problem in the model's form, if the graph has several."""
        if self.objective.forms is None:
            return self
        level = model.level.constrained(self.level.constraints)
        return replace(self, level=level, objective=model.objective, start=None)

    def adopt(self, model: Blockmodel) -> Blockmodel:
        """The blocks and levels of a model of the same nodes under another description."""
        parents = model.parents if self.objective.has_levels else ()
        is_alike = model.level.sides is self.level.sides and model.level.layers == self.level.layers
        blocks = model.blocks if is_alike else self.level.contract(model.labels, model.n_blocks)
        return Blockmodel(self.level, self.objective, model.labels, blocks, parents)

    def fewest_blocks(self, model: Blockmodel) -> int:
        return max(self.min_blocks, model.level.constraints.fewest_blocks)

    def allows(self, model: Blockmodel) -> bool:
        """Whether the number of blocks and their sizes are within the bounds."""
        if (rules := model.level.constraints).bounds_sizes:
            sizes = model.blocks.totals[:, SIZE]
            if sizes.min() < rules.min_size or sizes.max() > rules.max_size:
                return False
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
