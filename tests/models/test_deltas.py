"""Every registered term's Δ equals the difference of its length, as written out plainly."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from sbp_graphblas.core.blockmodel import Blockmodel
from sbp_graphblas.core.chain import Chain
from sbp_graphblas.core.terms import Term
from sbp_graphblas.models.modularity import Modularity
from sbp_graphblas.models.registry import TERMS
from sbp_graphblas.moves.merge import propose_merges
from sbp_graphblas.revise.coarsening import MODULARITY
from tests.amounts import plain_amounts_length
from tests.chains import deltas_to, fitted, held_priors, offering, tables
from tests.multigraphs import labelled_graphs, nested_graphs, plain_length
from tests.multiplexes import in_form, layered_graphs, plain_layered_length
from tests.tiers import slow, slow_except

CASES = [(*key, "count") for key in TERMS] + [
    (name, True, "amount") for name in ("microcanonical", "nested", "assortative")
]


def each_level(model, length):
    """The model of each level, and a function from that level's labels to the whole length."""
    levels = [model.labels, *model.parents]
    for k in range(len(levels)):
        yield model, lambda labels, k=k: length([*levels[:k], labels, *levels[k + 1 :]])
        model = model.groups if model.parents else None


@pytest.mark.parametrize(
    ("objective", "degree_corrected", "weights"),
    slow_except(
        CASES,
        *((*key, "count") for key in TERMS if key != ("nested", False)),
        ("microcanonical", True, "amount"),
    ),
)
@settings(max_examples=60)
@given(nested_graphs(), st.booleans(), st.integers(0, 99))
def test_every_move_and_merge_on_every_level(
    objective, degree_corrected, weights, graph, hashed, seed
):
    (A, directed, levels), rng = graph, np.random.default_rng(seed)
    if objective == "assortative":  # It reads a directed graph as an undirected one.
        A, directed = A + A.T - np.diag(np.diag(A)) if directed else A, False
    A = np.minimum(A, 5) / 3 if weights == "amount" else A
    prior = rng.lognormal(0, 2, (2, len(np.unique(A[A > 0]))))

    def length(levels, prior=prior):
        if weights == "count":
            return plain_length(A, directed, levels, objective, degree_corrected)
        links = plain_length(1.0 * (A > 0), directed, levels, objective, degree_corrected)
        return links + plain_amounts_length(A, directed, levels[0], prior)

    lowest = fitted(A, directed, levels, weights, objective, degree_corrected)
    assert_deltas(lowest, length, lambda: held_priors(prior), hashed, rng)


@pytest.mark.parametrize(
    ("objective", "degrees", "weights"),
    [
        ("microcanonical", "own", "count"),
        slow("microcanonical", "shared", "count"),
        slow("microcanonical", "none", "count"),
        slow("microcanonical", "own", "amount"),
        slow("nested", "own", "count"),
    ],
)
@given(layered_graphs(), st.booleans(), st.integers(0, 99))
def test_every_move_and_merge_with_layers(objective, degrees, weights, graph, hashed, seed):
    (layers, directed, levels), rng = graph, np.random.default_rng(seed)
    layers = np.minimum(layers, 5) if weights == "amount" else layers
    sharing = rng.random(len(layers)) < 0.5 if degrees == "own" else np.ones(len(layers), bool)
    sharing[0] = degrees != "own"
    n_bins = sum(len(np.unique(A[A > 0])) for A in layers)
    priors = rng.lognormal(0, 2, (2, len(layers))), rng.lognormal(0, 2, (2, n_bins))
    betas = rng.choice([0, 0.01, 1, 100], 2 * len(layers))
    settings = objective, degrees != "none", weights, sharing, seed % 3

    def length(levels, prior=priors):
        return plain_layered_length(layers, directed, levels, *settings, prior and (*prior, betas))

    lowest = in_form(layers, directed, levels, *settings)
    assert_deltas(lowest, length, lambda: held_priors(*priors, betas=betas), hashed, rng)


def assert_deltas(lowest, length, holding, hashed, rng):
    for model, length_of in each_level(lowest, length):
        before, B, N = length_of(model.labels), model.n_blocks, len(model.labels)
        for host in range(B):
            with tables(hashed), holding():
                moves = deltas_to(Chain(model), host)
                merges = propose_merges(model, rng, offering([host], B)).deltas
            for node in np.flatnonzero(model.labels != host):
                moved = np.where(np.arange(N) == node, host, model.labels)
                assert moves[node] == pytest.approx(length_of(moved) - before, abs=1e-8)
            for guest in set(range(B)) - {host}:
                into = np.where(np.arange(B) == guest, host, np.arange(B))
                change = length_of(into[model.labels]) - before
                assert merges[guest] == pytest.approx(change, abs=1e-8)
                if model is lowest:
                    recomputed = length([into[model.labels], *model.parents], None)
                    assert model.merged(into).description_length == pytest.approx(recomputed)


def test_those_cases_have_every_term_that_a_move_can_change():
    def kinds(kind):
        return {kind}.union(*map(kinds, kind.__subclasses__()))

    A, levels, tested = np.arange(9.0).reshape(3, 3), [np.arange(3), np.array([0, 0, 1])], set()
    for objective, degree_corrected, weights in CASES:
        own = fitted(A, True, levels, weights, objective, degree_corrected).objective
        tested |= set(map(type, own.terms + own.above(3).terms))
    sharing = np.zeros(2, bool)
    layered = in_form(np.array([A, A.T]), True, levels, "nested", True, "count", sharing)
    tested |= set(map(type, layered.objective.terms))
    tested.add(Modularity)  # It is in no objective, and has the next test.
    assert {kind for kind in kinds(Term) if kind.scorer is not Term.scorer} <= tested


@given(labelled_graphs())
def test_every_move_and_merge_under_modularity(graph):
    A, directed, labels = graph
    assume(A.any())
    plain = fitted(A, directed, [labels])
    model = replace(plain, objective=MODULARITY.on(plain.level, "count", 0.0))
    peer = nx.from_numpy_array(A, create_using=nx.DiGraph if directed else nx.Graph)

    def length(labels):
        communities = [np.flatnonzero(labels == block) for block in set(labels)]
        return -peer.size("weight") * nx.community.modularity(peer, communities)

    before, rng = length(model.labels), np.random.default_rng(0)
    assert model.description_length == pytest.approx(before, abs=1e-8)
    moves = deltas_to(Chain(model), 0)
    merges = propose_merges(model, rng, offering([0], model.n_blocks)).deltas
    for node in np.flatnonzero(model.labels):
        block, alone = model.labels[node], np.arange(len(A)) == node
        for delta, moving in (moves[node], alone), (merges[block], model.labels == block):
            assert delta == pytest.approx(length(model.labels * ~moving) - before, abs=1e-8)


@pytest.mark.parametrize(("objective", "degree_corrected"), TERMS)
@given(labelled_graphs())
def test_every_move_of_a_cluster(objective, degree_corrected, graph):
    A, directed, labels = graph
    clusters = np.arange(len(A)) // 2
    fine = fitted(A, directed, [labels[clusters]], "auto", objective, degree_corrected)
    level = fine.level.contract(clusters, clusters[-1] + 1)
    model = Blockmodel.of(level, fine.objective, fine.labels[::2])
    for block in range(model.n_blocks):
        deltas = deltas_to(Chain(model), block)
        for cluster in np.flatnonzero(model.labels != block):
            moved = np.where(clusters == cluster, block, fine.labels)
            after = plain_length(A, directed, [moved], objective, degree_corrected)
            assert deltas[cluster] == pytest.approx(after - fine.description_length, abs=1e-8)


def assert_close_to_recomputed(model, error):
    deltas, nodes = deltas_to(Chain(model), 0), np.arange(len(model.labels))
    for node in np.flatnonzero(model.labels)[:10]:
        moved = model.relabelled(np.where(nodes == node, 0, model.labels))
        change = moved.description_length - model.description_length
        assert deltas[node] == pytest.approx(change, abs=error)


@given(labelled_graphs())
def test_moves_under_relative_weights(graph):
    A, directed, labels = graph
    assert_close_to_recomputed(fitted(np.sqrt(A), directed, [labels], "relative"), 1e-8)


@pytest.mark.parametrize(
    ("objective", "degree_corrected", "error"),
    [("challenge", True, 1e-6), ("microcanonical", True, 0.02), ("microcanonical", False, 1e-6)],
)
def test_moves_between_blocks_too_large_for_the_tables(objective, degree_corrected, error):
    rng = np.random.default_rng(0)
    A, levels = rng.poisson(9, (120, 120)), [rng.integers(2, size=120)]
    assert_close_to_recomputed(fitted(A, True, levels, "count", objective, degree_corrected), error)


@pytest.mark.parametrize("directed", [True, False])
def test_amounts_between_blocks_too_large_for_the_table(directed):
    rng = np.random.default_rng(0)
    truth = rng.integers(2, size=200)
    A = np.exp(rng.normal(rng.normal(size=(2, 2))[truth][:, truth]))
    A = A if directed else np.triu(A) + np.triu(A, 1).T
    labels = np.where(rng.random(200) < 0.3, rng.integers(2, size=200), truth)
    # The prior follows the move.
    assert_close_to_recomputed(fitted(A, directed, [labels], "amount"), 0.5)
