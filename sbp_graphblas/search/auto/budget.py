"""How many rounds the default search makes. That depends on the graph, never on the clock."""

from sbp_graphblas.model.blockmodel import Blockmodel
from sbp_graphblas.model.level import Level
from sbp_graphblas.ops.tiles import ROW_WORK

# Where a sweep is this much work or more, the first round that gains under this share is the last.
LARGE, TOLERANCE = 400_000, 0.02
# A smaller graph's rounds are cheaper, so they may gain less, and this many in a row may fail.
MOST_FAILURES = 6
# Clear blocks save this share of the description. Where they save less, smaller gains count.
CLEAR_SAVING = 0.1


class Budget:
    """Counts the rounds, and the latest of them that gained too little."""

    def __init__(self, level: Level, tolerance: float = TOLERANCE) -> None:
        size = min((level.n_entries + ROW_WORK * level.n_nodes) / LARGE, 1.0)
        self.tolerance, self.patience = tolerance * size**2, min(round(1 / size), MOST_FAILURES)
        self.n_rounds = self.n_failures = 0

    @property
    def is_spent(self) -> bool:
        return self.n_failures >= self.patience

    def charge(self, before: Blockmodel, after: Blockmodel) -> None:
        gain = before.description_length - after.description_length
        scale = min(after.variable_length, abs(after.saving) / CLEAR_SAVING)
        self.n_failures = 0 if gain > self.tolerance * scale + 1e-6 else self.n_failures + 1
        self.n_rounds += 1
