"""A non-backtracking walk, which brings out whatever pattern the blocks leave unexplained."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from sbp_graphblas.jit import kernel
from sbp_graphblas.model.blockmodel import Blockmodel
from sbp_graphblas.model.level import SIZE, Level
from sbp_graphblas.threads import parallel_map

ROUNDING = 1e-12
# The nodes that a thread takes at a time.
SPAN = 32_768


class Walk(NamedTuple):
    """The terms of `walk`, each with a value for every node."""

    labels: np.ndarray
    scale: np.ndarray  # D^(-1/2)
    loops: np.ndarray
    pattern: np.ndarray  # of length 1 in each block
    echo: np.ndarray
    x: np.ndarray
    before: np.ndarray
    scaled: np.ndarray  # D^(-1/2)·x


def walk(
    model: Blockmodel, rng: np.random.Generator, n_steps: int, scores: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """How fast a random vector grows in each block, negative if it alternates, and the vector.

    x′ = P·(S·x − echo·x_before), with S = D^(-1/2)·(A + Aᵀ)·D^(-1/2), and P taking out the blocks'
    own patterns. Without the echo of each node's value, noise grows by S's typical eigenvalue and
    a pattern by its own, as under the non-backtracking matrix. With `scores`, an edge weighs
    scores[r, k] for a node of block r if its amount is in bin k.
    """
    level, labels, B = model.level, model.labels, model.n_blocks
    state, sizes = _random_walk(model, rng), model.blocks.totals[:, SIZE]
    own = None if scores is None else scores[labels]
    state = state._replace(loops=_scored_loops(level, own))

    def step(factors: np.ndarray) -> np.ndarray:
        """The mean square of x′ in each block, where x is first multiplied by `factors`."""
        _by_spans(lambda a, b, _: _rescale(state, factors, a, b), level.n_nodes, 0)
        sums = scored_sums(level, state.scaled, own)
        overlaps = _by_spans(partial(_advance, state, sums), level.n_nodes, B)
        return _by_spans(partial(_project, state, overlaps), level.n_nodes, B) / sizes

    squares = noise = step(np.ones(B))
    # Weights and two-way edges add to the echo in proportion, which the first step has measured.
    echo = np.square(state.scale, out=state.echo)
    twice = None if own is None else own**2
    echo *= scored_sums(level, echo, twice) - _scored_loops(level, twice) * echo
    echo *= (noise * sizes * inverse(np.bincount(labels, echo, B)))[labels]
    echo *= 1 - 1 / np.maximum(level.lengths, 1)  # The edge that a value came by has none.
    for _ in range(n_steps - 1):
        # Each block starts level, or the strongest pattern would spill into all the others.
        squares = step(inverse(np.sqrt(squares)))
    signs = np.sign(np.bincount(labels, state.x * state.before, B))
    return signs * np.sqrt(squares * inverse(noise)), state.x


def scored_sums(
    level: Level, x: np.ndarray, scores: np.ndarray | None, side: int | None = None
) -> np.ndarray:
    """`neighbor_sums`, where node i weighs an edge in bin k by scores[i, k], if those are given."""
    if scores is None or level.layers is None:
        return level.neighbor_sums(x, side)
    return np.einsum("ik,ik->i", level.layers.neighbor_sums(x, side), scores)


def _scored_loops(level: Level, scores: np.ndarray | None) -> np.ndarray:
    if scores is None or level.layers is None:
        return level.loop_ends
    return np.einsum("ik,ik->i", level.layers.loop_ends.reshape(scores.shape), scores)


def _random_walk(model: Blockmodel, rng: np.random.Generator) -> Walk:
    """A walk at its start, with no echo yet."""
    level, labels = model.level, model.labels
    # The block's mean degree is added so that chains of leaves do not look like patterns.
    scale = inverse(np.sqrt(level.degrees + model.mean_degrees[labels]))
    pattern = (level.degrees - level.loop_ends) * scale
    pattern *= inverse(np.sqrt(np.bincount(labels, pattern**2)))[labels]
    x = rng.integers(2, size=level.n_nodes) * 2.0 - 1
    x -= pattern * np.bincount(labels, pattern * x)[labels]
    echo, before, scaled = np.zeros((3, level.n_nodes))
    return Walk(labels, scale, level.loop_ends, pattern, echo, x, before, scaled)


def _by_spans(add: Callable[[int, int, np.ndarray], None], n_nodes: int, B: int) -> np.ndarray:
    """Each block's sum over spans of nodes. Those are fixed, so rounding ignores the threads."""
    firsts = range(0, n_nodes, max(SPAN, B))
    sums = np.zeros((len(firsts), B))
    parallel_map(
        lambda k: add(firsts[k], min(firsts[k] + firsts.step, n_nodes), sums[k]), range(len(firsts))
    )
    return sums.sum(axis=0)


@kernel
def _rescale(state: Walk, factors: np.ndarray, first: int, stop: int) -> None:
    for node in range(first, stop):
        factor = factors[state.labels[node]]
        state.x[node] *= factor
        state.before[node] *= factor
        state.scaled[node] = state.scale[node] * state.x[node]


@kernel
def _advance(state: Walk, sums: np.ndarray, first: int, stop: int, overlaps: np.ndarray) -> None:
    """Take a step from the neighbours' `sums`, and add up its `overlaps` with the patterns."""
    for node in range(first, stop):
        value = state.scale[node] * (sums[node] - state.loops[node] * state.scaled[node])
        value -= state.echo[node] * state.before[node]
        state.before[node], state.x[node] = state.x[node], value
        overlaps[state.labels[node]] += state.pattern[node] * value


@kernel
def _project(state: Walk, overlaps: np.ndarray, first: int, stop: int, squares: np.ndarray) -> None:
    """Take the patterns out, and add up each block's `squares` of what is left."""
    for node in range(first, stop):
        state.x[node] -= state.pattern[node] * overlaps[state.labels[node]]
        squares[state.labels[node]] += state.x[node] ** 2


def inverse(values: np.ndarray) -> np.ndarray:
    """1/x, or 0 where x is nothing but rounding."""
    return np.divide(1.0, values, out=np.zeros(len(values)), where=values > ROUNDING)
