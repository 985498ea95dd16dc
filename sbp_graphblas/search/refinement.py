"""The one loop of the search: perturb the blocks, descend, and keep the shorter description."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from sbp_graphblas.core.blockmodel import Blockmodel
from sbp_graphblas.ops.tiles import ROW_WORK
from sbp_graphblas.search.descent import Descent

# A graph whose entries times its blocks come to this gets one round that fails. A smaller one gets
# more, up to so many: its rounds are cheap, and each of its few blocks is much of the answer.
ONE_ROUND_WORK, MOST_ROUNDS = 40_000_000, 5
# A sweep costs as much among fewer blocks than this, since reading the edges then takes most.
FEW_BLOCKS = 20
# A large real graph's rounds go on gaining for ever, but after the first under this share each.
TOLERANCE = 0.02


class Trial(NamedTuple):
    model: Blockmodel
    share: float = 1.0  # of the graph's edges that proved worth the work


class Perturbation(NamedTuple):
    """A way out of a local minimum, and down to another."""

    phase: str
    attempt: Callable[[Descent, Blockmodel], Trial | None]  # None where it does not apply
    cost: float = 1.0  # in rounds
    repeats: bool = True  # whether a success earns it the next turn too


class Budget(NamedTuple):
    """How long to go on. That depends on the graph, and never on the clock."""

    rounds: float  # so many may fail in a row
    tolerance: float | None = None  # the share that a round must gain not to fail; None fails all

    @classmethod
    def of(cls, model: Blockmodel, tolerance: float = TOLERANCE) -> "Budget":
        sweep = model.level.n_entries + ROW_WORK * model.level.n_nodes
        size = min(sweep * (model.n_blocks + FEW_BLOCKS) / ONE_ROUND_WORK, 1.0)
        return cls(min(1 / size, MOST_ROUNDS), tolerance * size**1.5)

    def times(self, effort: float) -> "Budget":
        """More rounds, of which each needs to gain much less."""
        return Budget(self.rounds * effort, self.tolerance and self.tolerance / max(effort, 1) ** 2)

    def least_gain(self, model: Blockmodel, share: float) -> float:
        """Where blocks save under a tenth of the description, smaller gains count."""
        if self.tolerance is None:
            return float("inf")
        scale = min(abs(model.description_length), 10 * abs(model.saving))
        return 1 + self.tolerance * scale * share


def refine(
    descent: Descent, model: Blockmodel, perturbations: Sequence[Perturbation], budget: Budget
) -> Blockmodel:
    """A model that is no worse. The perturbations take turns on the nodes of `descent.scope`.

    A success refills the budget, and the next must gain more. The first round that the budget
    cannot pay for ends the search.
    """
    left, turn, n_passed, n_successes = budget.rounds, 0, 0, 0
    while n_passed < len(perturbations):
        phase, attempt, cost, repeats = perturbations[turn % len(perturbations)]
        if cost > left:
            break
        if (trial := attempt(descent, model)) is None:
            turn, n_passed = turn + 1, n_passed + 1
            continue
        descent.problem.report(phase, trial.model)
        before, model, n_passed = model, descent.shorter(model, trial.model), 0
        gain = before.description_length - model.description_length
        if gain > (1 + n_successes) * budget.least_gain(model, trial.share):
            left, turn, n_successes = budget.rounds, turn + (not repeats), n_successes + 1
        else:  # Finding out where to work is half of a round.
            left, turn = left - cost * (1 + trial.share) / 2, turn + 1
    return model
