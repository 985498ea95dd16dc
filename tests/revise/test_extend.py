"""New nodes among old blocks."""

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

import sbp_graphblas as sbp
from bench import knowledge
from tests.tiers import slow_except


def without(graph, is_new):
    old = np.flatnonzero(~is_new)
    A = sbp.ops.subgraph(graph.adjacency, old)
    return sbp.Graph(A, directed=graph.directed, nodes=graph.nodes[old])


@pytest.mark.parametrize("model", knowledge.MODELS, ids=str)
@pytest.mark.parametrize("share", [0.05, 0.5])
def test_old_nodes_keep_their_numbers_on_every_level(model, share):
    planted = sbp.generate.dcsbm(1500, n_blocks=12, overlap=0.15, size_variation=0.2, seed=1)
    is_new = np.random.default_rng(1).random(1500) < share
    result = sbp.partition(without(planted.graph, is_new), seed=1, **model)
    larger = result.extend(planted.graph)
    assert larger.to_frame()[~is_new].to_numpy().tolist() == result.to_frame().to_numpy().tolist()
    assert larger.description_length == pytest.approx(sbp.description_length(planted.graph, larger))
    assert larger.description_length < 1.005 * sbp.description_length(
        planted.graph, planted.truth, **model
    )
    assert np.array_equal(result.extend(planted.graph, threads=3).labels, larger.labels)


def test_new_communities_get_the_next_numbers():
    planted = sbp.generate.dcsbm(1200, n_blocks=8, overlap=0.1, size_variation=0, seed=1)
    is_new = planted.truth >= 5
    larger = sbp.partition(without(planted.graph, is_new), seed=1).extend(planted.graph)
    assert sbp.evaluate(planted.truth, larger.labels).pairwise_f1 > 0.99
    assert set(larger.labels[is_new]) == {5, 6, 7}
    bounded = sbp.partition(without(planted.graph, is_new), max_blocks=6, seed=1)
    assert bounded.extend(planted.graph).n_blocks == 6


@pytest.mark.parametrize("number", slow_except(range(10), 0, 1, 2, 3))
def test_the_constraints_hold_for_the_new_nodes(number):
    case = knowledge.draw(28, number, most_edges=5_000)
    is_new = np.random.default_rng(number).random(len(case.truth)) < 0.05
    constraints = {k: v for k, v in case.constraints.items() if k != "min_size"}
    if "fixed" in constraints:
        constraints["fixed"] = np.where(is_new, -1, constraints["fixed"])
    own = {k: v[~is_new] if k in ("fixed", "kinds") else v for k, v in constraints.items()}
    result = sbp.partition(without(case.graph, is_new), seed=1, effort="fast", **case.model, **own)
    larger = result.extend(case.graph, kinds=constraints.get("kinds"))
    assert knowledge.broken(case.graph, larger.labels, constraints) == []
    assert np.array_equal(larger.labels[~is_new], result.labels) and larger.names == result.names


def test_nodes_are_matched_by_id_and_a_block_that_has_gone_leaves_a_gap(tmp_path):
    graph = nx.relabel_nodes(nx.ring_of_cliques(3, 12), "n{}".format)
    result = sbp.partition(graph, objective="nested", seed=1)
    changed = nx.Graph([("new", f"n{k}") for k in range(24, 34)])
    changed.add_edges_from(graph.subgraph([f"n{k}" for k in range(12, 36)]).edges)
    larger = result.extend(changed)
    assert larger.to_dict() == {n: result.to_dict()[n] if n != "new" else 2 for n in changed}
    larger.save(tmp_path / "larger.sbp")
    assert sbp.Partition.load(tmp_path / "larger.sbp").level_sizes == (2, 1)
    assert result.extend(graph).to_dict() == result.to_dict()


def test_a_matrix_with_more_rows_and_columns():
    rows, columns = np.arange(45) % 3, np.arange(66) % 3
    chances = np.where(rows[:, None] == columns, 0.7, 0.01)
    B = sparse.csr_array(np.random.default_rng(1).random((45, 66)) < chances)
    result = sbp.partition(B[:39, :60], seed=1)
    labels = result.extend(B).labels
    assert np.array_equal(np.append(labels[:39], labels[45:105]), result.labels)
    assert sbp.evaluate(np.append(rows, columns + 3), labels).pairwise_f1 == 1
    with pytest.raises(sbp.InputError, match="bipartite"):
        result.extend(np.ones((60, 60)))


def test_what_cannot_be_extended():
    graph = nx.ring_of_cliques(2, 6)
    larger = nx.Graph([*graph.edges, (0, 12)])
    with pytest.raises(sbp.InputError, match="none of the result's nodes"):
        sbp.partition(graph, seed=1).extend([("a", "b")])
    by_kind = sbp.partition(graph, kinds=[0] * 6 + [1] * 6, seed=1)
    with pytest.raises(sbp.InputError, match=r"kinds.* lacks 1 node.* 12"):
        by_kind.extend(larger)
    assert by_kind.extend(larger, kinds={12: 1}).labels[12] == by_kind.labels[11]
    with pytest.raises(sbp.InputError, match=r"13 nodes.*min_size 6"):
        sbp.partition(graph, min_size=6, max_size=6, seed=1).extend(larger)
