"""Graphs whose nodes lie in several blocks, and the score of overlapping answers."""

import numpy as np
from scipy import sparse


def overlapping_communities(rng, n_nodes, n_communities, share, degree, noise=0.05):
    """A simple graph in which a `share` of the nodes halve their edges between two communities."""
    truth, own = np.zeros((n_nodes, n_communities), bool), rng.integers(n_communities, size=n_nodes)
    truth[np.arange(n_nodes), own] = True
    both = np.flatnonzero(rng.random(n_nodes) < share)
    truth[both, (own[both] + rng.integers(1, n_communities, len(both))) % n_communities] = True
    ends = [rng.integers(n_nodes, size=(2, int(noise * n_nodes * degree / 2)))]
    for theta in (truth / truth.sum(axis=1, keepdims=True)).T:
        n_edges = int((1 - noise) * theta.sum() * degree / 2)
        ends.append(rng.choice(n_nodes, (2, n_edges), p=theta / theta.sum()))
    i, j = np.hstack(ends)
    A = sparse.csr_array((np.ones(len(i), bool)[i != j], (i[i != j], j[i != j])), (n_nodes,) * 2)
    return A + A.T, truth


def corpus(rng, n_documents, n_words, n_topics, length=100):
    """Counts of words by latent Dirichlet allocation, and each document's shares of the topics."""
    mixtures = rng.dirichlet(np.full(n_topics, 0.2), n_documents)
    topics = rng.dirichlet(np.full(n_words, 0.05), n_topics)
    return sparse.csr_array(rng.poisson(length * mixtures @ topics)), mixtures


def best_match_f1(found, truth):
    """Each set's F1 with its best match, as a mean over the found and the true sets in turn."""
    found, truth = (sets[:, sets.any(axis=0)] * 1.0 for sets in (found, truth))
    f1 = 2 * (found.T @ truth) / (found.sum(axis=0)[:, None] + truth.sum(axis=0))
    return (f1.max(axis=0).mean() + f1.max(axis=1).mean()) / 2
