"""Small multigraphs, and their description lengths written out plainly."""

import math
from collections import Counter
from functools import cache
from itertools import accumulate, pairwise

import numpy as np
from hypothesis import strategies as st

import sbp_graphblas as sbp
from sbp_graphblas.core.blockmodel import Blockmodel
from sbp_graphblas.models.binding import bind


@st.composite
def labelled_graphs(draw, most_nodes=9):
    """(dense A, directed, labels), with loops, repeated edges and isolated nodes."""
    n = draw(st.integers(2, most_nodes))
    node = st.integers(0, n - 1)
    A = np.zeros((n, n))
    for i, j, weight in draw(st.lists(st.tuples(node, node, st.integers(1, 4)), max_size=25)):
        A[i, j] += weight
    directed = draw(st.booleans())
    labels = draw(st.lists(st.integers(0, 3), min_size=n, max_size=n))
    return A if directed else A + A.T - np.diag(np.diag(A)), directed, np.array(labels)


def model_of(A, directed, labels, objective="microcanonical", weights="auto"):
    return Blockmodel.of(*bind(sbp.Graph(A, directed=directed), weights, objective), labels)


@st.composite
def nested_graphs(draw):
    """(dense A, directed, levels), with up to three levels between the blocks and the top."""
    A, directed, _ = draw(labelled_graphs())
    levels, n = [], len(A)
    for most in (6, 4, 3, 2)[: draw(st.integers(1, 4))]:
        drawn = draw(st.lists(st.integers(0, most - 1), min_size=n, max_size=n))
        distinct, labels = np.unique(drawn, return_inverse=True)
        levels, n = [*levels, labels], len(distinct)
    return A, directed, levels


def plain_block_matrix(A, directed, labels):
    """ΓᵀAΓ, where an undirected loop counts at both its ends."""
    gamma = np.unique(labels) == labels[:, None]
    return gamma.T @ (A if directed else A + np.diag(np.diag(A))) @ gamma


@cache
def partitions(m, n):
    """q(m, n) by graph-tool's recurrence."""
    n = min(m, n)
    if n <= 1:
        return 1
    return partitions(m, n - 1) + (partitions(m - n, n) if m - n >= n else 0)


def log_multiset(n, k):
    return math.log(math.comb(int(n) + int(k) - 1, int(k)))


def factorials(values):
    return sum(math.lgamma(value + 1) for value in np.ravel(values))


def plain_degrees(degrees, labels):
    """The nats of one direction's degrees, and of which edge ends go to which node."""
    length = 0.0
    for own in (degrees[labels == block] for block in np.unique(labels)):
        length += factorials(own.sum()) - factorials(own)
        length += math.log(partitions(int(own.sum()), len(own)))
        length += factorials(len(own)) - factorials(list(Counter(own).values()))
    return length


def plain_nested_length(A, directed, levels):
    """Unused numbers may stand in any level."""
    by_node = [*accumulate(levels, lambda below, groups: groups[below]), np.zeros(len(A), int)]
    M, length = plain_block_matrix(A, directed, by_node[0]), 0.0
    pairs = len(M) ** 2 if directed else len(M) * (len(M) + 1) // 2
    length += plain_description_length(A, directed, by_node[0], "microcanonical")
    length -= log_multiset(pairs, M.sum() if directed else M.sum() / 2)
    for below, groups in pairwise(by_node):
        M = plain_block_matrix(A, directed, groups)
        sizes = [len(set(below[groups == group])) for group in np.unique(groups)]
        for r, s in np.ndindex(M.shape):
            if directed or r < s:
                length += log_multiset(sizes[r] * sizes[s], M[r, s])
            elif r == s:
                length += log_multiset(sizes[r] * (sizes[r] + 1) // 2, M[r, r] / 2)
        N, orders = sum(sizes), math.prod(map(math.factorial, sizes))
        length += math.log(N * math.comb(N - 1, len(sizes) - 1) * math.factorial(N) / orders)
    return length


def plain_assortative_length(A, directed, labels):
    A = A + A.T - np.diag(np.diag(A)) if directed else A
    M = plain_block_matrix(A, False, labels)
    B, E, inside = len(M), M.sum() / 2, np.trace(M) / 2
    length = plain_description_length(A, False, labels, "microcanonical")
    if B == 1:
        return length
    length += sum(map(math.lgamma, np.triu(M, 1).ravel() + 1)) - log_multiset(B * (B + 1) // 2, E)
    length += (E - inside) * math.log(math.comb(B, 2)) - math.lgamma(E - inside + 1)
    return length + log_multiset(B, inside) + math.log(E + 1)


def plain_description_length(A, directed, labels, objective):
    if objective == "nested":
        return plain_nested_length(A, directed, [labels])
    if objective == "assortative":
        return plain_assortative_length(A, directed, labels)
    labels = np.unique(labels, return_inverse=True)[1]
    M = plain_block_matrix(A, directed, labels)
    N, B, E = len(A), len(M), M.sum() if directed else M.sum() / 2
    pairs = B * B if directed else B * (B + 1) // 2
    if objective == "challenge":
        if E == 0:
            return N * math.log(B)
        x = pairs / E
        fit = sum(
            M[r, s] * math.log(M[r, s] / (M[r].sum() * M[:, s].sum())) for r, s in np.argwhere(M)
        )
        prior = E * ((1 + x) * math.log(1 + x) - x * math.log(x)) + N * math.log(B)
        return prior - (fit if directed else fit / 2)

    def edge_factorials(X):
        if directed:
            return factorials(X)
        return (
            factorials(np.triu(X, 1)) + factorials(np.diag(X) / 2) + np.trace(X) / 2 * math.log(2)
        )

    ends = plain_block_matrix(A, directed, np.arange(N))
    length = (
        edge_factorials(ends) - edge_factorials(M) + math.log(math.comb(pairs + int(E) - 1, int(E)))
    )
    length += (
        math.log(N * math.comb(N - 1, B - 1)) + factorials(N) - factorials(np.bincount(labels))
    )
    for degrees in [ends.sum(axis=1), ends.sum(axis=0)][: 1 + directed]:
        length += plain_degrees(degrees, labels)
    return length


def plain_length(A, directed, levels, objective, degree_corrected=True):
    if objective == "nested":
        length = plain_nested_length(A, directed, levels)
    else:
        length = plain_description_length(A, directed, levels[0], objective)
    if degree_corrected:
        return length
    # Each end of an edge picks a node of its block, in place of the degrees' description.
    ends, labels = plain_block_matrix(A, directed, np.arange(len(A))), levels[0]
    for degrees in [ends.sum(axis=1), ends.sum(axis=0)][: 1 + directed]:
        length += degrees @ np.log(np.bincount(labels)[labels]) - plain_degrees(degrees, labels)
    return length


def planted_hierarchy(directed=True):
    """64 blocks of 40 nodes. Block r is in the group r // 4, which is in the group r // 16."""
    blocks = np.arange(64)
    rates = zip((1, 4, 16, 64), (2000, 100, 8, 0.5), strict=True)
    omega = sum(rate * (blocks[:, None] // size == blocks // size) for size, rate in rates)
    shape = {"block_sizes": [40] * 64, "degree_exponent": np.inf, "edges_per_node": 12}
    return sbp.generate.dcsbm(2560, interaction=omega, directed=directed, seed=1, **shape)
