"""Small graphs with layers, and their description lengths written out plainly."""

import math
from unittest import mock

import numpy as np
from hypothesis import strategies as st

import sbp_graphblas as sbp
from sbp_graphblas.models import layer_degrees
from sbp_graphblas.models.forms import forms_of
from sbp_graphblas.models.registry import Model
from sbp_graphblas.search.start import model_of
from tests.amounts import plain_amounts_lengths, plain_shares_lengths
from tests.multigraphs import factorials, nested_graphs, plain_degrees, plain_length


@st.composite
def layered_graphs(draw):
    """(dense layers, directed, levels). No layer is empty, and they have loops and repeats."""
    first, directed, levels = draw(nested_graphs())
    node, layers = st.integers(0, len(first) - 1), np.zeros((draw(st.integers(2, 4)), *first.shape))
    edges = st.lists(st.tuples(node, node, st.integers(1, 3)), min_size=1, max_size=10)
    for A in layers:
        for i, j, weight in draw(edges):
            A[i, j] += weight
            A[j, i] += weight * (i != j and not directed)
    layers[0] += first
    return layers, directed, levels


def in_form(
    layers, directed, levels, objective, degree_corrected, weights, sharing, n_undirected=0
):
    """The model in which no layer is noise, and those in the mask `sharing` share their degrees.

    The first `n_undirected` urns hold the ends of both directions.
    """
    graph = sbp.read_graph(dict(enumerate(layers)), directed=directed)
    choices = {
        "_sharing_degrees": lambda *_: np.array(sharing),
        "_sharing_sides": lambda _, urns: np.arange(urns.max() // 2 + 1) < n_undirected,
    }
    with mock.patch.multiple(layer_degrees, **choices):
        forms = list(forms_of(graph, weights, Model.named(objective, degree_corrected)))
    return model_of(*forms[not all(sharing)], levels)


def plain_layered_length(
    layers, directed, levels, objective, degree_corrected, weights, sharing, n_undirected, priors
):
    """Of that model. `priors` may hold the pseudocounts of layers and bins, and the urns' β."""
    of_layers, of_bins, betas = priors or (None,) * 3
    length, labels, K = 0.0, levels[0], len(layers)
    if weights == "amount":
        length += _plain_amounts(layers, directed, labels, of_bins)
        layers = 1.0 * (layers > 0)
    once = (layers if directed else np.triu(layers)).astype(int)
    listed = np.argwhere(once).repeat(once[once > 0], axis=0)
    length += min(plain_shares_lengths(listed[:, 1:], listed[:, 0], directed, labels, of_layers))
    length += math.log(4 * math.comb(len(listed) - 1, K - 1))
    length += factorials(once) - factorials(once.sum(axis=0))
    length += plain_length(layers.sum(axis=0), directed, levels, objective, degree_corrected)
    if all(sharing):
        return length

    ends = layers if directed else layers + layers * np.eye(len(labels))
    degrees = np.stack([ends.sum(axis=2), ends.sum(axis=1)], axis=1)[:, : 1 + directed]
    length -= sum(plain_degrees(side, labels) for side in degrees.sum(axis=0))
    urns = [*degrees[~sharing], *[degrees[sharing].sum(axis=0)] * int(sharing.any())]
    length += (K + directed * len(urns)) * math.log(2)
    urns[:n_undirected] = (urn.sum(axis=0, keepdims=True) for urn in urns[:n_undirected])
    for at, urn in enumerate(np.concatenate(urns)):
        trials = layer_degrees.BETAS if betas is None else [betas[at]]
        length += min(_from_urn(urn, labels, beta) for beta in trials)
        length += math.log(len(layer_degrees.BETAS))
    return length


def _plain_amounts(layers, directed, labels, pseudocounts):
    sizes = [len(np.unique(A[A > 0])) for A in layers]
    priors = [None] * len(layers)
    if pseudocounts is not None:
        priors = np.split(pseudocounts, np.cumsum(sizes)[:-1], axis=1)
    pairs = zip(layers, priors, strict=True)
    # The amounts of all layers are noise, or those of none.
    each = [plain_amounts_lengths(A, directed, labels, prior) for A, prior in pairs]
    return min(np.sum(each, axis=0)) + math.log(2) * (max(sizes) > 1)


def _from_urn(degrees, labels, beta):
    """The nats of dealing each block's ends to its nodes, one after another."""
    blocks = [degrees[labels == block].astype(int) for block in np.unique(labels)]
    if beta == 0:
        whole = plain_degrees(degrees, 0 * labels) - factorials(degrees.sum())
        return whole + factorials([own.sum() for own in blocks])
    nats = 0.0
    for own in blocks:
        before = [earlier for k in own for earlier in range(k)]
        nats -= sum(math.log((beta + k) / (beta * len(own) + n)) for n, k in enumerate(before))
    return nats
