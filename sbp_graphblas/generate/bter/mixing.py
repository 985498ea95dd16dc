"""The Chung-Lu weights that complete each node's degree, and the μ that comes of them."""

from typing import NamedTuple

import numpy as np

from sbp_graphblas.generate.bter.affinity import Groups

# Rounds of proportional fitting; the expected degrees settle to about 0.1% in this many.
FIT_ROUNDS = 16
# Hubs may lack partners outside their block. A ceiling on their weights keeps them from forcing
# edges on nodes that already have their share.
MAX_BOOST = 2.0
# Gauss-Legendre points; the integrand of `expected_mu` is as smooth as exp(-x).
QUADRATURE_POINTS = 24
# The integrand has fallen to exp(-this) where the quadrature stops.
QUADRATURE_REACH = 20.0


class Densities(NamedTuple):
    """For each group: i and j link with probability `inside` in a block, else min(1, wᵢ wⱼ)."""

    inside: np.ndarray
    weight: np.ndarray


def fit_densities(groups: Groups, p: np.ndarray) -> Densities:
    """Densities from an Erdős-Rényi probability `p` for each row of the profile.

    Plain Chung-Lu weights, excess/√Σexcess, fall short for hubs: their probabilities stop at 1,
    and their own block is barred. Proportional fitting makes up for both.
    """
    inside = np.minimum(groups.block_mean(p[groups.row]), 1.0)
    excess = groups.degree - inside * (groups.block_size - 1)
    weight = excess / np.sqrt(excess @ groups.n_nodes or 1.0)
    ceiling = MAX_BOOST * weight
    for _ in range(FIT_ROUNDS):
        reached = np.maximum(outside_degrees(groups, weight), 1e-12)
        weight = np.minimum(weight * np.sqrt(excess / reached), ceiling)
    return Densities(inside, weight)


def outside_degrees(groups: Groups, weight: np.ndarray) -> np.ndarray:
    """Σⱼ min(1, wᵢ wⱼ) over the nodes j outside the block of i, for a node i of each group."""
    everyone = _capped_sums(weight, groups.n_nodes, np.zeros_like(groups.cohort))
    return np.maximum(everyone - _capped_sums(weight, groups.per_block, groups.cohort), 0.0)


def _capped_sums(weight: np.ndarray, count: np.ndarray, part: np.ndarray) -> np.ndarray:
    """Σₕ countₕ · min(1, w_g wₕ) over the groups h in the same part as g. Parts are sorted."""
    # Both keys sort by part and then by weight; the second stands for the weight 1/w_g.
    key, cap_key = 2 * part + weight / (1 + weight), 2 * part + 1 / (1 + weight)
    order = np.argsort(key, kind="stable")
    cap = np.searchsorted(key[order], cap_key)
    bounds = np.concatenate(([0], np.cumsum(np.bincount(part))))
    nodes = np.concatenate(([0], np.cumsum(count[order])))
    mass = np.concatenate(([0], np.cumsum((count * weight)[order])))
    return weight * (mass[cap] - mass[bounds[part]]) + (nodes[bounds[part + 1]] - nodes[cap])


def expected_mu(groups: Groups, densities: Densities) -> float:
    """The mean, over nodes that get an edge, of the share of their edges that leave their block.

    At low degrees this is not the ratio of the expected counts. For X ~ Poisson(λ) outside and
    Y ~ Binomial(k, p) inside, E[X/(X + Y); X + Y > 0] = ∫₀¹ λ exp(-λt) (1 - pt)ᵏ dt.
    """
    rate = outside_degrees(groups, densities.weight)
    p, k = densities.inside, groups.block_size - 1
    points, spans = np.polynomial.legendre.leggauss(QUADRATURE_POINTS)
    stop = QUADRATURE_REACH / np.maximum(rate + k * p, QUADRATURE_REACH)
    t = np.outer((points + 1) / 2, stop)
    share = rate * stop * (spans / 2 @ np.exp(k * np.log1p(-p * t) - rate * t))
    linked = (1 - np.exp(-rate) * (1 - p) ** k) @ groups.n_nodes
    return min(float(share @ groups.n_nodes / linked), 1.0) if linked > 0 else 0.0
