"""Divide and merge: partition pieces of the graph apart, then join them (Uppal et al., IV)."""

from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from sbp_graphblas.core.blockmodel import Blockmodel
from sbp_graphblas.doubts import warn_caller
from sbp_graphblas.errors import InputError, whole_number
from sbp_graphblas.moves.candidates import given_blocks
from sbp_graphblas.moves.merge import propose_merges
from sbp_graphblas.ops.rows import Rows
from sbp_graphblas.search.baseline import Baseline
from sbp_graphblas.search.divided.pieces import search_pieces
from sbp_graphblas.search.methods import default_objective, resolve_method
from sbp_graphblas.search.part import Part
from sbp_graphblas.search.problem import Method, Problem

# The joined pieces are close to the answer, so the baseline resumes in finer steps than halving.
RESUMED_RATE = 0.35
# With fewer links a node than this, a piece shows too little of the blocks.
LEAST_PIECE_DEGREE = 4.0
# The rough merge scores every pair of blocks. Past this many look-ups for each entry of the
# graph, it would cost more than the lumped search that it is there to shorten.
MOST_ROUGH_WORK = 200


@dataclass(frozen=True)
class Divided:
    """Partition pieces of the graph independently, join their blocks, and resume on the whole.

    Node i goes to piece i mod `pieces`. With `inner="baseline"` this is the paper's algorithm:
    each piece stops once its bracket is set, and the search resumes at the rate 0.35. Any other
    method searches each piece in full, and resumes from the joined blocks as a warm start. If
    no piece holds an edge, `inner` searches the whole graph.
    (Uppal et al., "Scalable Stochastic Block Partition", 2017.)

    Parameters
    ----------
    pieces
        How many. Each keeps 1/`pieces` of a node's links; too few of those draw a warning.
    inner
        The method that searches the pieces and then the whole: a name or a method object.
    executor
        Any `concurrent.futures.Executor` to run the pieces on; None uses the call's own threads.
        It does not change the result, is never shut down, and is left out of a copy or pickle.

    Examples
    --------
    >>> import sbp_graphblas as sbp
    >>> planted = sbp.generate.dcsbm(1000, n_blocks=4, overlap=0.1, seed=1)
    >>> sbp.partition(planted.graph, method=sbp.Divided(2, "baseline"), seed=1).n_blocks
    4
    """

    pieces: int = 4
    inner: str | Method = "auto"
    executor: Executor | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        whole_number("pieces", self.pieces, least=1)
        resolve_method(self.inner, "inner")
        can_submit = hasattr(self.executor, "submit") and not isinstance(self.executor, type)
        if self.executor is not None and not can_submit:
            raise InputError(
                f"executor must be a concurrent.futures.Executor or None, not {self.executor!r}"
            )

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"executor": None}

    @property
    def _default_objective(self) -> str | None:
        return default_objective(resolve_method(self.inner))

    def _fit(self, problem: Problem, rng: np.random.Generator) -> Blockmodel:
        inner, N = resolve_method(self.inner), problem.level.n_nodes
        K = min(int(self.pieces), N)
        parts = [Part.of(problem, np.arange(k, N, K)) for k in range(K)]
        _warn_if_too_many(problem, parts)
        if not any(part.n_entries for part in parts):
            return inner._fit(problem, rng)
        model, firsts = _lump(problem, search_pieces(parts, inner, self.executor, rng))
        problem.report("pieces", model)
        model = _merge_pairs(model, firsts, rng)
        problem.report("rough merge", model)
        if isinstance(inner, Baseline):
            inner = replace(inner, reduction_rate=min(inner.reduction_rate, RESUMED_RATE))
        return inner._fit(replace(problem, start=model), rng)


def _lump(problem: Problem, found: list[np.ndarray]) -> tuple[Blockmodel, np.ndarray]:
    """The model with every piece's blocks side by side, and where each piece's blocks begin."""
    firsts = np.cumsum([0, *(int(labels.max()) + 1 for labels in found)])
    lumped = np.empty(problem.level.n_nodes, np.int64)
    for k, labels in enumerate(found):
        lumped[k :: len(found)] = firsts[k] + labels
    return problem.model(lumped), firsts


def _merge_pairs(model: Blockmodel, firsts: np.ndarray, rng: np.random.Generator) -> Blockmodel:
    """Pair the pieces. Each block of the one with fewer joins its best match in the other."""
    sizes, partners = np.diff(firsts), np.full(len(firsts) - 1, len(firsts) - 1)
    for k in range(0, len(sizes) - 1, 2):
        guest, host = (k, k + 1) if sizes[k] <= sizes[k + 1] else (k + 1, k)
        partners[guest] = host
    # A row of blocks for each piece, and an empty one for the pieces that do not move.
    each, hosts = np.arange(model.n_blocks, dtype=np.int32), partners.repeat(sizes)
    pieces = Rows(np.append(firsts, firsts[-1]), each, np.full(len(each), -np.inf))
    if (
        np.diff(pieces.starts)[hosts] @ model.blocks.lengths
        > MOST_ROUGH_WORK * model.level.n_entries
    ):
        return model
    best = propose_merges(model, rng, given_blocks(pieces, hosts))
    return model.merged(best.targets)


def _warn_if_too_many(problem: Problem, parts: list[Part]) -> None:
    level = problem.level
    kept = sum(part.n_entries for part in parts) * len(level.sides)
    if kept < level.n_entries and kept < LEAST_PIECE_DEGREE * level.n_nodes:
        warn_caller(
            f"{len(parts):,} pieces are too many for this graph: they keep "
            f"{kept / level.n_nodes:.1f} of a node's {level.n_entries / level.n_nodes:.1f} links, "
            "so blocks may be lost; use fewer pieces"
        )
