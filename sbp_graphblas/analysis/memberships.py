"""Mixed membership, by the EM of Ball, Karrer and Newman (Phys. Rev. E 84, 036103).

K holds each node's edge ends in each block, and Θ is K with its columns scaled. The rates of the
edges are ΘωΘᵀ. A step shares each edge among the blocks by their parts in its rate:

    R = A ⊘ (ΘωΘᵀ), masked by A;    K = Θ ⊙ (RΘωᵀ), masked by Θ.

So K only loses entries. For communities ω is the identity, and for other blocks it comes from M.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np
from graphblas import Matrix, Vector, binary, monoid, semiring, unary

from sbp_graphblas import ops
from sbp_graphblas.errors import InputError
from sbp_graphblas.models.binding import bind
from sbp_graphblas.models.registry import DEFAULT
from sbp_graphblas.ops.printing import printable
from sbp_graphblas.result import Partition
from sbp_graphblas.threads import using_threads

# A node drops a block that has under this share of its edges, and a block drops such a cell of M.
LEAST_SHARE, LEAST_CELL_SHARE = 0.05, 0.02
# Blocks are communities unless over this share of the edges cannot be put down to overlaps.
MOST_BEYOND_OVERLAPS = 0.05
# A fit makes a block of the nodes that two communities share. Under a prior that weighs a community
# by this power of its edges, such blocks fade. The last steps go without it, to undo its bias.
SIZE_PRIOR, N_PLAIN_STEPS = 0.5, 2
# A block that is left with under this share of its edges has faded.
FADED = 0.1
# Steps go on until they move under this share of the edge ends, or have read so many entries.
SETTLED, MOST_WORK, FEWEST_STEPS, MOST_STEPS = 1e-3, 20_000_000, 8, 100


class Links(NamedTuple):
    """Edges in one direction, and ωᵀ for them, or None for the identity."""

    A: Matrix
    rates: Matrix | None


class Cells(NamedTuple):
    """The entries of an M."""

    rows: np.ndarray
    columns: np.ndarray
    weights: np.ndarray

    @classmethod
    def of(cls, M: Matrix) -> "Cells":
        rows, columns, weights = M.to_coo()
        return cls(rows.view(np.int64), columns.view(np.int64), weights)


def memberships(result: Partition, *, threads: int | None = None) -> Matrix:
    """Let each node belong to several blocks: the share of its edges that is due to each.

    A block of a fit may be no more than the overlap of two communities. Its nodes then get shares
    in those two, and its own column is empty. In a bipartite graph of documents (the rows) and
    words (the columns), the words' blocks are the topics, and every node has shares in those.

    Parameters
    ----------
    result : Partition
        The blocks to start from, under any objective.
    threads : int, optional
        As in `partition`. The shares do not depend on it, but for rounding.

    Returns
    -------
    graphblas.Matrix
        N×B, like `Partition.assignment`. Each row adds up to 1, and shares under 0.05 are left
        out. A node without edges keeps its block.

    Raises
    ------
    InputError
        If `result` is not a `Partition`.

    Examples
    --------
    >>> import sbp_graphblas as sbp
    >>> from itertools import combinations
    >>> cliques = [*combinations(range(10), 2), *combinations(range(9, 19), 2)]
    >>> result = sbp.partition(cliques, directed=False, objective="assortative", seed=1)
    >>> sbp.memberships(result)[9, :].new().to_coo()[1].round(2).tolist()  # the node in both
    [0.5, 0.5]
    """
    if not isinstance(result, Partition):
        raise InputError(f"memberships takes the result of partition, not {type(result).__name__}")
    with using_threads(threads):
        gamma = ops.assignment_matrix(result.labels).dup(float)
        if result.graph.n_edges == 0:
            return printable(gamma)
        with _sides(result) as sides:
            links, K, prior = _start(result, sides, gamma)
            began = K.reduce_columnwise().new()
            n_steps = np.clip(MOST_WORK // sum(A.nvals for A in sides), FEWEST_STEPS, MOST_STEPS)
            for _ in range(n_steps):
                if _step(links, K, prior) < SETTLED:
                    break
            if prior:
                _end_faded_blocks(links[0].A, K, began)
                for _ in range(N_PLAIN_STEPS):
                    _step(links, K, 0.0)
        K << _shares(K)
        K(binary.plus) << _times(_all_but(_sums(K)), gamma)
        return printable(K.wait())


@contextmanager
def _sides(result: Partition) -> Iterator[list[Matrix]]:
    """A and any Aᵀ of each layer and bin of amounts, in matrices of their own."""
    finest, N = bind(result.graph, result.weights or "auto", DEFAULT)[0], len(result.labels)
    level = finest.stack[-1]
    if level is finest:
        sides = [A.dup() for A in level.sides]
    else:
        wide = level.sides[0]
        sides = [wide[:, first : first + N].new() for first in range(0, wide.ncols, N)]
    yield [A for A in sides if A.nvals]
    for A in sides:
        A.clear()


def _start(
    result: Partition, sides: list[Matrix], gamma: Matrix
) -> tuple[list[Links], Matrix, float]:
    """The model that suits the blocks, its first K, and the power of its prior."""
    B, kinds = gamma.ncols, result.graph.kinds
    cells = [Cells.of(ops.block_matrix(A, gamma)) for A in sides]
    if kinds is not None and len(np.unique(2 * result.labels + kinds)) == result.n_blocks:
        A = _added_up(sides)
        rows, columns = (_ones(kinds == side) for side in (0, 1))
        K = _pruned(_times(rows, A.mxm(gamma, semiring.plus_first).new()))
        K(binary.plus) << A.mxm(_shares(K))
        K(binary.plus) << _times(_sums(A).ewise_mult(columns).new(), gamma)
        return [Links(A, None)], _pruned(K), SIZE_PRIOR

    beyond = sum(_beyond_overlaps(each, B) for each in cells)
    if beyond <= MOST_BEYOND_OVERLAPS * sum(each.weights.sum() for each in cells):
        A = _added_up(sides)
        return [Links(A, None)], _pruned(A.mxm(gamma, semiring.plus_first).new()), SIZE_PRIOR

    cells, K, links = [_heavy(each, B) for each in cells], Matrix(float, *gamma.shape), []
    ends = np.sum([np.bincount(r, m, B) for r, _, m in cells], axis=0)
    for A, (r, s, m) in zip(sides, cells, strict=True):
        rates, senders = (
            Matrix.from_coo(s, r, m / scale, nrows=B, ncols=B)
            for scale in (np.sqrt(ends[r] * ends[s]), np.bincount(s, m, B)[s])
        )
        links.append(Links(A, rates))
        # An end starts half in its node's block, and half in all blocks that have such edges.
        K(binary.plus) << _times(_sums(A), gamma)
        K(binary.plus) << A.mxm(gamma, semiring.plus_first).new().mxm(senders)
    return links, _pruned(K), 0.0


def _added_up(sides: list[Matrix]) -> Matrix:
    """Communities know neither layers nor direction. The sum takes the place of the first."""
    for A in sides[1:]:
        sides[0](binary.plus) << A
    return sides[0]


def _beyond_overlaps(cells: Cells, B: int) -> float:
    """Overlaps alone give M_rs² ≤ M_rr·M_ss. This is the weight above that, less its noise."""
    r, s, m = cells
    inside = np.bincount(r, m * (r == s), B) + 1
    return float((m - 2 * np.sqrt(m) - np.sqrt(inside[r] * inside[s])).clip(0).sum())


def _heavy(cells: Cells, B: int) -> Cells:
    """The cells that matter to either block. A block's heaviest always does."""
    kept = np.zeros(len(cells.weights), bool)
    for blocks in cells.rows, cells.columns:
        np.maximum.at(heaviest := np.zeros(B), blocks, cells.weights)
        least = np.minimum(LEAST_CELL_SHARE * np.bincount(blocks, cells.weights, B), heaviest)
        kept |= cells.weights >= least[blocks]
    return Cells(*(column[kept] for column in cells))


def _step(links: list[Links], K: Matrix, prior: float) -> float:
    """Renew K in place, and return the share of it that has moved."""
    ends = K.reduce_columnwise().new()
    theta = K.mxm(ends.apply(binary.pow, right=(prior - 1) / 2).new().diag()).new()
    growth = Matrix(float, *K.shape)
    for A, rates in links:
        partners = theta if rates is None else theta.mxm(rates).new()
        R = theta.mxm(partners.T).new(mask=A.S)
        R << A.ewise_mult(R, binary.truediv)
        growth(binary.plus) << R.mxm(partners).new(mask=theta.S)
        R.clear()
    theta << theta.ewise_mult(growth)
    growth << K.ewise_union(_pruned(theta), binary.minus, 0, 0)
    growth << growth.apply(unary.abs)
    K << theta
    moved = growth.reduce_scalar().new().get(0) / (2 * ends.reduce().new().get(1))
    for temporary in theta, growth:
        temporary.clear()
    return float(moved)


def _end_faded_blocks(A: Matrix, K: Matrix, began: Vector) -> None:
    """Drop the faded blocks. A node that has lost most of its ends takes its neighbours' shares."""
    left = K.reduce_columnwise().new().ewise_mult(began, binary.truediv).new()
    kept = K.mxm(left.select(">=", FADED).new().diag(), semiring.any_first).new()
    is_placed = _sums(kept).ewise_mult(_sums(A), binary.truediv).new().select(">", 0.5).new()
    kept(binary.plus) << _times(_all_but(is_placed), A).mxm(_shares(kept))
    K << _pruned(kept)


def _pruned(K: Matrix) -> Matrix:
    """K, in place, without the small shares. A node's largest always stays."""
    least = _sums(K).apply(binary.times, right=LEAST_SHARE).new()
    least << least.ewise_mult(K.reduce_rowwise(monoid.max).new(), binary.min)
    is_kept = least.diag().mxm(K, semiring.any_le).new()
    K(is_kept.V, replace=True) << K
    is_kept.clear()
    return K


def _ones(mask: np.ndarray) -> Vector:
    return Vector.from_coo(np.flatnonzero(mask), 1.0, size=len(mask))


def _all_but(listed: Vector) -> Vector:
    return Vector.from_scalar(1.0, listed.size).dup(mask=~listed.S)


def _sums(K: Matrix) -> Vector:
    return K.reduce_rowwise().new()


def _times(factors: Vector, K: Matrix) -> Matrix:
    """Each row of K times its factor. A row without one is empty."""
    return factors.diag().mxm(K).new()


def _shares(K: Matrix) -> Matrix:
    return _times(_sums(K).apply(unary.minv).new(), K)
