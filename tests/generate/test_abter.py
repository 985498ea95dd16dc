import pickle
import re
from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from sbp_graphblas import InputError
from sbp_graphblas.generate import AbterPlan, Profile, abter
from sbp_graphblas.generate.bter import plan as plan_module
from sbp_graphblas.generate.bter.affinity import affinity_groups
from sbp_graphblas.generate.bter.mixing import outside_degrees
from sbp_graphblas.generate.bter.shift import least_shift

DEGREES = np.arange(2, 150)
POWER_LAW = Profile(DEGREES, np.round(12_000 * DEGREES**-2.2), 0.5 * DEGREES**-0.4)
# Full, mixed and cut-short blocks; weights out of step with degree; probabilities that reach 1.
SMALL = Profile([1, 2, 3, 6, 9, 30], [7, 9, 10, 6, 8, 2], [0, 0.02, 1, 0.1, 0.7, 0.001])

profiles = st.dictionaries(
    st.integers(1, 40), st.tuples(st.integers(2, 30), st.floats(0, 1)), min_size=1, max_size=8
).map(lambda rows: Profile(list(rows), *zip(*rows.values(), strict=True)))
measure = cache(Profile.measure)


@pytest.fixture(params=["power law", "wiki-Vote.txt", "email-Eu-core.txt.gz"])
def profile(request):
    if request.param == "power law":
        return POWER_LAW
    return measure(request.getfixturevalue("data") / "real" / request.param)


def edge_array(plan, n_shards=1, threads=None):
    shards = (plan.edges(shard, n_shards, threads=threads) for shard in range(n_shards))
    return np.concatenate([np.column_stack(chunk) for shard in shards for chunk in shard])


def measured_mu(plan):
    edges, truth = edge_array(plan), plan.truth()
    leaves = truth[edges[:, 0]] != truth[edges[:, 1]]
    degree, leaving = np.bincount(edges.ravel()), np.bincount(edges.ravel(), np.repeat(leaves, 2))
    return np.mean(leaving[degree > 0] / degree[degree > 0])


def blocks_by_place(profile):
    """BTER's rule, a node at a time."""
    degrees, blocks = np.repeat(profile.degrees, profile.counts), []
    while len(blocks) < len(degrees):
        blocks += [blocks[-1] + 1 if blocks else 0] * (degrees[len(blocks)] + 1)
    return np.array(blocks[: len(degrees)])


def coin_biases(plan):
    """The probability of every pair of places."""
    coins, blocks = plan._coins, blocks_by_place(plan.profile)
    inside, weight = (np.repeat(x, coins.groups.n_nodes) for x in (coins.inside, coins.weight))
    biases = np.where(blocks[:, None] == blocks, inside, np.minimum(np.outer(weight, weight), 1))
    np.fill_diagonal(biases, 0)
    return biases


@pytest.mark.parametrize("scale", [1, 4])
@pytest.mark.parametrize("mu", [0.1, 0.5, 0.9])
def test_the_measured_mu_meets_the_target(profile, scale, mu):
    plan = AbterPlan(profile, mu=mu, scale=scale, seed=1)
    assert plan.n_nodes == scale * profile.n_nodes
    assert plan.mu == pytest.approx(mu, abs=0.002)
    assert measured_mu(plan) == pytest.approx(mu, abs=0.02)


def test_with_no_shift_the_curves_follow_the_input(profile):
    made = Profile.measure(abter(profile, scale=4, seed=1).graph)
    assert made.n_edges == pytest.approx(4 * profile.n_edges, rel=0.02)
    for low in (4, 8, 16, 32):
        (given_count, given_mean), (count, mean) = (octave(each, low) for each in (profile, made))
        assert count == pytest.approx(4 * given_count, rel=0.25)
        assert mean == pytest.approx(given_mean, abs=0.06)


def octave(profile, low):
    rows = (profile.degrees >= low) & (profile.degrees < 2 * low)
    counts = profile.counts[rows]
    return counts.sum(), np.average(profile.clustering[rows], weights=counts)


def test_edge_skipping_matches_coin_flipping():
    plan, trials = AbterPlan(SMALL, seed=1), 3000
    n, biases = plan.n_nodes, coin_biases(plan)
    place = places(plan)
    heads, totals = np.zeros((n, n)), []
    for key in range(trials):
        plan._coins = plan._coins._replace(key=key)
        sources, targets = plan._draw(range(n))
        heads[place[sources], place[targets]] += 1
        totals.append(len(sources))
    pairs = np.triu_indices(n, 1)
    heads, p = (heads + heads.T)[pairs], biases[pairs]

    certain = (p == 0) | (p == 1)
    assert set(p[certain]) == {0, 1}
    assert np.array_equal(heads[certain], trials * p[certain])
    heads, q = heads[~certain], p[~certain]
    chi_square = np.sum((heads - trials * q) ** 2 / (trials * q * (1 - q)))
    assert 0.001 < stats.chi2.sf(chi_square, len(q)) < 0.999
    # Coins that depended on each other would change the spread of the total.
    flipped = (np.random.default_rng(1).random((trials, len(p))) < p).sum(axis=1)
    assert stats.ks_2samp(totals, flipped).pvalue > 0.001


def places(plan):
    """Each node's place in the order of degree: its block, were every block a single node."""
    one = np.ones(1, np.int64)
    groups = plan._coins.groups._make([0 * one] * 7 + [one])
    singles = pickle.loads(pickle.dumps(plan))
    singles._coins = plan._coins._replace(groups=groups)
    return singles.truth()


@given(profiles, st.integers(0, 99))
def test_graphs_are_simple_and_blocks_follow_the_rule(profile, seed):
    plan = AbterPlan(profile, seed=seed)
    edges = edge_array(plan)
    assert np.all(edges[:, 0] != edges[:, 1])
    assert len(np.unique(np.sort(edges), axis=0)) == len(edges)
    planted = plan.generate()
    assert planted.graph.n_edges == planted.graph.total_weight == len(edges)
    assert not planted.graph.directed
    assert np.array_equal(np.sort(planted.truth), blocks_by_place(profile))
    assert plan.n_blocks == planted.truth.max() + 1


@given(profiles, st.integers(0, 99))
def test_outside_degrees_equal_the_sum_over_pairs(profile, seed):
    groups, blocks = affinity_groups(profile.degrees, profile.counts), blocks_by_place(profile)
    weight = np.random.default_rng(seed).exponential(size=len(groups.start))
    w = np.repeat(weight, groups.n_nodes)
    expected = (np.minimum(np.outer(w, w), 1) * (blocks[:, None] != blocks)).sum(axis=1)
    assert np.repeat(outside_degrees(groups, weight), groups.n_nodes) == pytest.approx(expected)


@pytest.mark.parametrize(("n_shards", "threads"), [(1, 3), (2, 1), (7, 2)])
def test_one_seed_gives_one_graph_on_any_threads_and_shards(monkeypatch, n_shards, threads):
    whole = AbterPlan(POWER_LAW, seed=5)
    expected = edge_array(whole, threads=1)
    monkeypatch.setattr(plan_module, "CHUNK_EDGES", 500)
    monkeypatch.setattr(plan_module, "BUFFER_SLACK", 1.0)
    plan = pickle.loads(pickle.dumps(AbterPlan(POWER_LAW, seed=5)))
    assert np.array_equal(edge_array(plan, n_shards, threads), expected)
    truth = np.concatenate([plan.truth(shard, n_shards) for shard in range(n_shards)])
    assert np.array_equal(truth, whole.truth())
    assert not np.array_equal(AbterPlan(POWER_LAW, seed=6).truth(), truth)


def test_node_numbers_do_not_give_the_blocks_away():
    truth = AbterPlan(POWER_LAW, seed=1).truth()
    assert abs(np.corrcoef(truth[1:], truth[:-1])[0, 1]) < 0.05
    assert abs(np.corrcoef(truth, np.arange(len(truth)))[0, 1]) < 0.05


def test_nothing_overflows_at_five_billion_nodes():
    n = 5 * 10**9
    plan = AbterPlan(POWER_LAW, n_nodes=n, mu=0.5, seed=1)
    last = {"shard": 10**6 - 1, "n_shards": 10**6}
    ((sources, targets),) = plan.edges(**last)
    assert n - 5000 <= sources.min() <= sources.max() < n
    assert len(sources) == pytest.approx(5000 * POWER_LAW.n_edges / POWER_LAW.n_nodes, rel=0.1)
    assert stats.kstest(np.unique(targets) / n, "uniform").pvalue > 0.001
    own = plan.truth(**last)[sources - (n - 5000)]
    other = np.concatenate([plan.truth(target, n) for target in targets.tolist()])
    assert 0.2 < np.mean(own == other) < 0.6


@given(st.integers(1, 30), st.floats(0.01, 0.99), st.integers(0, 99))
def test_the_shift_is_the_least_that_meets_its_constraints(n, amount, seed):
    room, gain = np.random.default_rng(seed).uniform(0.1, 1, (2, n))
    t = least_shift(room, gain, amount)
    assert gain * room @ t == pytest.approx(amount * gain @ room, abs=1e-6)
    assert np.all((-np.diff(t) > -1e-6) & (-np.diff(t) < 0.01 + 1e-6))
    steps = np.diff(np.eye(n), axis=0)
    limits = np.repeat([0, 0.01], n - 1)
    best = optimize.linprog(
        room, np.vstack((steps, -steps)), limits, [gain * room], [amount * gain @ room], (0, 1)
    )
    assert room @ t == pytest.approx(best.fun, abs=1e-6)


def test_twenty_thousand_noisy_degrees_are_shifted():
    degrees = np.arange(5, 20_005)
    clustering = np.random.default_rng(1).uniform(0, 0.3, len(degrees))
    profile = Profile(degrees, np.ceil(2e8 * degrees**-2.0), clustering)
    assert AbterPlan(profile, mu=0.2).mu == pytest.approx(0.2, abs=0.002)


def test_an_infeasible_mu_states_a_range_that_works():
    with pytest.raises(InputError, match="feasible range") as refusal:
        abter(SMALL, mu=0.01)
    for end in map(float, re.findall(r"[\d.]+", str(refusal.value))[-2:]):
        assert AbterPlan(SMALL, mu=end).mu == pytest.approx(end, abs=0.002)


def test_a_single_block_cannot_mix():
    with pytest.raises(InputError, match="range is 0 to 0"):
        abter(np.ones((5, 5)), mu=0.5)


@given(profiles, st.floats(0, 1))
def test_any_mu_is_met_or_refused(profile, mu):
    try:
        assert AbterPlan(profile, mu=mu).mu == pytest.approx(mu, abs=0.005)
    except InputError as refusal:
        low, high = map(float, re.findall(r"[\d.]+", str(refusal))[-2:])
        assert not low <= mu <= high


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"mu": 1.5}, "mu must be"),
        ({"scale": 0}, "scale must be"),
        ({"scale": 1e-9}, "nodes"),
        ({"scale": 2, "n_nodes": 100}, "not both"),
        ({"n_nodes": 100, "n_edges": 10}, "from 50 to"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(InputError, match=message):
        abter(SMALL, **arguments)
