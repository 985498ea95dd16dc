"""Weighted draws in constant expected time, from any stretch of the items."""

import numpy as np


class Wheel:
    """Items laid end to end on a line, each as long as its weight.

    A guide table (Chen and Asau) says where to start looking for a point.
    """

    def __init__(self, weights: np.ndarray) -> None:
        n = len(weights)
        self.bounds = np.concatenate(([0.0], np.cumsum(weights, dtype=float)))
        self._cell = self.bounds[-1] / n
        self._ends = np.append(self.bounds[1:-1], np.inf)
        self._guide = np.searchsorted(self._ends, np.arange(n + 1) * self._cell, side="right")

    def draw(self, first: np.ndarray, stop: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """One item from each range `first[k]:stop[k]`, in proportion to its weight."""
        low = self.bounds[first]
        points = low + rng.random(len(low)) * (self.bounds[stop] - low)
        items = self._guide[(points / self._cell).astype(np.int64)]
        behind = np.flatnonzero(self._ends[items] <= points)
        while behind.size:
            items[behind] += 1
            behind = behind[self._ends[items[behind]] <= points[behind]]
        # Rounding can put a point just outside its range.
        return np.clip(items, first, stop - 1)
