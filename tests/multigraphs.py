"""Small multigraphs, and their description lengths written out plainly."""

import math
from collections import Counter
from functools import cache

import numpy as np
from hypothesis import strategies as st

import sbp_graphblas as sbp
from sbp_graphblas.model.binding import bind
from sbp_graphblas.model.blockmodel import Blockmodel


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


def plain_description_length(A, directed, labels, objective):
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

    def factorials(values):
        return sum(math.lgamma(value + 1) for value in np.ravel(values))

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
        for block in range(B):
            own = degrees[labels == block]
            length += factorials(own.sum()) - factorials(own)
            length += math.log(partitions(int(own.sum()), len(own)))
            length += factorials(len(own)) - factorials(list(Counter(own).values()))
    return length
