"""How blocks are listed, chosen among and entered, against plain NumPy."""

from collections import Counter

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sbp_graphblas.core.chain import Chain
from sbp_graphblas.moves import voting
from sbp_graphblas.moves.candidates import candidates_by_sweep
from sbp_graphblas.moves.split import halve
from sbp_graphblas.moves.sweep import hold_back_crowds
from tests.chains import deltas_to, fitted, profiles_of, proposals_of
from tests.multigraphs import labelled_graphs

seeds = st.integers(0, 99)


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize(
    ("weights", "objective", "degree_corrected"),
    [
        ("count", "microcanonical", True),
        ("count", "microcanonical", False),
        ("count", "challenge", True),
        ("count", "nested", True),
        ("amount", "microcanonical", True),
    ],
)
def test_the_estimates_find_the_exactly_best_move(directed, weights, objective, degree_corrected):
    rng = np.random.default_rng(0)
    truth = rng.integers(12, size=600)
    if weights == "count":
        A = rng.poisson(rng.gamma(0.5, 0.1, (12, 12))[truth][:, truth])
    else:
        A = rng.lognormal(rng.normal(size=(12, 12))[truth][:, truth]) * (
            rng.random((600, 600)) < 0.1
        )
    A = A if directed else np.triu(A) + np.triu(A, 1).T
    levels = [
        np.where(rng.random(600) < 0.3, rng.integers(12, size=600), truth),
        np.arange(12) // 4,
    ]
    chain = Chain(fitted(A, directed, levels, weights, objective, degree_corrected))
    ranked, exact = proposals_of(chain, next(candidates_by_sweep(chain))), proposals_of(chain)
    assert exact.accepted.sum() > 100
    assert np.mean(ranked.targets * ranked.accepted == exact.targets * exact.accepted) > 0.98


def random_blocks(seed, directed, n_blocks=7):
    """A chain, its nodes' rows of [AΓ, AᵀΓ], and each block's weight in those columns."""
    rng, labels = np.random.default_rng(seed), np.arange(40) % n_blocks
    A = rng.poisson(rng.gamma(0.5, 2, (n_blocks, n_blocks))[labels][:, labels]) * (1 - np.eye(40))
    A, gamma = A if directed else A + A.T, np.eye(n_blocks)[labels]
    rows = np.hstack([A @ gamma, A.T @ gamma][: 1 + directed])
    return Chain(fitted(A, directed, [labels], "count")), rows, gamma.T @ rows


def new_buffer(n_blocks):
    kinds = np.int32, np.float32, np.float32, np.int32
    sizes = voting.N_LISTED, voting.N_LISTED, n_blocks, n_blocks + 1
    return voting.VoteBuffer(*map(np.zeros, sizes, kinds))


@numba.njit
def votes_of(index, profiles, row, home, buffer):
    return voting.count_votes(index, profiles, row, home, buffer)


@given(seeds, st.booleans())
def test_votes_go_to_the_blocks_that_most_exceed_chance_in_each_column(seed, directed):
    chain, rows, weights = random_blocks(seed, directed)
    sides = np.split(weights, 1 + directed, axis=1)
    expected = np.hstack([np.outer(side.sum(1), side.sum(0)) / side.sum() for side in sides])
    with np.errstate(invalid="ignore"):
        surprise = np.where(
            weights > 0, (weights - expected) / np.sqrt(weights + expected), -np.inf
        )
        affinities = np.nan_to_num(np.log1p(weights / expected))
    favourites = np.argsort(np.argsort(-surprise, axis=0, kind="stable"), axis=0) < voting.N_LISTED
    index, profiles = voting.index_candidates(chain.start.blocks), profiles_of(chain, range(40))
    for node, votes in enumerate(rows @ (affinities * favourites).T):
        buffer, home = new_buffer(chain.n_blocks), chain.labels[node]
        own, rival = votes_of(index, profiles, node, home, buffer)
        others = np.sort(np.delete(votes, home))[::-1][: voting.N_LISTED]
        assert (own, rival) == pytest.approx((votes[home], others[0]), rel=1e-5)
        assert votes[buffer.leaders[others > 0]] == pytest.approx(others[others > 0], rel=1e-5)


@pytest.mark.parametrize("directed", [True, False])
def test_two_hops_follow_an_edge_of_the_node_and_then_one_of_its_column(directed):
    chain, rows, weights = random_blocks(1, directed)
    index, profiles = voting.index_candidates(chain.start.blocks), profiles_of(chain, range(40))
    draw, degree = numba.njit(lambda *given: voting.draw_two_hops(*given)), rows[5].sum()
    drawn = Counter(draw(index, profiles, 5, degree, key) for key in range(20_000))
    expected = weights / weights.sum(axis=0) @ rows[5] / degree
    assert [drawn[block] / 20_000 for block in range(7)] == pytest.approx(expected, abs=0.012)


@given(seeds)
def test_a_block_takes_newcomers_until_it_has_doubled(seed):
    rng = np.random.default_rng(seed)
    totals, blocks = rng.integers(1, 9, (30, 3)) * 1.0, rng.integers(1, 40, (4, 3)) * 1.0
    nodes, targets = np.arange(30), rng.integers(4, size=30, dtype=np.int32)
    earlier = (nodes[:, None] > nodes) & (targets[:, None] == targets)
    allowed = (earlier @ totals <= blocks[targets]).all(axis=1)
    moves = nodes.copy(), targets.copy()
    n = hold_back_crowds(totals, blocks, *moves, np.zeros_like(blocks))
    assert moves[0][:n].tolist() == nodes[allowed].tolist()
    assert moves[1][:n].tolist() == targets[allowed].tolist()


def test_the_heat_bath_chooses_with_boltzmann_weights():
    A = np.random.default_rng(1).poisson(0.3, (12, 12))
    chain, n_draws = Chain(fitted(A, True, [np.arange(12) % 3])), 3000
    weights = np.exp([0, -deltas_to(chain, 1)[0], -deltas_to(chain, 2)[0]])
    draws = (proposals_of(chain, temperature=1.0, key=key) for key in range(n_draws))
    chosen = [draw.targets[0] * draw.accepted[0] for draw in draws]
    assert np.bincount(chosen) / n_draws == pytest.approx(weights / weights.sum(), abs=0.03)


@given(labelled_graphs(), seeds)
def test_undoing_every_cut_gives_back_the_partition(graph, seed):
    model, rng = fitted(*graph[:2], [graph[2]]), np.random.default_rng(seed)
    halves = halve(model, np.arange(len(model.labels)), rng).swept(rng, (0.0,) * 4)
    for second, gain in zip(halves.seconds, halves.gains(rng), strict=True):
        undone = halves.rejoined(np.array([second]))
        assert gain == pytest.approx(undone.description_length - halves.model.description_length)
    undone = halves.rejoined(halves.seconds)
    assert len(set(zip(model.labels, undone.labels, strict=True))) == model.n_blocks
    assert undone.description_length == pytest.approx(model.description_length)
