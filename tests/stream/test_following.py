"""The blocks that a stream finds, and their numbers."""

import numpy as np
import pytest

import sbp_graphblas as sbp
from sbp_graphblas.io import expand_paths, graph_from_edges, read_edges
from sbp_graphblas.search import perturbations
from sbp_graphblas.stream.numbering import Overlaps, lasting_numbers
from tests.tiers import slow


def links(rng, sources, targets, n_edges):
    return rng.choice(sources, n_edges), rng.choice(targets, n_edges)


def communities(rng, groups, per_node):
    parts = [links(rng, group, group, per_node * len(group)) for group in groups]
    return tuple(map(np.concatenate, zip(*parts, strict=True)))


def f1(groups, result):
    truth = {node: block for block, group in enumerate(groups) for node in group.tolist()}
    return sbp.evaluate(truth, result).pairwise_f1


@pytest.mark.parametrize(
    "stem",
    [
        slow("snowball/simulated_blockmodel_graph_5000_nodes_snowball"),
        "emerging/simulated_blockmodel_graph_1000_nodes_edgeSample",
    ],
)
def test_each_stage_of_a_challenge_stream_is_as_good_as_a_cold_fit(data, stem):
    stem = data / "challenge-2017" / stem
    truth, paths = sbp.read_labels(f"{stem}_truePartition.tsv"), expand_paths(stem)
    stream = sbp.Stream(seed=2, threads=1)
    for k, part in enumerate(map(read_edges, paths), 1):
        result = stream.update(part.sources, part.targets)
        if k in (2, 3, 4, 10):
            cold = sbp.partition(paths[:k], seed=2, threads=1)
            gap = sbp.evaluate(truth, cold).pairwise_f1 - sbp.evaluate(truth, result).pairwise_f1
            assert gap <= 0.02


def test_a_first_stage_finds_the_blocks_of_partition():
    edges = communities(np.random.default_rng(1), np.arange(300).reshape(3, -1), 3)
    cold = sbp.partition(graph_from_edges(*edges, directed=True), seed=4)
    assert sbp.evaluate(cold, sbp.Stream(seed=4).update(*edges)).pairwise_f1 == 1


def test_new_nodes_join_their_neighbours_and_new_blocks_get_new_numbers():
    rng, groups = np.random.default_rng(1), np.arange(1200).reshape(6, -1)
    stream = sbp.Stream(seed=1)
    before = stream.update(*communities(rng, groups[3:], 12)).to_dict()
    joined = stream.update([5000] * 4, groups[4, :4]).to_dict()
    assert joined == before | {5000: before[groups[4, 0]]}
    result = stream.update(*communities(rng, groups[:3], 12))
    assert result.to_dict().items() >= joined.items()
    assert f1(groups, result) == 1
    assert set(result.labels.tolist()) == set(range(6))


@pytest.mark.parametrize("across", [False, True], ids=["communities", "two sides"])
def test_a_block_splits_as_evidence_arrives_and_merges_when_it_goes(across):
    rng, groups = np.random.default_rng(1), np.arange(800).reshape(8, -1)
    whole = [groups[:2].ravel(), *groups[2:]]
    stream = sbp.Stream(seed=1)
    before = stream.update(*communities(rng, whole, 12))
    assert f1(whole, before) == 1
    batches = [links(rng, groups[k % 2], groups[(k + across) % 2], 300) for k in range(10)]
    for batch in batches:
        result = stream.update(*batch)
    assert f1(groups, result) > 0.99
    assert (result.labels[200:] == before.labels[200:]).all()
    for batch in batches:
        result = stream.remove(*batch)
    assert f1(whole, result) == 1


def test_a_small_block_is_split_without_a_look_at_the_others(monkeypatch):
    rng, small = np.random.default_rng(1), np.arange(40).reshape(2, -1)
    large, stream = np.arange(40, 8040).reshape(4, -1), sbp.Stream(seed=1)
    stream.update(*communities(rng, [small.ravel(), *large], 10))
    monkeypatch.delattr(perturbations, "find_patterns")
    for _ in range(8):
        result = stream.update(*communities(rng, small, 4))
    assert f1([*small, *large], result) == 1


def test_nodes_that_change_sides_slowly_are_followed():
    rng, groups = np.random.default_rng(1), np.arange(900).reshape(3, -1)
    stream, movers = sbp.Stream(seed=1), groups[0, :5]
    stream.update(*communities(rng, groups, 10))
    for _ in range(50):
        result = stream.update(movers, rng.choice(groups[1], len(movers)))
    assert f1([groups[0, 5:], np.append(groups[1], movers), groups[2]], result) == 1


@pytest.mark.parametrize(("n_batches", "bulk"), [(30, 0), (1, 2)], ids=["trickle", "amid others"])
def test_a_few_old_nodes_that_draw_together_become_a_block(n_batches, bulk):
    rng, groups = np.random.default_rng(1), np.arange(6000).reshape(3, -1)
    stream, few = sbp.Stream(seed=1), groups[0, :20]
    stream.update(*communities(rng, groups, 10))
    for _ in range(n_batches):
        parts = links(rng, few, few, 300 // n_batches), communities(rng, groups, bulk)
        result = stream.update(*map(np.concatenate, zip(*parts, strict=True)))
    assert f1([few, groups[0, 20:], *groups[1:]], result) == 1


@pytest.mark.slow
def test_whole_blocks_are_never_fitted_again_however_the_graph_grows():
    planted = sbp.generate.dcsbm(
        6000, n_blocks=8, edges_per_node=150, degree_exponent=np.inf, seed=1
    )
    stream = sbp.Stream(seed=1)
    _, *results = (
        stream.update(*stage) for stage in sbp.generate.stages(planted.graph, n_stages=15, seed=1)
    )
    assert "seed" not in {step.phase for result in results for step in result.history}
    assert sbp.evaluate(planted.to_dict(), results[-1]).pairwise_f1 == 1


@pytest.mark.slow
def test_a_real_log_is_followed_steadily_and_nearly_as_well_as_by_a_cold_fit(data):
    rows = np.loadtxt(data / "large" / "sx-mathoverflow.txt.gz", np.int64)
    rows = rows[np.argsort(rows[:, 2], kind="stable")[:144_000]]
    options = {"weights": "ignore", "seed": 1, "threads": 1}
    stream = sbp.Stream(**options)
    stream.update(*rows[:112_000, :2].T)
    results = [stream.update(*part[:, :2].T) for part in np.split(rows[112_000:], 8)]
    assert "seed" not in {step.phase for result in results for step in result.history}
    assert max(len(r.changes.moved) / len(r.labels) for r in results) < 0.15
    cold = sbp.partition(results[-1].graph, **options)
    assert results[-1].description_length < 1.008 * cold.description_length


def test_a_small_update_shares_the_matrix_and_spares_earlier_results():
    rng, groups = np.random.default_rng(1), np.arange(3000).reshape(3, -1)
    stream = sbp.Stream(seed=1)
    first, A = stream.update(*communities(rng, groups, 10)), stream._state.store.base.adjacency
    later = stream.update([0, 5000], [2999, 1])
    assert stream._state.store.base.adjacency is A
    assert later.graph.adjacency.nvals == first.graph.adjacency.nvals + 2
    assert later.description_length == pytest.approx(sbp.description_length(later.graph, later))


def test_a_block_that_leaves_frees_its_number():
    rng, groups = np.random.default_rng(1), np.split(np.arange(600), [300, 500])
    batches, stream = [communities(rng, [group], 12) for group in groups], sbp.Stream(seed=1)
    stream.update(*map(np.concatenate, zip(*batches, strict=True)))
    result = stream.remove(*batches[0])
    assert (result.n_blocks, set(result.labels.tolist())) == (2, {1, 2})
    assert result.block_matrix.shape == (3, 3)
    assert stream.update(*batches[0]).to_dict()[0] == 0


def test_the_larger_share_of_a_block_keeps_its_number():
    before = np.array([2, 2, 2, 2, 2, 0, 0, 1, -1])
    labels = np.array([0, 0, 1, 1, 1, 2, 2, 2, 3])
    overlaps = Overlaps.of(before, labels, np.bincount(labels))
    assert lasting_numbers(overlaps, np.array([0, 2, 4])).tolist() == [1, 4, 0, 3]


def test_labels_depend_on_neither_threads_nor_the_order_within_a_stage():
    planted = sbp.generate.dcsbm(4000, n_blocks=8, overlap=0.15, edges_per_node=20, seed=1)
    stages = sbp.generate.stages(planted.graph, "snowball", n_stages=3, seed=1)
    one, many = sbp.Stream(seed=1, threads=1), sbp.Stream(seed=1, threads=4)
    for sources, targets, _ in stages:
        forward, backward = one.update(sources, targets), many.update(sources[::-1], targets[::-1])
        assert forward.to_dict() == backward.to_dict()
    assert sbp.evaluate(planted.to_dict(), forward).pairwise_f1 > 0.98
