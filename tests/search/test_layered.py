"""Fits of graphs with layers and signs."""

import numpy as np
import pytest
from scipy import sparse

import sbp_graphblas as sbp
from bench import multiplexes
from bench.blockmodels import excess, is_longer
from sbp_graphblas.search import refinement
from tests.tiers import slow, slow_except


def f1(truth, result):
    return sbp.evaluate(truth, result.labels).pairwise_f1


@pytest.fixture(scope="module")
def opposites():
    return multiplexes.opposites(np.random.default_rng(0), 600, 4, False)


@pytest.mark.parametrize("make", [multiplexes.types_alone, multiplexes.opposites])
@pytest.mark.parametrize("directed", [True, slow(False)])
def test_blocks_that_the_sum_of_the_layers_hides(make, directed):
    _, graph, truth = make(np.random.default_rng(1), 1_000, 8, directed)
    assert f1(truth, sbp.partition(graph, seed=1)) >= 0.97
    assert f1(truth, sbp.partition(graph.adjacency, seed=1)) < 0.3


def test_the_one_round_of_a_large_graph_finds_factions_within_communities(monkeypatch):
    monkeypatch.setattr(refinement, "ONE_ROUND_WORK", 1)
    planted = sbp.generate.dcsbm(2_000, n_blocks=6, overlap=0.1, seed=1)
    factions, (i, j, _) = np.arange(2_000) % 2, planted.graph.adjacency.to_coo()
    layers = [(i[at], j[at]) for at in (factions[i] == factions[j], factions[i] != factions[j])]
    result = sbp.partition(multiplexes.layered(layers, 2_000, True), seed=1)
    assert f1(2 * planted.truth + factions, result) > 0.97


@pytest.mark.parametrize("n_layers", [3, slow(150)])
def test_random_types_on_a_random_graph_give_one_block(n_layers):
    rng = np.random.default_rng(2)
    layers = [multiplexes.noise(rng, 800, 9_000 // n_layers) for _ in range(n_layers)]
    assert sbp.partition(multiplexes.layered(layers, 800, True), seed=1).n_blocks == 1


@pytest.mark.slow
def test_layers_of_noise_do_no_harm():
    planted, rng = sbp.generate.dcsbm(800, preset="hard", seed=3), np.random.default_rng(3)
    tails = [None] * 3 + [multiplexes.heavy_tail(rng, 800) for _ in range(2)]
    noise = [multiplexes.noise(rng, 800, planted.graph.n_edges, theta) for theta in tails]
    noise = multiplexes.layered(noise, 800, True)
    noisy = {k: noise.layer(k) for k in noise.layers} | {"planted": planted.graph}
    alone, among = (f1(planted.truth, sbp.partition(g, seed=1)) for g in (planted.graph, noisy))
    assert among >= alone - 0.01


def test_hundreds_of_layers_that_share_one_pattern_find_it():
    planted, rng = sbp.generate.dcsbm(1_000, seed=4), np.random.default_rng(4)
    ends = np.array(planted.graph.adjacency.to_coo(values=False)[:2])
    layers = np.array_split(rng.permutation(ends, axis=1), 300, axis=1)
    assert f1(planted.truth, sbp.partition(multiplexes.layered(layers, 1_000, True), seed=1)) > 0.97


@pytest.mark.parametrize("number", slow_except(range(10), 1, 4))
def test_no_fit_is_longer_than_the_planted_blocks(number):
    """Up to twelve layers. Dozens of sparse ones with unlike patterns are at times missed."""
    case, objective = multiplexes.draw(7, number, 12_000, 12), "nested" if number % 3 == 2 else None
    assert not is_longer(*excess(case, number, objective=objective)), case.name


@pytest.mark.parametrize("options", [{}, {"objective": "nested"}, {"weights": "amount"}])
def test_one_layer_gives_the_plain_fit(options):
    A = sbp.generate.dcsbm(400, seed=5).graph.adjacency
    plain, layered = (sbp.partition(given, seed=1, **options) for given in (A, {"only": A}))
    assert np.array_equal(plain.labels, layered.labels)
    assert plain.description_length == layered.description_length


@pytest.mark.parametrize(
    "options",
    [
        {},
        slow({"objective": "nested"}),
        slow({"degree_corrected": False}),
        slow({"effort": "fast", "restarts": 2}),
    ],
)
def test_a_result_has_the_length_of_its_labels_at_any_number_of_threads(opposites, options):
    _, graph, truth = opposites
    one, three = (sbp.partition(graph, seed=1, threads=n, **options) for n in (1, 3))
    assert np.array_equal(one.labels, three.labels)
    assert one.description_length == pytest.approx(sbp.description_length(graph, one))
    assert f1(truth, one) > 0.97
    assert 0 < sbp.quality(graph, one).pqs < 1


def test_each_level_has_the_length_of_its_own_labels():
    rng, truth = np.random.default_rng(1), np.arange(120) // 30
    chances = np.where(truth[:, None] == truth, 0.3, 0.02)
    layers = {"a": rng.random((120, 120)) < chances, "noise": rng.random((120, 120)) < 0.1}
    result = sbp.partition(layers, objective="nested", seed=1)
    for level in map(result.level, range(len(result.levels))):
        assert level.description_length == pytest.approx(sbp.description_length(layers, level))


def test_extend_refuses_a_graph_that_has_lost_its_layers(opposites):
    result = sbp.partition(opposites.graph, effort="fast", seed=1)
    for other in opposites.graph.adjacency, {"x": opposites.graph.layer(0)}:
        with pytest.raises(sbp.InputError, match="has the layers 0, 1, but this one"):
            result.extend(other)


@pytest.mark.slow
def test_amounts_within_layers_are_each_on_their_own_scale():
    """Each layer's links are random, and its weights tell only one of two halvings."""
    rng, truth, layers = np.random.default_rng(6), np.arange(600) % 4, {}
    for name, halves, unit in ("price", truth % 2, 1e6), ("score", truth // 2, 1e-3):
        i, j = multiplexes.noise(rng, 600, 9_000)
        weights = unit * rng.lognormal(2 * (halves[i] == halves[j]))
        layers[name] = sparse.coo_array((weights, (i, j)), (600, 600))
    result = sbp.partition(layers, seed=1)
    assert (result.weights, f1(truth, result)) == ("amount", pytest.approx(1, abs=0.02))
    assert sbp.partition(layers, weights="ignore", seed=1).n_blocks == 1


@pytest.fixture(scope="module")
def correlations():
    rng, truth = np.random.default_rng(7), np.arange(90) % 3
    series = rng.normal(size=(3, 200))
    return np.corrcoef((series - series.mean(axis=0))[truth] + rng.normal(size=(90, 200))), truth


def test_signs_are_layers_whose_sizes_are_amounts(correlations):
    A, truth = correlations
    result = sbp.partition(A, weights="signed", max_blocks=3, seed=1)
    assert (result.weights, f1(truth, result)) == ("signed", 1)
    layers = {"positive": A.clip(0), "negative": (-A).clip(0)}
    as_layers = sbp.description_length(layers, result.labels, weights="amount")
    assert result.description_length == pytest.approx(as_layers)
    assert sbp.description_length(A, result) == pytest.approx(as_layers)


def test_a_graph_that_was_read_with_signs_is_fitted_by_them(correlations, tmp_path):
    graph = sbp.Graph(correlations[0], signed=True)
    result = sbp.partition(graph, effort="fast", seed=1)
    result.save(path := tmp_path / "signs.graphml")
    again = sbp.read_graph(path, layer="layer", signed=True)
    assert result.weights == "signed"
    for same in graph, again:
        assert sbp.description_length(same, result) == pytest.approx(result.description_length)
    assert result.extend(graph).description_length == pytest.approx(result.description_length)


def test_amounts_and_links_take_negative_weights_as_any_others(correlations):
    A, _ = correlations
    for options in {"weights": "amount"}, {"weights": "ignore"}:
        for objective in "microcanonical", "assortative":
            signed, shifted = (
                sbp.partition(given, objective=objective, seed=1, **options) for given in (A, A + 2)
            )
            assert np.array_equal(signed.labels, shifted.labels)
            assert signed.description_length == pytest.approx(shifted.description_length)


def test_constraints_hold(opposites):
    _, graph, truth = opposites
    fixed = {int(np.argmax(truth == r)): r for r in range(4)}
    result = sbp.partition(graph, fixed=fixed, max_size=100, connected=True, seed=1)
    assert len(result.names) == 4
    assert np.bincount(result.labels).max() <= 100
    assert result.description_length == pytest.approx(sbp.description_length(graph, result))


@pytest.mark.slow
def test_kinds_and_bounds_hold(opposites):
    (_, graph, truth), kinds = opposites, np.arange(600) % 2
    result = sbp.partition(graph, kinds=kinds, objective="nested", seed=1)
    assert f1(2 * truth + kinds, result) > 0.97
    for bound in {"min_blocks": 7}, {"max_blocks": 3}:
        assert sbp.partition(graph, seed=1, **bound).n_blocks == next(iter(bound.values()))


def test_a_start_revisions_and_the_posterior_use_the_layers(opposites):
    _, graph, truth = opposites
    started = sbp.partition(graph, initial=truth, effort="fast", seed=1)
    assert started.description_length <= sbp.description_length(graph, truth) + 1e-6
    fewer = {k: graph.layer(k).adjacency[:550, :550].new() for k in graph.layers}
    extended = sbp.partition(fewer, seed=1).extend(graph)
    divided = sbp.partition(graph, max_blocks=2, seed=1).subdivide([0, 1])
    for result in extended, divided:
        assert f1(truth, result) > 0.97
    for result in extended, divided, started.coarsen(2):
        assert result.description_length == pytest.approx(sbp.description_length(graph, result))
    assert sbp.posterior(started, seed=1).confidence.mean() > 0.95


def test_layers_without_edges_only_cost_their_naming(opposites):
    _, graph, truth = opposites
    empty = sparse.csr_array((600, 600))
    spaced = {"none": empty, 0: graph.layer(0), "nor here": empty, 1: graph.layer(1)}
    assert 0 < sbp.description_length(spaced, truth) - sbp.description_length(graph, truth) < 3
    assert f1(truth, sbp.partition({0: graph.layer(0), 1: empty}, seed=1)) > 0.97
    assert sbp.partition({0: empty, 1: empty}, seed=1).n_blocks == 1


@pytest.mark.parametrize(
    ("options", "name"),
    [
        ({"objective": "assortative"}, "assortative objective"),
        ({"objective": "challenge"}, "challenge objective"),
        ({"weights": "relative"}, "relative"),
        *(({"method": name}, f"{name} method") for name in ("baseline", "sampled", "divided")),
    ],
)
def test_what_cannot_take_layers_is_refused_by_name(opposites, options, name):
    with pytest.raises(sbp.InputError, match=f"{name}.*layers"):
        sbp.partition(opposites.graph, **options)


def test_counts_cannot_be_negative():
    graph = sbp.Graph(np.array([[0, -1], [2, 0]]), signed=True)
    with pytest.raises(sbp.InputError, match=r"count.*negative.*signed"):
        sbp.partition(graph, weights="count")
