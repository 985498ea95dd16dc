"""Which blocks are scored for a node: given ones, a term's own, linked, ranked or voted ones."""

from collections.abc import Iterator
from itertools import repeat

import numpy as np

from sbp_graphblas.core.chain import Chain
from sbp_graphblas.core.state import Candidates
from sbp_graphblas.moves.linking import linked_blocks
from sbp_graphblas.moves.ranking import ranked_blocks
from sbp_graphblas.moves.voting import voted_blocks
from sbp_graphblas.ops.rows import Rows, read_rows


def given_blocks(rivals: np.ndarray | Rows, owners: np.ndarray) -> Candidates:
    """Node i is offered the blocks in the row owners[i] of `rivals`."""
    if isinstance(rivals, np.ndarray):
        starts = np.arange(len(rivals) + 1) * rivals.shape[1]
        rivals = Rows(starts, rivals.astype(np.int32).ravel(), np.full(rivals.size, -np.inf))
    longest = int(np.diff(rivals.starts).max())
    return lambda _, tiles: read_rows(tiles, rivals, owners[tiles.nodes].astype(int), longest)


def own_candidates(chain: Chain) -> Candidates | None:
    """A term's own way to list blocks. Without roles, only the linked ones can be good."""
    return chain.own_candidates() or (None if chain.start.objective.sees_roles else linked_blocks)


def candidates_by_sweep(chain: Chain) -> Iterator[Candidates]:
    """The candidates for each of a chain's sweeps in turn. Only estimates follow its moves."""
    if own := own_candidates(chain):
        yield from repeat(own)
    estimators = None
    while all(table.is_dense for table in chain.state.tables):
        estimators = estimators or tuple(
            term.estimator(chain.start, scorer) for term, scorer in chain.scorers.items()
        )
        yield ranked_blocks(estimators, chain)
    yield from repeat(voted_blocks(chain, n_drawn=1))
