import networkx as nx
import numpy as np
import pytest

from sbp_graphblas import InputError, evaluate
from sbp_graphblas.generate import dcsbm, embed

REAL = nx.to_numpy_array(nx.barabasi_albert_graph(500, 3, seed=1))


@pytest.mark.parametrize("directed", [True, False])
def test_both_graphs_stay_whole_and_links_follow_the_degrees(directed):
    planted = dcsbm(1000, directed=directed, seed=1)
    hybrid = embed(planted, REAL, links=0.2, seed=1)
    A, made = (each.graph.adjacency.to_dense(0.0) for each in (hybrid, planted))
    assert np.array_equal(A[:1000, :1000], made)
    assert np.array_equal(A[1000:, 1000:], REAL)
    assert hybrid.graph.directed == directed != np.array_equal(A, A.T)

    links = A[:1000, 1000:] + directed * A[1000:, :1000].T
    assert links.sum() == pytest.approx(4000, rel=0.03)
    degrees = made.sum(axis=0) + made.sum(axis=1), REAL.sum(axis=0)
    hubs, real_hubs = (degree > np.median(degree) for degree in degrees)
    product = np.outer(*degrees)
    expected = product[hubs][:, real_hubs].sum() / product.sum()
    assert links[hubs][:, real_hubs].sum() / links.sum() == pytest.approx(expected, abs=0.03)


def test_only_the_generated_part_is_scored():
    planted = dcsbm(200, seed=1)
    hybrid = embed(planted, REAL, seed=1)
    assert hybrid.truth.tolist() == planted.truth.tolist() + [-1] * 500
    found = dict(enumerate(planted.truth.tolist() + [0, 1] * 250))
    assert evaluate(hybrid.to_dict(), found).accuracy == 1


def test_bad_arguments_are_named():
    planted = dcsbm(50, seed=1)
    with pytest.raises(InputError, match="need an edge"):
        embed(planted, np.zeros((3, 3)))
    with pytest.raises(InputError, match="links"):
        embed(planted, REAL, links=-1)
    with pytest.raises(InputError, match="straight from"):
        embed(planted.graph, REAL)
