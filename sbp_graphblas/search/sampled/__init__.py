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
    """Partition a sample of the nodes first (SamBaS), as a `method` for `partition`.

    Use it to speed up `Baseline`, or to compare with the paper. The inner method partitions the
    subgraph on the sample. Every other node then takes the block that its edges vote for, and
    moves of single nodes fine-tune the whole.

    Parameters
    ----------
    fraction : float, default 0.3
        The share of the nodes to sample: above 0, and at most 1.
    sampler : str, default "max_degree"
        How to choose the sample. Samplers count links and ignore weights.

        - "max_degree": the nodes with the most links.
        - "uniform": nodes at random.
        - "random_node_neighbor": random nodes, each with the nodes that it links to.
        - "forest_fire": the nodes reached by a fire that spreads with probability 0.7.
        - "expansion_snowball": always the sample's neighbour that adds most new neighbours.
    inner : str or Baseline or Sampled or Divided, default "auto"
        The method that partitions the sample. It gets the whole graph if the sample has no edge.
    min_degree : int, default 3
        Nodes with fewer links than this, in and out together, stay out of the sample.
    split : bool, default True
        Whether to go on from these blocks with the default search, to find any that the sample
        missed. False is the paper's method, which is quicker and cannot find them.

    Raises
    ------
    InputError
        If a setting is out of range, or there is no such sampler or method.

    References
    ----------
    Wanye et al., "SamBaS: Sampling-Based Stochastic Block Partitioning".

    Examples
    --------
    >>> import sbp_graphblas as sbp
    >>> graph = sbp.generate.dcsbm(200, n_blocks=4, overlap=0.1, seed=1).graph
    >>> sbp.partition(graph, method=sbp.Sampled(fraction=0.5), seed=1).n_blocks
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
