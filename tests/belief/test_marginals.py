"""The sampler against enumeration, and what a posterior promises."""

from itertools import product

import numpy as np
import pytest
from scipy import sparse

import sbp_graphblas as sbp
from sbp_graphblas.arrays import dense
from sbp_graphblas.belief import plan, sampler
from sbp_graphblas.belief.gibbs import Chances
from sbp_graphblas.belief.mixing import Mixing, split_rhat
from sbp_graphblas.belief.tally import Tally, marginal_rows
from sbp_graphblas.metrics.matching import match_blocks
from sbp_graphblas.models.binding import bind
from sbp_graphblas.ops.sums import row_sums
from sbp_graphblas.search.start import model_of
from tests.tiers import slow

pytestmark = pytest.mark.filterwarnings("ignore::sbp_graphblas.MixingWarning")

EDGES = [(0, 1, 2), (1, 2, 1), (2, 0, 3), (2, 3, 1), (3, 4, 2), (4, 5, 3), (5, 3, 1), (6, 6, 1)]
EDGES += [(6, 0, 1), (6, 4, 1)]
TOLERANCE = 0.05


def result_of(graph, labels, objective="microcanonical", weights="count", above=()):
    options = {"objective": objective, "weights": weights, "seed": 1, "above": above}
    return sbp.Partition(graph, labels, description_length=0, **options)


def enumerated(result):
    """Every labelling that uses all blocks, and its probability."""
    B, bound = result.n_blocks, bind(result.graph, result.weights, result.objective)
    states = np.array([b for b in product(range(B), repeat=len(result.labels)) if len(set(b)) == B])
    nats = np.array([model_of(*bound, [b, *result.levels[1:]]).description_length for b in states])
    return states, np.exp(nats.min() - nats) / np.exp(nats.min() - nats).sum()


def gap_to_exact_marginals(result):
    """With two blocks and an odd number of nodes, one way to name the blocks is the best."""
    states, chances = enumerated(result)
    is_swapped = (states != result.labels).mean(axis=1) > 0.5
    belief = sbp.posterior(result, sweeps=700, seed=1, threads=1)
    return np.abs(dense(belief.marginals)[:, 1] - chances @ (states ^ is_swapped[:, None])).max()


@pytest.mark.parametrize(
    ("directed", "objective", "weights"),
    [
        (True, "microcanonical", "count"),
        slow(False, "microcanonical", "ignore"),
        slow(True, "challenge", "relative"),
        slow(True, "assortative", "count"),
    ],
)
def test_marginals_are_those_of_enumeration(directed, objective, weights):
    graph = sbp.read_graph(EDGES, directed=directed)
    result = result_of(graph, [0, 0, 0, 1, 1, 1, 0], objective, weights)
    assert gap_to_exact_marginals(result) < TOLERANCE


@pytest.mark.slow
def test_that_fails_under_another_rule_of_acceptance(monkeypatch):
    monkeypatch.setattr(sampler, "TEMPERATURE", 2.0)
    result = result_of(sbp.read_graph(EDGES, directed=True), [0, 0, 0, 1, 1, 1, 0])
    assert gap_to_exact_marginals(result) > 1.5 * TOLERANCE


@pytest.mark.slow
@pytest.mark.parametrize("is_nested", [False, True])
def test_drawn_blocks_and_upper_levels_keep_the_posterior(monkeypatch, is_nested):
    """Two blocks are listed and one is drawn, of four. Pairs of nodes need no alignment."""
    for name, value in {"N_RIVALS": 0, "N_VOTED": 1, "N_DRAWN": 1}.items():
        monkeypatch.setattr(plan, name, value)
    graph = sbp.read_graph([edge[:2] for edge in EDGES[:7]], directed=True)
    above = [(np.array([0, 0, 1, 1]), 0), (np.array([0, 0]), 0)] * is_nested
    objective = "nested" if is_nested else "microcanonical"
    result = result_of(graph, [0, 0, 1, 2, 3, 3], objective, above=above)
    states, chances = enumerated(result)
    model, rng = sbp.api.fitted_model(result), np.random.default_rng(1)
    chain, seen = sampler.Sampler(model, plan.Plan.of(model, rng), rng), []
    for _ in range(1800):
        chain.sweep(is_recorded=False)
        seen.append(chain.model.labels)

    def together(labels):
        return labels[:, :, None] == labels[:, None, :]

    exact = np.tensordot(chances, together(states), 1)
    assert np.abs(together(np.array(seen)).mean(axis=0) - exact).max() < TOLERANCE


@pytest.fixture(scope="module")
def planted():
    shape = {"n_blocks": 12, "size_variation": 0, "overlap": 0.3, "edges_per_node": 4.5}
    return sbp.generate.dcsbm(4000, directed=False, seed=1, **shape)


@pytest.fixture(scope="module")
def belief(planted):
    return sbp.posterior(sbp.partition(planted.graph, seed=1), sweeps=40, seed=1, threads=1)


def test_confidence_is_calibrated(planted, belief):
    table = sparse.csr_array((np.ones(4000), (belief.result.labels, planted.truth)))
    names = match_blocks(table)[1]
    right, fitted = (
        names[labels] == planted.truth for labels in (belief.labels, belief.result.labels)
    )
    assert 0.85 < fitted.mean() <= right.mean() < 0.97
    gaps = np.bincount((10 * belief.confidence).astype(int), belief.confidence - right)
    assert np.abs(gaps).sum() / len(right) < 0.02
    assert abs((belief.confidence - right)[belief.confidence < 0.9].mean()) < 0.05


def test_nodes_without_edges_could_be_anywhere(planted, belief):
    is_alone = row_sums(planted.graph.adjacency) == 0
    assert is_alone.any() and belief.confidence[is_alone].max() < 0.3


def test_the_marginals_agree_with_the_labels_and_do_not_depend_on_threads(belief, monkeypatch):
    P = dense(belief.marginals)
    assert P.sum(axis=1) == pytest.approx(1) and belief.marginals.nvals < P.size / 2
    assert (P.argmax(axis=1) == belief.labels).all() and (P.max(axis=1) == belief.confidence).all()
    monkeypatch.setattr("sbp_graphblas.belief.sampling.SIDE_BY_SIDE", (0, np.inf))
    again = sbp.posterior(belief.result, sweeps=40, seed=1, threads=3)
    assert again.marginals.isequal(belief.marginals)
    assert (again.link_scores([1, 2], [3, 4]) == belief.link_scores([1, 2], [3, 4])).all()


def test_stability_tells_real_blocks_from_an_arbitrary_cut(planted, belief):
    assert belief.stability.min() > 0.8
    labels = np.where(belief.result.labels == 0, 12 * (np.arange(4000) % 2), belief.result.labels)
    cut = sbp.posterior(result_of(planted.graph, labels), sweeps=1, seed=1)
    assert cut.stability[[0, 12]].max() < 0.55 < cut.stability[1:12].min()
    assert cut.node_stability[labels == 12].max() < 0.55


def test_chains_that_drift_are_reported(planted):
    shuffled = result_of(planted.graph, np.arange(4000) % 12)
    with pytest.warns(sbp.MixingWarning, match="with sweeps$"):
        assert not sbp.posterior(shuffled, sweeps=20, seed=1).mixed
    noise = 10 * np.random.default_rng(1).standard_normal((2, 200))
    assert split_rhat(noise) < 1.02 < 1.5 < split_rhat(noise + np.arange(200) / 2)


def test_full_slots_favour_no_block():
    chances = np.random.default_rng(1).dirichlet(np.ones(40)).astype(np.float32)
    tally, each = Tally.empty(3000, 40), np.arange(40, dtype=np.int32)
    for _ in range(3):
        tally.add(Chances(np.tile(each, (3000, 1)), np.tile(chances, (3000, 1))), each)
    rows = marginal_rows([tally], 40)
    assert np.bincount(rows.columns, rows.weights) / 3000 == pytest.approx(chances, abs=0.004)


def test_amounts_alone_make_nodes_sure():
    rng, truth = np.random.default_rng(1), np.arange(60) // 20
    A = np.triu(rng.normal(5 + 1.5 * (truth[:, None] == truth), 1).clip(0.1), 1)
    belief = sbp.posterior(sbp.partition(A + A.T, weights="amount", seed=1), sweeps=10, seed=1)
    assert sbp.evaluate(truth, belief.labels).pairwise_f1 == 1 and belief.confidence.mean() > 0.98


def test_unused_numbers_one_block_and_no_nodes():
    gapped = sbp.posterior(
        result_of(sbp.read_graph(EDGES), [1, 1, 1, 4, 4, 4, 1]), sweeps=9, seed=1
    )
    assert gapped.marginals.shape == (7, 5) and set(gapped.labels) <= {1, 4}
    assert np.isnan(gapped.stability).tolist() == [True, False, True, True, False]
    one = sbp.posterior(sbp.partition([("a", "b"), ("b", "c")]))
    assert one.mixed and one.to_frame()["confidence"].tolist() == [1, 1, 1]
    none = sbp.posterior(sbp.partition(np.zeros((0, 0))))
    assert none.marginals.nvals == len(none.likely_links(3).scores) == len(none.stability) == 0
    with pytest.raises(sbp.InputError, match="result of partition"):
        sbp.posterior(EDGES)


@pytest.mark.parametrize(
    ("rhat", "disagreement", "named", "left_out"),
    [(1.5, 0.01, "R̂", "differ"), (1, 0.2, "differ", "R̂")],
)
def test_the_warning_names_the_test_that_failed(monkeypatch, rhat, disagreement, named, left_out):
    monkeypatch.setattr(Mixing, "of", lambda *_: Mixing(rhat, disagreement))
    with pytest.warns(sbp.MixingWarning, match=named) as caught:
        sbp.posterior(sbp.partition(np.kron(np.eye(2), np.ones((20, 20))), seed=1), sweeps=8)
    assert left_out not in str(caught[0].message)
