"""The linear program that shifts a clustering curve, as little as it can, to a target μ."""

import math
from functools import cache

import numpy as np
from scipy import optimize, sparse

from sbp_graphblas.errors import InputError
from sbp_graphblas.generate.bter.affinity import Groups
from sbp_graphblas.generate.bter.mixing import expected_mu, fit_densities

# The slides' bound on the change from one distinct degree to the next.
MAX_STEP = 0.01
# Bins grow geometrically, so the low degrees, which hold most nodes, keep a variable each.
MAX_BINS = 400
# Well under the sampling noise in the μ of any but a huge graph.
MU_TOLERANCE = 5e-4


def shift_to_mu(groups: Groups, p: np.ndarray, mu: float) -> np.ndarray:
    """Erdős-Rényi probabilities p̂, close to `p`, whose graph has the expected mixing `mu`.

    The program's constraint is linear, and so only near the μ that is measured on a graph. A root
    finder around it closes the gap.
    """

    def mixing(shifted: np.ndarray) -> float:
        return expected_mu(groups, fit_densities(groups, shifted))

    native = mixing(p)
    if abs(native - mu) <= MU_TOLERANCE:
        return p
    room = -p if mu > native else 1 - p
    furthest = mixing(p + room)
    if abs(furthest - mu) <= MU_TOLERANCE:
        return p + room
    if (furthest - mu) * (native - mu) > 0:
        low, high = mixing(np.ones_like(p)), mixing(np.zeros_like(p))
        raise InputError(
            f"mu={mu:g} is out of this profile's reach: the feasible range is "
            f"{math.ceil(low * 1000) / 1000:g} to {round(high, 3):g}"
        )

    # What a unit of p̂ at each degree adds to Σᵢ (share of i's edges inside its block).
    capacity = groups.block_mean((groups.block_size - 1) / groups.degree)
    gain = np.bincount(groups.row, groups.n_nodes * capacity)

    @cache
    def shifted(amount: float) -> np.ndarray:
        return np.clip(p + room * least_shift(np.abs(room), gain, amount), 0, 1)

    def miss(amount: float) -> float:
        known = {0.0: native, 1.0: furthest}
        return (known[amount] if amount in known else mixing(shifted(amount))) - mu

    return shifted(optimize.brentq(miss, 0.0, 1.0, xtol=MU_TOLERANCE))


def least_shift(room: np.ndarray, gain: np.ndarray, amount: float) -> np.ndarray:
    """The share t of its `room` that each degree moves, to make `amount` of the whole change.

        minimise    Σ room·t                                = Σ |p̂ - p|
        subject to  Σ gain·room·t = amount · Σ gain·room      the target
                    0 ≤ t ≤ 1                                 p̂ is a probability
                    0 ≤ t[d] - t[d + 1] ≤ MAX_STEP            the shift fades smoothly

    The slides bound the steps of p̂ itself, which no measured curve allows: p is 0 at degree 1 and
    jumps about in the tail. Bounding the steps of t leaves every amount from 0 to 1 feasible.
    """
    starts = np.unique(np.geomspace(1, len(room), MAX_BINS).round().astype(np.int64)) - 1
    widths = np.diff(starts, append=len(room))
    n = len(starts)
    effect = np.add.reduceat(gain * room, starts)
    # Rows of order 1 keep the solver's absolute tolerances meaningful.
    target = optimize.LinearConstraint(effect / effect.sum(), amount, amount)
    steps = sparse.eye_array(n - 1, n) - sparse.eye_array(n - 1, n, k=1) if n > 1 else None
    fading = [] if steps is None else [optimize.LinearConstraint(steps, 0, MAX_STEP * widths[:-1])]
    # With no integer variable, `milp` is HiGHS's LP solver with two-sided rows.
    solution = optimize.milp(
        np.add.reduceat(room, starts), constraints=[target, *fading], bounds=optimize.Bounds(0, 1)
    )
    # Moving every degree by the same share is always feasible, if not least.
    return np.repeat(solution.x, widths) if solution.success else np.full(len(room), amount)
