"""Choosing the values that the page has room for, and writing them as JSON."""

import numpy as np


def are_best(owners: np.ndarray, values: np.ndarray, n: int) -> np.ndarray:
    """Whether each value is among its owner's n highest."""
    order, ranks = np.lexsort((-values, owners)), np.empty(len(owners), np.int64)
    ranks[order] = np.arange(len(order)) - owners[order].searchsorted(owners[order])
    return ranks < n


def numbers(values: np.ndarray) -> list[float]:
    """With all their digits. JSON has no infinity, so an overflow becomes the largest float."""
    finite = np.minimum(values, np.finfo(float).max).tolist()
    return [int(x) if x < 2**53 and x == int(x) else x for x in finite]
