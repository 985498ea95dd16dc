"""No fit is longer than the planted blocks, whatever their pattern."""

import numpy as np
import pytest

import sbp_graphblas as sbp
from bench import families
from bench.blockmodels import FAMILIES, HARD_CASES, cells_graph, excess, is_longer
from tests.tiers import slow_except


@pytest.mark.slow
@pytest.mark.parametrize("family", FAMILIES)
def test_a_slice_of_the_random_family(family):
    options, patterns, n_graphs = FAMILIES[family]
    cases = [families.draw(7, number, patterns, 40_000) for number in range(n_graphs // 12)]
    longer = [case.name for case in cases if is_longer(*excess(case, 1, **options))]
    assert len(longer) <= len(cases) // 30, longer


@pytest.mark.parametrize("family", FAMILIES)
def test_the_first_draw_of_the_random_family(family):
    options, patterns, _ = FAMILIES[family]
    case = families.draw(7, 0, patterns, 40_000)
    assert not is_longer(*excess(case, 1, **options)), case.name


@pytest.mark.parametrize("case", slow_except([0, 1, 2, 3, 4, 7, 8], 3, 7))
def test_the_known_hard_cases(case):
    make, objective = HARD_CASES[case]
    for seed in range(2):
        assert excess(make(np.random.default_rng(seed)), seed, objective=objective)[0] < 1e-6


@pytest.mark.slow
def test_the_communities_of_cells_fit_alike_under_every_seed(data):
    pytest.importorskip("h5py")
    graph = cells_graph(data)
    fits = [sbp.partition(graph, objective="assortative", seed=seed) for seed in range(8)]
    lengths = [fit.description_length for fit in fits]
    assert max(lengths) <= 1.003 * min(lengths)


@pytest.mark.parametrize("seed", slow_except(range(3), 0))
def test_many_parts_near_the_threshold_of_detection_come_out(seed):
    """No cut in two pays here, and a quick descent from pieces ends in one block."""
    case = families.multipartite(np.random.default_rng(seed), n_parts=6, inside=0, between=0.075)
    assert excess(case, seed)[0] < 5
