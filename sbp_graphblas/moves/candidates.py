"""Which blocks are scored for a node: given ones, a term's own, or the best by estimate or vote."""

from collections.abc import Iterator
from functools import partial
from itertools import repeat

import numpy as np

from sbp_graphblas.core.chain import Chain
from sbp_graphblas.core.state import Candidates, Profiles, Rule, State
from sbp_graphblas.moves.ranking import ranked_blocks
from sbp_graphblas.moves.voting import voted_blocks
from sbp_graphblas.ops.rows import Rows


def given_blocks(rivals: np.ndarray, owners: np.ndarray) -> Candidates:
    """Node i is offered the blocks in the row owners[i] of `rivals`."""
    return partial(_given, rivals.astype(np.int32, copy=False), owners)


def _given(
    rivals: np.ndarray, owners: np.ndarray, state: State, nodes: np.ndarray, _: Profiles, __: Rule
) -> Rows:
    blocks = rivals[owners[nodes]].ravel()
    return Rows(np.arange(len(nodes) + 1) * rivals.shape[1], blocks, np.full(len(blocks), -np.inf))


def candidates_by_sweep(chain: Chain) -> Iterator[Candidates]:
    """The candidates for each of a chain's sweeps in turn. Only estimates follow its moves."""
    if own := chain.own_candidates():
        yield from repeat(own)
    estimators = None
    while all(table.is_dense for table in chain.state.tables):
        estimators = estimators or tuple(
            term.estimator(chain.start, scorer) for term, scorer in chain.scorers.items()
        )
        yield ranked_blocks(estimators, chain)
    yield from repeat(voted_blocks(chain, n_drawn=1))
