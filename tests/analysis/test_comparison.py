"""`compare`: every length is a code of the whole graph, and the generating model comes first."""

from itertools import product

import numpy as np
import pytest

import sbp_graphblas as sbp
from bench.priors import MODELS, graph_from
from tests.tiers import slow_except


def result_of(graph, labels, objective="microcanonical", weights="count"):
    options = {"objective": objective, "weights": weights, "description_length": 0, "seed": 1}
    return sbp.Partition(graph, labels, **options)


def length_of(graph, *arguments, **options):
    return sbp.compare(graph, [result_of(graph, *arguments)], **options)["description_length"][0]


@pytest.mark.parametrize("model", slow_except(MODELS, "one block"))
def test_the_generating_model_comes_first(model):
    graph = graph_from(model, np.random.default_rng(1), 600)
    table = sbp.compare(graph, weights="count", effort="fast" if "one" in model else "normal")
    assert list(table) == ["model", "n_blocks", "description_length", "excess"]
    assert table["model"][0] == model and set(table["model"]) == set(MODELS)
    assert (np.diff(table["excess"]) >= 0).all() and table["excess"][0] == 0


@pytest.mark.slow
def test_nested_comes_first_on_directed_polblogs(data):
    graph = sbp.read_graph(data / "real" / "polblogs.gml")
    fits = [sbp.partition(graph, objective=x, seed=1) for x in ("assortative", "nested", None)]
    assert fits[0].description_length < fits[1].description_length
    table = sbp.compare(graph, fits)
    assert table["model"].tolist() == ["nested", "flat", "assortative"]
    assert table["description_length"][0] == pytest.approx(fits[1].description_length)


def test_the_directions_of_a_multigraph_share_the_undirected_ones_probability():
    U, total = np.array([[1, 2, 1], [0, 0, 3], [0, 0, 0]]), 0.0
    for forward in product(range(3), range(2), range(4)):
        A = np.diag(U.diagonal())
        A[np.triu_indices(3, 1)] = forward
        A += (U - A).T
        total += np.exp(-length_of(sbp.Graph(A, directed=True), [0, 0, 1], "assortative"))
    undirected = sbp.Graph(U + np.triu(U, 1).T)
    assert -np.log(total) == pytest.approx(length_of(undirected, [0, 0, 1], "assortative"))


@pytest.mark.parametrize(
    ("objective", "weights"),
    [("microcanonical", "ignore"), ("microcanonical", "amount"), ("assortative", "amount")],
)
def test_the_weights_on_given_links_share_at_most_those_links_probability(objective, weights):
    links, total = np.array([[0, 1, 1], [1, 0, 0], [0, 0, 0]]), 0.0
    for values in product(range(1, 5), repeat=3):
        (A := links.copy())[links > 0] = values
        if max(values) > 1:
            total += np.exp(-length_of(sbp.Graph(A), [0, 0, 1], objective, weights))
    plain = length_of(sbp.Graph(links), [0, 0, 1], objective)
    assert 0.1 < total / np.exp(-plain) <= 1
    assert length_of(sbp.Graph(A), [0, 0, 1], objective, weights, weights="ignore") == plain


@pytest.mark.slow
def test_ignoring_weights_that_show_the_blocks_does_not_win():
    rng, labels = np.random.default_rng(1), np.arange(200) // 50
    A = (rng.random((200, 200)) < 0.1) * rng.normal(3.0 * (labels[:, None] == labels) - 1)
    fits = {x: sbp.partition(A, weights=x, seed=1) for x in ("ignore", "amount", "signed")}
    assert fits["ignore"].description_length < fits["amount"].description_length
    table = sbp.compare(A, fits)
    assert table["model"][-1] == "ignore" and table["excess"][-1] > 2 * table["excess"][1]


def test_models_that_do_not_apply_are_left_out_with_the_reason():
    A = np.random.default_rng(1).random((2, 30, 30)) < 0.2
    with pytest.warns(UserWarning, match="'assortative' is left out: .* cannot take layers"):
        table = sbp.compare(dict(enumerate(A)), effort="fast")
    assert len(table["model"]) == 6 and table["model"][0].startswith("one block")
    graph = sbp.Graph(A[0])
    fits = [result_of(graph, np.arange(30) % 2, x) for x in ("challenge", "nested", "nested")]
    with pytest.warns(UserWarning, match="challenge objective does not describe"):
        assert sbp.compare(graph, fits)["model"].tolist() == ["nested [1]", "nested [2]"]
    for arguments, message in [
        ((graph, fits[:1]), "challenge objective does not describe"),
        ((graph, []), "at least one result"),
        ((graph, [1]), "takes results of partition, not int"),
        ((np.eye(31), fits), "have no label"),
        ((np.zeros((3, 3)),), "no edges"),
    ]:
        with pytest.raises(sbp.InputError, match=message):
            sbp.compare(*arguments)


def test_a_fit_that_describes_everything_keeps_its_length_however_the_graph_is_given():
    rng, truth = np.random.default_rng(0), np.arange(60) % 3
    A = np.triu(rng.random((60, 60)) < 0.3, 1)
    signs, edges = (
        (A + A.T) * np.where(truth[:, None] == truth, 1, -1),
        [*zip(*A.nonzero(), strict=True)],
    )
    for graph, options in (signs, {"weights": "signed"}), (edges, {"directed": False}):
        result = sbp.partition(graph, seed=1, **options)
        lengths = [sbp.compare(x, [result])["description_length"] for x in (graph, result.graph)]
        # The signs' layers have whole weights, and saying that those are all 1 takes two bits.
        assert np.allclose(
            np.ravel(lengths) - result.description_length, [0, 2 * np.log(2) * (graph is signs)]
        )
    with pytest.raises(sbp.InputError, match="not fitted again"):
        sbp.compare(edges, [result], weights="count")
