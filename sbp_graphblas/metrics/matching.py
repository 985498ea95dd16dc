"""The one-to-one match of truth blocks to output blocks that puts most nodes right."""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

# The solver's time grows with the square of its rows, so unconnected parts of the table go to it
# apart, in batches just large enough to hide the cost of a call.
BATCH_CELLS = 2_000


def match_blocks(table: sparse.csr_array) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The rows, columns and counts of a heaviest matching in a contingency table."""
    cells = table.tocoo()
    rows, columns, counts = cells.row, cells.col, cells.data
    # A cell that outweighs the rest of its row and column together is in every best matching.
    # For a good partition that settles nearly all blocks in linear time.
    certain = 3 * counts > table.sum(axis=1)[rows] + table.sum(axis=0)[columns]
    undecided = np.flatnonzero(~np.isin(rows, rows[certain]) & ~np.isin(columns, columns[certain]))
    matched = certain.copy()
    for batch in _independent_batches(rows[undecided], columns[undecided], table.shape):
        some = undecided[batch]
        matched[some] = _solve(rows[some], columns[some], counts[some])
    return rows[matched], columns[matched], counts[matched]


def _independent_batches(
    rows: np.ndarray, columns: np.ndarray, shape: tuple[int, int]
) -> list[np.ndarray]:
    """Group the cells so that no two groups share a row or a column."""
    if not len(rows):
        return []
    links = sparse.csr_array((np.ones(len(rows)), (rows, shape[0] + columns)), (sum(shape),) * 2)
    component = csgraph.connected_components(links, directed=False)[1][rows]
    batch = (np.cumsum(np.bincount(component)) // BATCH_CELLS)[component]
    order = np.argsort(batch, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(batch[order])) + 1)


def _solve(rows: np.ndarray, columns: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Which of the cells belong to a heaviest matching."""
    rows, columns = (np.unique(side, return_inverse=True)[1] for side in (rows, columns))
    if rows.max() > columns.max():
        rows, columns = columns, rows
    n_rows, n_columns = rows.max() + 1, columns.max() + 1
    # The solver must match every row, so each gets a spare column that stands for "unmatched".
    # It takes no zero weights; adding 1 to all changes every full matching alike.
    spare = np.arange(n_rows)
    weights = np.concatenate([counts + 1.0, np.ones(n_rows)])
    ends = np.concatenate([rows, spare]), np.concatenate([columns, n_columns + spare])
    choices = sparse.csr_array((weights, (ends[0].astype(np.int32), ends[1].astype(np.int32))))
    _, partner = csgraph.min_weight_full_bipartite_matching(choices, maximize=True)
    return partner[rows] == columns
