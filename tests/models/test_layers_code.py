"""The description of layers, against enumeration and against the plain model."""

import math
from itertools import combinations_with_replacement, product

import numpy as np
import pytest
from hypothesis import given

import sbp_graphblas as sbp
from bench import multiplexes
from sbp_graphblas.models import degrees, layer_degrees
from sbp_graphblas.models.binding import bind
from sbp_graphblas.search.start import model_of
from tests.models.test_amounts_code import ways_to_sum
from tests.multigraphs import labelled_graphs
from tests.multiplexes import in_form
from tests.tiers import slow


def every_graph(n_nodes, n_layers, n_edges, directed):
    """With loops, repeated edges and empty layers."""
    places = product(range(n_layers), range(n_nodes), range(n_nodes))
    places = [(k, i, j) for k, i, j in places if directed or i <= j]
    for edges in combinations_with_replacement(places, n_edges):
        layers = np.zeros((n_layers, n_nodes, n_nodes))
        np.add.at(layers, tuple(np.transpose(edges)), 1)
        yield layers if directed else layers + np.triu(layers, 1).transpose(0, 2, 1)


@pytest.fixture
def exact_degrees(monkeypatch):
    """The objective keeps graph-tool's count of degree sequences, which is slightly too low."""
    for module in degrees, layer_degrees:
        monkeypatch.setattr(module, "log_q", lambda m, n: np.log([*map(ways_to_sum, m, n)]))


@pytest.mark.usefixtures("exact_degrees")
@pytest.mark.parametrize(
    ("n_nodes", "n_layers", "n_edges", "directed"),
    [(2, 2, 3, True), slow(3, 2, 2, False), slow(2, 3, 3, False)],
)
def test_the_probabilities_of_all_graphs_and_partitions_sum_to_at_most_one(
    n_nodes, n_layers, n_edges, directed
):
    """In all the forms that are tried, of which only the shortest counts."""
    labelings = [b for b in product(range(3), repeat=n_nodes) if len(set(b)) == max(b) + 1]
    total = 0.0
    for layers in every_graph(n_nodes, n_layers, n_edges, directed):
        form = bind(sbp.read_graph(dict(enumerate(layers)), directed=directed), "count", None)
        for labels in labelings:
            model = model_of(*form, [np.array(labels)])
            ranked = model.objective.forms.ranked(model)
            total += sum(math.exp(-each.description_length) for each in ranked)
    assert 0.2 < total <= 1


@pytest.mark.parametrize("directed", [True, False])
def test_own_degrees_and_shares_are_a_complete_code_for_one_prior(monkeypatch, directed):
    """Given the edges in each layer and the blocks, but for the bits that choose the priors."""
    monkeypatch.setattr(layer_degrees, "BETAS", np.array([0, 0.7]))
    monkeypatch.setattr(layer_degrees, "_given_lengths", lambda urns, N: np.full(len([*urns]), 1e9))
    labels, total = np.array([0, 0, 1]), 0.0
    for layers in every_graph(3, 2, 2, directed):
        if layers[0].any() and layers[1].any():
            model = in_form(
                layers, directed, [labels], "microcanonical", True, "count", [False] * 2
            )
            total += math.exp(-model.description_length)
    partition, bits = 3 * 2 * 3, 2 ** (6 + 4 * directed)
    assert total * partition * bits == pytest.approx(1)


@given(labelled_graphs())
def test_one_layer_is_the_plain_model(graph):
    A, directed, labels = graph
    for options in {}, {"objective": "nested"}, {"weights": "amount"}, {"degree_corrected": False}:
        plain, layered = (
            sbp.description_length(given, labels, directed=directed, **options)
            for given in (A, {"only": A})
        )
        assert layered == plain


@pytest.mark.parametrize("directed", [True, False])
def test_layers_of_noise_cost_no_more_than_their_own_nats(directed):
    planted = sbp.generate.dcsbm(1_000, n_blocks=12, directed=directed, seed=1)
    rng = np.random.default_rng(1)
    noise = [multiplexes.noise(rng, 1_000, 8_000) for _ in range(3)]
    noise = multiplexes.layered(noise, 1_000, directed)
    both = {"planted": planted.graph} | {k: noise.layer(k) for k in noise.layers}
    apart = sbp.description_length(planted.graph, planted.truth)
    apart += sbp.description_length(noise, np.zeros(1_000, int))
    assert sbp.description_length(both, planted.truth) <= apart + 10


@pytest.mark.parametrize("seed", range(4))
def test_no_node_of_random_layers_pays_for_a_block_of_its_own(seed):
    """Any such block may make some layers seem noise, so those must gain nothing else by it."""
    rng = np.random.default_rng(seed)
    layers = [multiplexes.noise(rng, 150, 800) for _ in range(2 + seed // 2)]
    form = bind(multiplexes.layered(layers, 150, seed % 2 == 0), "count", None)
    one, *two = (
        model_of(*form, [1 * (np.arange(150) == node)]).in_shortest_form().description_length
        for node in range(-1, 60)
    )
    assert one < min(two)


def test_layers_that_share_their_degrees_are_told_from_those_that_do_not():
    rng = np.random.default_rng(2)
    shared, own = (multiplexes.heavy_tail(rng, 2_000) for _ in range(2))
    layers = [
        multiplexes.noise(rng, 2_000, 10_000, theta) for theta in (shared, own, shared, shared)
    ]
    level, _ = bind(multiplexes.layered(layers, 2_000, False), "count", None)
    sharing = layer_degrees._sharing_degrees(
        level.layers[0].degrees_in(np.arange(4), np.arange(2_000)), 4, 1
    )
    assert sharing.tolist() == [True, False, True, True]
