"""The description of amounts, against enumeration, and the bins that it uses."""

import math
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sbp_graphblas.core.blockmodel import Blockmodel
from sbp_graphblas.graph import Graph
from sbp_graphblas.models import degrees
from sbp_graphblas.models.binding import bind
from sbp_graphblas.models.bins import SHARES, Bins, Runs, Summary
from tests.tiers import slow


def orders_with_ties(n):
    """Every way to rank n things."""
    every = product(range(1, n + 1), repeat=n)
    return [ranks for ranks in every if len(set(ranks)) == max(ranks)]


def length(A, directed, labels, weights):
    level, objective = bind(Graph(A, directed=directed), weights, None)
    return Blockmodel.of(level, objective, np.array(labels)).description_length


@pytest.mark.parametrize(
    ("directed", "edges", "labels"),
    [
        (True, [(0, 1), (1, 0), (1, 2), (2, 2)], [0, 0, 1]),
        (False, [(0, 1), (2, 3), (1, 2), (3, 3)], [0, 0, 1, 1]),
        slow(False, [(0, 1), (1, 2), (0, 2), (2, 3), (3, 4)], [0, 0, 0, 1, 1]),
    ],
)
def test_the_probabilities_of_all_weights_sum_to_at_most_one(directed, edges, labels):
    A, (rows, columns), total = np.zeros((len(labels),) * 2), np.transpose(edges), 0.0
    for ranks in orders_with_ties(len(edges)):
        A[rows, columns] = ranks
        if not directed:
            A[columns, rows] = ranks
        links = length(A, directed, labels, "ignore")
        total += math.exp(links - length(A, directed, labels, "amount"))
    assert 0.3 < total <= 1


def ways_to_sum(m, n):
    return 1 if m == 0 else 0 if m < 0 or n == 0 else ways_to_sum(m, n - 1) + ways_to_sum(m - n, n)


def test_the_probabilities_of_all_graphs_partitions_and_weights_sum_to_at_most_one(monkeypatch):
    """Three nodes and two edges. Each labelling counts, as in the prior of the partition.

    The links' degrees are counted exactly here, where the objective keeps graph-tool's lower count.
    """
    monkeypatch.setattr(degrees, "log_q", lambda m, n: np.log([*map(ways_to_sum, m, n)]))
    pairs, total = list(product(range(3), repeat=2)), 0.0
    labelings = [b for b in product(range(3), repeat=3) if len(set(b)) == max(b) + 1]
    for k, first in enumerate(pairs):
        for second, ranks in product(pairs[:k], orders_with_ties(2)):
            A = np.zeros((3, 3))
            A[first], A[second] = ranks
            level, objective = bind(Graph(A, directed=True), "amount", None)
            models = (Blockmodel.of(level, objective, np.array(b)) for b in labelings)
            total += sum(math.exp(-model.description_length) for model in models)
    assert 0.05 < total <= 1


def bins_of(weights):
    return Bins.of([Summary.of(Runs.of(np.array(weights, float)), 0, len(weights))])


@given(st.lists(st.integers(1, 12), min_size=1, max_size=60), st.sampled_from([1e-9, 0.1, 3, 1e40]))
def test_bins_hold_every_weight_and_depend_on_their_order_alone(weights, unit):
    bins = bins_of(weights)
    places = np.searchsorted(bins.thresholds, weights, "right")
    assert np.bincount(places).tolist() == list(bins.counts)
    assert len(bins.counts) == min(len(set(weights)), len(SHARES))
    for same in np.multiply(weights, unit), np.exp(weights), np.subtract(weights, 6) * unit:
        assert bins_of(same)[1:3] == bins[1:3]
        assert np.array_equal(np.searchsorted(bins_of(same).thresholds, same, "right"), places)


def test_distinct_weights_fill_the_bins_by_their_shares():
    counts = bins_of(np.random.default_rng(1).pareto(0.5, 20_000) + 1).counts
    assert np.divide(counts, 20_000) == pytest.approx(SHARES, abs=0.002)


def test_weights_that_differ_by_rounding_are_tied():
    assert bins_of([0.3, 0.1 + 0.2, 0.5]).counts == (2, 1)
