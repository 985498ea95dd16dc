"""Who owns which rows, and sums of sparse rows over the ranks."""

from itertools import pairwise

import numpy as np

from sbp_graphblas.distributed.ranks import Ranks
from sbp_graphblas.ops.grouping import add_rows
from sbp_graphblas.ops.rows import Rows, stack_rows


def even_cuts(work: np.ndarray, n_ranges: int) -> np.ndarray:
    """Where each of `n_ranges` ranges of about equal `work` starts, and where the last ends."""
    done = np.cumsum(work, dtype=np.int64)
    goals = np.arange(1, n_ranges) * (int(done[-1]) / n_ranges if len(done) else 0)
    return np.concatenate([[0], np.searchsorted(done, goals, "right"), [len(work)]])


def sum_to_owners(ranks: Ranks, rows: Rows, width: int, cuts: np.ndarray) -> Rows:
    """This rank's range of the sum of all ranks' `rows`."""
    return add_rows(ranks.deal([_between(rows, *span) for span in pairwise(cuts)]), width)


def sum_everywhere(ranks: Ranks, rows: Rows, width: int) -> Rows:
    """The sum of all ranks' `rows`. Each adds up a range, so traffic does not grow with them."""
    cuts = np.arange(ranks.size + 1) * (len(rows.starts) - 1) // ranks.size
    return stack_rows(ranks.gather(sum_to_owners(ranks, rows, width, cuts)))


def _between(rows: Rows, first: int, stop: int) -> Rows:
    entries = slice(rows.starts[first], rows.starts[stop])
    starts = rows.starts[first : stop + 1] - entries.start
    return Rows(starts, rows.columns[entries], rows.weights[entries])
