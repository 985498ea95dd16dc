"""Faint blocks grown from pinned nodes, by belief propagation.

Where blocks are faint, a sweep's hard choices lose most of what the pins say. Here each end of an
edge tells the other how likely each block is for it, and the rates between blocks are learned on
the way. With S the nodes × edges incidence matrix of one end, a step is Sᵀ·beliefs and S·evidence.
"""

import numpy as np
from graphblas import Matrix, select

from sbp_graphblas.core.constraints import FREE
from sbp_graphblas.core.level import Level
from sbp_graphblas.ops.sums import multiply
from sbp_graphblas.search.patterns import GRID, inverse

N_STEPS = 20
# A step keeps this share of the old messages, or those of a two-sided graph would swing.
DAMPING = 0.3
# The rates start from the edges among pinned nodes, and so many more for each pair of blocks.
PSEUDOCOUNT = 3.0
# In nats, against a block that a node may not join.
FORBIDDEN = 1e18
# An edge takes B numbers of memory and B² products a step. Past this many entries times B·(B + 16),
# that would be gigabytes or minutes.
MOST_WORK = 2**30


def follow_cues(level: Level) -> np.ndarray | None:
    """Each node's likeliest block: a pin's, or one for a kind with none. None if too large."""
    rules = level.constraints
    blocks = np.unique(rules.imposed_on(np.zeros(level.n_nodes, int)), return_inverse=True)[1]
    own = rules.contract(blocks, B := int(blocks.max()) + 1)
    if level.n_entries * B * (B + 16) > MOST_WORK:
        return None
    is_open = rules.kinds_of(level.n_nodes)[:, None] == own.kinds_of(B)
    is_open[rules.pinned] = blocks[rules.pinned, None] == np.arange(B)
    bans, degrees = FORBIDDEN * ~is_open, level.totals[:, [0, len(level.sides) - 1]]

    A = level.sides[0]
    links = (select.offdiag(A) if level.directed else select.triu(A, 1)).new()
    *ends, weights = links.to_coo()
    each, weights = np.arange(len(weights)), weights[:, None]
    incidence = [Matrix.from_coo(end, each, 1.0, nrows=len(bans), ncols=len(each)) for end in ends]
    transposed = [S.T.new() for S in incidence]

    beliefs = _shares(-bans)
    out, back = (multiply(T, beliefs) for T in transposed)
    is_known = (rules.pins[ends[0]] != FREE) & (rules.pins[ends[1]] != FREE)
    counts = (out * weights)[is_known].T @ back[is_known] + PSEUDOCOUNT * (1 + np.eye(B))
    for _ in range(N_STEPS):
        # The rates are over chance, and the fields are what a node pays for the edges it lacks.
        counts = counts if level.directed else counts + counts.T
        rates = counts * counts.sum() * inverse(np.outer(counts.sum(axis=1), counts.sum(axis=0)))
        rates, volumes = rates + 1e-6, degrees.T @ beliefs / degrees[:, 0].sum()
        fields = np.array([rates @ volumes[1], volumes[0] @ rates]) * len(level.sides) / 2
        evidence = [
            np.rint(np.log(x) * weights / GRID) * GRID for x in (back @ rates.T, out @ rates)
        ]
        scores = sum(map(multiply, incidence, evidence)) - degrees @ fields - bans
        beliefs = _shares(scores := scores + np.log(beliefs.mean(axis=0)))
        # A message leaves out what came along its own edge.
        for message, T, own_part in zip((out, back), transposed, evidence, strict=True):
            message += (1 - DAMPING) * (_shares(multiply(T, scores) - own_part) - message)
        # The edges that the messages expect between each two blocks.
        chances = ((out @ rates) * back).sum(axis=1, keepdims=True)
        counts = rates * ((out * weights / chances).T @ back)
    for matrix in (links, *incidence, *transposed):
        matrix.clear()
    return beliefs.argmax(axis=1)


def _shares(scores: np.ndarray) -> np.ndarray:
    """Each row as probabilities in proportion to exp(score)."""
    shares = np.exp(scores - scores.max(axis=1, keepdims=True))
    return shares / shares.sum(axis=1, keepdims=True)
