"""How a stream reads its weights. Under "auto" it counts them until amounts prove better."""

from typing import NamedTuple

from sbp_graphblas.core.blockmodel import Blockmodel
from sbp_graphblas.models.registry import choose_model
from sbp_graphblas.search.counts_or_amounts import choose_reading
from sbp_graphblas.search.problem import ignore
from sbp_graphblas.stream.change import Change
from sbp_graphblas.stream.snapshot import sorted_graph


class Weighing(NamedTuple):
    mode: str  # for `bind`
    repeats: float | None = None  # the weight beyond 1 an edge at the last test; None for no more

    @classmethod
    def at_first(cls, weights: str, objective: str | None) -> "Weighing":
        is_open = weights == "auto" and choose_model(weights, objective)[1].counts_edges
        return cls(weights, 0.0 if is_open else None)

    def after(self, change: Change, seed: int) -> tuple["Weighing", Blockmodel | None]:
        """Make the test of `partition` at a fraction, or when the repeats have doubled.

        The test may give a default fit, whose nodes are in order of id.
        """
        repeats = change.store.total_weight - change.store.n_edges
        if self.repeats is None or (change.is_whole and repeats <= 2 * self.repeats):
            return self, None
        mode, fit = choose_reading(sorted_graph(change.store, change.index), seed, ignore, 1.0)
        return Weighing(mode, repeats if mode == "count" else None), fit
