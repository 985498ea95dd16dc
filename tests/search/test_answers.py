"""The default search's answers, against planted blocks, brute force and graph-tool."""

from itertools import product
from unittest import mock

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

import sbp_graphblas as sbp
from bench.answers import RECORDED
from bench.common import best_tiling, few_faint_blocks, grid
from sbp_graphblas.search import descent
from tests.multigraphs import plain_description_length
from tests.tiers import slow, slow_except

SEEDS = range(5)

CHALLENGE_F1 = {
    "challenge-2022/static/static_highOverlap_highBlockSizeVar_5000_nodes": 0.93,
    "challenge-2022/static/static_lowOverlap_lowBlockSizeVar_5000_nodes": 0.999,
    "challenge-2017/static/simulated_blockmodel_graph_5000_nodes": 0.999,
    "challenge-2017/emerging/simulated_blockmodel_graph_50000_nodes_edgeSample": 0.999,
}


def f1(planted, **options):
    return sbp.evaluate(planted.truth, sbp.partition(planted.graph, **options)).pairwise_f1


def linked(pattern, share):
    """Ω with `share` of each row on the ones of `pattern`, and the rest spread evenly."""
    rest = 1 - pattern
    return share * pattern / pattern[0].sum() + (1 - share) * rest / rest[0].sum()


@pytest.mark.parametrize("name", slow_except(RECORDED, "karate.graph", "football.gml"))
def test_real_graphs_are_described_as_shortly_as_by_graph_tool(data, name):
    graph = sbp.read_graph(data / "real" / name)
    lengths = [sbp.partition(graph, seed=seed).description_length for seed in SEEDS]
    assert np.median(lengths) <= 1.001 * RECORDED[name]


@pytest.mark.parametrize("stem", slow_except(CHALLENGE_F1, list(CHALLENGE_F1)[1]))
def test_the_challenge_graphs(data, stem):
    graph = sbp.read_graph(data / stem)
    truth = sbp.read_labels(data / f"{stem}_truePartition.tsv")
    scores = [sbp.evaluate(truth, sbp.partition(graph, seed=seed)).pairwise_f1 for seed in SEEDS]
    assert min(scores) >= CHALLENGE_F1[stem]


@pytest.mark.slow
@pytest.mark.parametrize("objective", ["microcanonical", "challenge"])
def test_the_hard_stand_in(objective):
    planted = sbp.generate.dcsbm(20_000, preset="hard", seed=1)
    assert f1(planted, seed=1, objective=objective) >= 0.99


@pytest.mark.slow
def test_blocks_that_link_to_the_next_block():
    omega = linked(np.roll(np.eye(25), 1, axis=1), 0.8)
    planted = sbp.generate.dcsbm(10_000, interaction=omega, size_variation=0, seed=1)
    assert min(f1(planted, seed=seed) for seed in SEEDS) >= 0.99


def test_bipartite_blocks():
    omega = np.kron([[0, 1], [1, 0]], linked(np.eye(4), 0.85))
    planted = sbp.generate.dcsbm(2000, interaction=omega, size_variation=0, directed=False, seed=1)
    assert f1(planted, seed=1) >= 0.99


@pytest.mark.slow
def test_faint_blocks_in_a_sparse_graph():
    planted = sbp.generate.dcsbm(20_000, n_blocks=20, edges_per_node=6, overlap=0.45, seed=1)
    result = sbp.partition(planted.graph, seed=1)
    assert result.description_length <= sbp.description_length(planted.graph, planted.truth)


@pytest.mark.slow
def test_blocks_in_a_large_graph_of_two_edges_a_node():
    planted = sbp.generate.dcsbm(40_000, n_blocks=40, edges_per_node=2.1, seed=1)
    result = sbp.partition(planted.graph, seed=1)
    assert result.description_length <= sbp.description_length(planted.graph, planted.truth)
    assert sbp.evaluate(planted.truth, result).pairwise_f1 > 0.6


@pytest.mark.parametrize("given", [False, True], ids=["B found", "B given"])
@pytest.mark.parametrize(
    "shape", [(8000, 4, 0.67), slow((20_000, 5, 0.6)), slow((20_000, 10, 0.5))]
)
def test_a_few_faint_blocks(shape, given):
    planted, bounds = (
        few_faint_blocks(*shape),
        dict.fromkeys(("min_blocks", "max_blocks"), shape[1]),
    )
    result = sbp.partition(planted.graph, seed=1, **(bounds if given else {}))
    assert result.description_length <= sbp.description_length(planted.graph, planted.truth)
    assert sbp.evaluate(planted.truth, result).accuracy > 0.8


@pytest.mark.slow
def test_random_graphs_are_one_block():
    degrees = dict(nx.barabasi_albert_graph(10_000, 5, 1).degree).values()
    for graph in nx.gnm_random_graph(10_000, 50_000, 1), nx.configuration_model(degrees, seed=1):
        assert sbp.partition(graph, seed=1).n_blocks == 1


def test_a_grid_beats_square_tiles():
    assert sbp.partition(grid(120), seed=1).description_length <= best_tiling(120)


@pytest.mark.slow
def test_documents_and_words_share_no_block(data):
    labels = sbp.partition(data / "large" / "news-words.mtx.gz", seed=1).labels
    assert not set(labels[:2246]) & set(labels[2246:])


@pytest.mark.slow
def test_a_long_cycle_of_blocks_is_not_left_lumped():
    omega = linked(np.roll(np.eye(150), 1, axis=1), 0.8)
    planted = sbp.generate.dcsbm(60_000, interaction=omega, size_variation=0, seed=1)
    assert f1(planted, seed=1) >= 0.99


def test_blocks_that_all_want_one_partner_still_merge_in_few_steps():
    pairs = sparse.kron(sparse.diags(np.append(1.0, np.full(299, 3.0))), [[0, 1], [1, 0]])
    with mock.patch.object(descent, "propose_merges", wraps=descent.propose_merges) as merge:
        sbp.partition(pairs, weights="relative", seed=1)
    assert merge.call_count < 400


def test_the_two_sides_of_a_tree():
    tree = nx.balanced_tree(3, 6)
    sides = sbp.description_length(tree, nx.bipartite.color(tree))
    assert sbp.partition(tree, seed=1).description_length <= sides + 1e-6


@pytest.mark.slow
def test_a_start_with_a_block_for_each_node_is_merged_down():
    graph = grid(120)
    result = sbp.partition(graph, initial=graph.nodes, seed=1)
    assert result.description_length < sbp.description_length(graph, np.zeros(120**2))


@pytest.mark.slow
def test_more_blocks_than_the_seed_aims_at():
    shape = {"n_blocks": 1000, "size_variation": 0, "overlap": 0.002, "edges_per_node": 200}
    planted = sbp.generate.dcsbm(20_000, weighted=True, seed=1, **shape)
    result = sbp.partition(planted.graph, seed=1)
    assert result.description_length <= sbp.description_length(planted.graph, planted.truth)
    assert sbp.evaluate(planted.truth, result).pairwise_f1 >= 0.95


@pytest.mark.parametrize("n_blocks", [slow(1), 2])
def test_a_start_with_too_few_blocks_does_as_well_as_none(n_blocks):
    planted = sbp.generate.dcsbm(5000, preset="high-high", seed=1)
    assert f1(planted, seed=1, initial=planted.truth % n_blocks) >= f1(planted, seed=1) - 0.02


@pytest.mark.parametrize("seed", range(3))
def test_a_tiny_graph_reaches_the_minimum_over_all_partitions(seed):
    rng = np.random.default_rng(seed)
    A = rng.poisson(8 * rng.random((3, 3)) ** 3)[np.ix_(*[rng.integers(3, size=6)] * 2)]
    everyone = (np.array(b) for b in product(*(range(node + 1) for node in range(6))))
    lowest = min(plain_description_length(A, True, b, "microcanonical") for b in everyone)
    assert sbp.partition(A, directed=True, seed=1).description_length == pytest.approx(lowest)
