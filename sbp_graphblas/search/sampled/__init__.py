"""SamBaS: partition a sample of the nodes, and extend its blocks to the rest (Wanye et al.)."""

from dataclasses import KW_ONLY, dataclass, replace

import numpy as np

from sbp_graphblas.core.blockmodel import Blockmodel
from sbp_graphblas.errors import InputError, whole_number
from sbp_graphblas.generate.checks import number, switch
from sbp_graphblas.search.auto import Auto
from sbp_graphblas.search.descent import Descent
from sbp_graphblas.search.methods import default_objective, resolve_method
from sbp_graphblas.search.part import Part
from sbp_graphblas.search.problem import Method, Problem
from sbp_graphblas.search.propagation import propagate
from sbp_graphblas.search.refinement import Budget, Perturbation, Trial, refine
from sbp_graphblas.search.sampled.samplers import SAMPLERS, sample_nodes


@dataclass(frozen=True)
class Sampled:
    """Partition a sample of the nodes, propagate its blocks, and fine-tune on the whole graph.

    If the sample holds no edge, `inner` searches the whole graph. (Wanye et al., "SamBaS:
    Sampling-Based Stochastic Block Partitioning".)

    Parameters
    ----------
    fraction
        The share of the nodes to sample.
    sampler
        "max_degree", "uniform", "random_node_neighbor", "forest_fire" or "expansion_snowball".
    inner
        The method that partitions the sample: a name or a method object.
    min_degree
        Nodes with fewer links, in and out together, stay out of the sample.
    split
        Afterwards split the blocks and merge them again, to find those that the sample missed.
        False is the paper's method, which is quicker and cannot find them.

    Examples
    --------
    >>> import sbp_graphblas as sbp
    >>> planted = sbp.generate.dcsbm(1000, n_blocks=4, overlap=0.1, seed=1)
    >>> sbp.partition(planted.graph, method=sbp.Sampled(0.5, "forest_fire"), seed=1).n_blocks
    4
    """

    fraction: float = 0.3
    sampler: str = "max_degree"
    inner: str | Method = "auto"
    _: KW_ONLY
    min_degree: int = 3
    split: bool = True

    def __post_init__(self) -> None:
        if number("fraction", self.fraction, least=0, most=1) == 0:
            raise InputError("fraction must be above 0, or the sample would be empty")
        if not isinstance(self.sampler, str) or self.sampler not in SAMPLERS:
            raise InputError(f"sampler must be one of {', '.join(SAMPLERS)}, not {self.sampler!r}")
        resolve_method(self.inner, "inner")
        whole_number("min_degree", self.min_degree, least=0)
        switch("split", self.split)

    @property
    def _default_objective(self) -> str | None:
        return default_objective(resolve_method(self.inner))

    def _fit(self, problem: Problem, rng: np.random.Generator) -> Blockmodel:
        inner, level = resolve_method(self.inner), problem.level
        size = max(round(self.fraction * level.n_nodes), problem.min_blocks)
        sample = sample_nodes(level, self.sampler, size, self.min_degree, rng)
        part = Part.of(problem, sample).problem() if len(sample) else None
        if part is None or part.level.n_entries == 0:
            return inner._fit(problem, rng)

        model = problem.model(propagate(level, sample, inner._fit(part, rng), rng))
        problem.report("propagate", model)
        fine_tuning, budget = Perturbation("fine-tune", _fine_tune), Budget.of(model)
        model = refine(Descent(problem, rng), model, [fine_tuning], budget._replace(rounds=1))
        # The sample may also have had too few linked nodes to fill `min_blocks`.
        if self.split or not problem.allows(model):
            model = problem.best(model, Auto()._fit(replace(problem, start=model), rng))
        return model


def _fine_tune(descent: Descent, model: Blockmodel) -> Trial:
    return Trial(descent.sweep(model))
