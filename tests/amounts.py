"""Graphs whose weights are amounts, and the description of those written out plainly."""

import math
from collections import defaultdict
from itertools import chain

import numpy as np
from scipy import sparse

from sbp_graphblas.models.shares import CONCENTRATIONS


def plain_amounts_length(A, directed, labels, pseudocounts=None):
    """For up to five distinct weights, each in its own bin. The best prior, unless one is given."""
    is_parted = len(np.unique(A[A > 0])) > 1
    return min(plain_amounts_lengths(A, directed, labels, pseudocounts)) + math.log(2) * is_parted


def plain_amounts_lengths(A, directed, labels, pseudocounts=None):
    """By the blocks, and as noise."""
    edges = np.argwhere(A if directed else np.triu(A))
    distinct, bins = np.unique(A[*edges.T], return_inverse=True)
    E, K = len(edges), len(distinct)
    ties = math.log(E * math.comb(E - 1, K - 1)) if E else 0.0
    shares = plain_shares_lengths(edges, bins, directed, labels, pseudocounts) if K > 1 else (0, 0)
    return np.add(ties, shares)


def plain_shares_lengths(edges, bins, directed, labels, pseudocounts=None):
    """The nats of each edge's bin or layer, given how many each has: by blocks, and as noise."""
    counts = np.bincount(bins)
    E, K, pairs = len(edges), len(counts), (defaultdict(list), defaultdict(list))
    for (r, s), k in zip(labels[edges].tolist(), bins.tolist(), strict=True):
        pairs[r == s][(r, s) if directed else frozenset((r, s))].append(k)

    def from_urns(kind, a):
        return -sum(
            math.log((drawn[:n].count(k) + a[k]) / (n + sum(a[:K])))
            for drawn in pairs[kind].values()
            for n, k in enumerate(drawn)
        )

    if pseudocounts is not None:
        return from_urns(0, pseudocounts[0]) + from_urns(1, pseudocounts[1]), math.inf
    length = 0.0
    for kind in (0, 1):
        seen = np.bincount(np.array(list(chain(*pairs[kind].values())), int), minlength=K)
        mean = (seen + 0.5) / (seen + 0.5).sum()
        length += min(from_urns(kind, alpha * mean) for alpha in CONCENTRATIONS)
    length += math.log(len(CONCENTRATIONS) ** 2 * math.comb(int(seen.sum()) + K - 1, K - 1))
    orders = math.factorial(E) // math.prod(map(math.factorial, counts.tolist()))
    return length, math.log(orders)


def symmetric(A):
    return np.triu(A, 1) + np.triu(A, 1).T


def random_links(n_nodes, degree, n_blocks, weigh, seed=0):
    """A random undirected graph, with the weights weigh(rng, r, s), and its blocks."""
    rng, truth = np.random.default_rng(seed), np.arange(n_nodes) % n_blocks
    i, j = np.nonzero(np.triu(rng.random((n_nodes, n_nodes)) < degree / n_nodes, 1))
    A = sparse.coo_array((weigh(rng, truth[i], truth[j]), (i, j)), (n_nodes, n_nodes))
    return (A + A.T).tocsr(), truth
