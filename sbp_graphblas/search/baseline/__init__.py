"""The Graph Challenge's own algorithm (Kao et al., section III)."""

from dataclasses import KW_ONLY, dataclass

import numpy as np

from sbp_graphblas.core.blockmodel import Blockmodel
from sbp_graphblas.errors import InputError, whole_number
from sbp_graphblas.generate.checks import number
from sbp_graphblas.search.baseline.agglomerate import merge_down
from sbp_graphblas.search.baseline.bracket import Bracket
from sbp_graphblas.search.baseline.metropolis import Metropolis
from sbp_graphblas.search.problem import Problem

# The challenge's stopping rule: the mean gain of this many sweeps is under a share of the
# description length, which is smaller once the best number of blocks is bracketed.
WINDOW = 3
ROUGH_TOLERANCE, FINE_TOLERANCE = 5e-4, 1e-4
# More batches see fresher blocks, and fewer make larger products.
DEFAULT_BATCHES = 4
# The proposals of all blocks are held at once.
MOST_PROPOSALS = 1000


@dataclass(frozen=True)
class Baseline:
    """The Graph Challenge's own search algorithm, as a `method` for `partition`.

    Use it to compare with published results: the default method is much faster. Its default
    objective is "challenge", and it cannot fit the nested or the assortative one. It never splits
    a block, so the result has at most as many blocks as `initial`, if that meets `min_blocks`.

    Every node starts in a block of its own. Greedy merges of blocks then alternate with
    Metropolis-Hastings moves of nodes. The number of blocks falls at a fixed rate until the best
    number is bracketed, and a golden-section search finds it.

    Parameters
    ----------
    beta : float, default 3.0
        The inverse temperature of the moves. Higher values accept fewer moves for the worse.
    batch_size : int, optional
        The number of nodes that move at once. 1 is the paper's Algorithm 1, and N or more is its
        Algorithm 2. None takes a quarter of the nodes.
    merge_proposals : int, default 10
        The number of partners that each block tries in a round of merges, at most 1,000.
    reduction_rate : float, default 0.5
        The share of the blocks that each step merges away, until the best number is bracketed.
        It is above 0 and below 1.
    max_sweeps : int, default 100
        The most passes over the nodes at one number of blocks.

    Raises
    ------
    InputError
        If a setting is out of range.

    References
    ----------
    Kao et al., "Streaming Graph Challenge: Stochastic Block Partition", 2017, section III.

    Examples
    --------
    >>> import sbp_graphblas as sbp
    >>> graph = sbp.generate.dcsbm(200, n_blocks=4, overlap=0.1, seed=1).graph
    >>> sbp.partition(graph, method=sbp.Baseline(batch_size=200), seed=1).n_blocks
    4
    """

    beta: float = 3.0
    _: KW_ONLY
    batch_size: int | None = None
    merge_proposals: int = 10
    reduction_rate: float = 0.5
    max_sweeps: int = 100

    _default_objective = "challenge"

    def __post_init__(self) -> None:
        number("beta", self.beta, least=0)
        if self.batch_size is not None:
            whole_number("batch_size", self.batch_size, least=1)
        whole_number("merge_proposals", self.merge_proposals, least=1)
        number("merge_proposals", self.merge_proposals, least=1, most=MOST_PROPOSALS)
        if number("reduction_rate", self.reduction_rate, least=0, most=1) in (0, 1):
            raise InputError(f"reduction_rate must lie between 0 and 1, not {self.reduction_rate}")
        whole_number("max_sweeps", self.max_sweeps, least=0)

    def _fit(self, problem: Problem, rng: np.random.Generator) -> Blockmodel:
        bracket = self._set_bracket(problem, rng)
        while (n_blocks := bracket.golden_cut()) is not None:
            model = merge_down(bracket.next_above(n_blocks), n_blocks, self.merge_proposals, rng)
            model = self._update_nodes(model, FINE_TOLERANCE, rng)
            problem.report("golden section", model)
            bracket.add(model)
        return bracket.best

    def _set_bracket(self, problem: Problem, rng: np.random.Generator) -> Bracket:
        """Merge at the fixed rate until the description length has passed its minimum."""
        model = self._first_model(problem, rng)
        problem.report("start", model)
        bracket = Bracket(problem, model)
        while model.n_blocks > problem.min_blocks and not bracket.is_set():
            n_merges = max(1, int(model.n_blocks * self.reduction_rate))
            n_blocks = max(problem.min_blocks, model.n_blocks - n_merges)
            model = merge_down(model, n_blocks, self.merge_proposals, rng)
            model = self._update_nodes(model, ROUGH_TOLERANCE, rng)
            problem.report("reduce", model)
            bracket.add(model)
        return bracket

    def _first_model(self, problem: Problem, rng: np.random.Generator) -> Blockmodel:
        nodes = np.arange(problem.level.n_nodes)
        if problem.level.n_entries == 0:
            return problem.model(nodes % problem.min_blocks)
        if problem.start is None or problem.start.n_blocks < problem.min_blocks:
            return problem.model(nodes)
        return self._update_nodes(problem.start, FINE_TOLERANCE, rng)

    def _update_nodes(
        self, model: Blockmodel, tolerance: float, rng: np.random.Generator
    ) -> Blockmodel:
        """Sweep until the description length levels off."""
        if model.n_blocks == 1:
            return model
        batch_size = self.batch_size or -(-model.level.n_nodes // DEFAULT_BATCHES)
        chain = Metropolis(model, float(self.beta), rng)
        for done in range(0, self.max_sweeps, WINDOW):
            for _ in range(min(WINDOW, self.max_sweeps - done)):
                chain.sweep(batch_size)
            # Moves made together do not gain the sum of their ΔS, so S is computed anew.
            reached = chain.model
            gain = model.description_length - reached.description_length
            if gain > 0:
                model = reached
            if gain <= WINDOW * tolerance * abs(model.description_length):
                break
        return model
