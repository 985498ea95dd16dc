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
    """Partition pieces of the graph separately and join them, as a `method` for `partition`.

    Use it to spread `Baseline` over processes, or to compare with the paper. The node at position
    i goes to piece i mod `pieces`. Once the pieces are partitioned, their blocks are matched and
    merged, and the search resumes on the whole graph in one process. If a piece fails,
    `partition` raises a `RuntimeError` with its number and the cause, or a `MemoryError`.

    Parameters
    ----------
    pieces : int, default 4
        The number of pieces. A node keeps only its links within its piece. If that leaves fewer
        than 4 links a node, `partition` gives a `UserWarning`.
    inner : str or Baseline or Sampled or Divided, default "auto"
        The method that searches the pieces, and then the whole graph. "baseline" gives the paper's
        algorithm: a piece stops once its best number of blocks is bracketed, and the search
        resumes with a `reduction_rate` of at most 0.35. Other methods search each piece in full.
        If no piece has an edge, this method searches the whole graph from scratch.
    executor : concurrent.futures.Executor, optional
        Where to run the pieces, such as a process pool. None uses the call's own threads. The
        executor does not change the result, is never shut down, and is left out of a copy or a
        pickle of this object.

    Raises
    ------
    InputError
        If `pieces` is below 1, there is no such method, or `executor` is not an executor.

    References
    ----------
    Uppal et al., "Scalable Stochastic Block Partition", 2017, section IV.

    Examples
    --------
    >>> import sbp_graphblas as sbp
    >>> graph = sbp.generate.dcsbm(200, n_blocks=4, overlap=0.1, seed=1).graph
    >>> sbp.partition(graph, method=sbp.Divided(pieces=2), seed=1).n_blocks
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
