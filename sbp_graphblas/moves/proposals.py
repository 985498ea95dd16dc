"""Score each node's candidate blocks against a frozen state, and choose among them."""

import math
from typing import NamedTuple

import numpy as np

from sbp_graphblas.jit import kernel
from sbp_graphblas.model.level import IN, OUT, SIZE
from sbp_graphblas.model.objectives import Terms
from sbp_graphblas.moves.candidates import Guide, draw_two_hops, vote
from sbp_graphblas.moves.delta import State, joining, leaving
from sbp_graphblas.ops.products import Rows
from sbp_graphblas.randomness import mix, uniform

# Smaller gains are rounding, and taking them would let ties swap for ever.
LEAST_GAIN = 1e-7


class Rule(NamedTuple):
    """How candidates are found and chosen."""

    key: int
    temperature: float
    block_price: float  # saved when a block loses its last node
    n_voted: int  # candidates with the most votes
    n_drawn: int  # candidates from a two-hop draw
    n_uniform: int  # candidates from all blocks alike
    rivals: np.ndarray  # if not empty: the one candidate for each block's nodes


class Proposals(NamedTuple):
    nodes: np.ndarray
    targets: np.ndarray  # the other block that won, or the node's own if it had no candidate
    deltas: np.ndarray  # ΔS of going there
    accepted: np.ndarray  # whether it also won against staying


def propose(
    terms: Terms, state: State, guide: Guide, rule: Rule, nodes: np.ndarray, profiles: Rows
) -> Proposals:
    n, n_blocks = len(nodes), len(state.block_totals)
    out = Proposals(nodes, np.empty(n, np.int32), np.empty(n), np.empty(n, bool))
    scratch = np.zeros(n_blocks), np.empty(n_blocks + 1, np.int32), np.full(n_blocks, -1)
    _propose(terms, state, guide, rule, profiles, out, *scratch)
    return out


def join(parts: list[Proposals]) -> Proposals:
    if len(parts) == 1:
        return parts[0]
    return Proposals(*(np.concatenate(field) for field in zip(*parts, strict=True)))


@kernel
def _propose(
    terms: Terms,
    state: State,
    guide: Guide,
    rule: Rule,
    profiles: Rows,
    out: Proposals,
    votes: np.ndarray,
    voted: np.ndarray,
    scored_for: np.ndarray,
) -> None:
    """A heat bath over the candidates: each gets Gumbel noise, and the lowest wins."""
    n_blocks = len(state.block_totals)
    for row in range(len(out.nodes)):
        node = out.nodes[row]
        home, key = state.labels[node], mix(rule.key, node)
        degree = state.node_totals[node, OUT] + state.node_totals[node, IN]
        n_voted = vote(guide, profiles, row, votes, voted) if rule.n_voted else 0
        votes[home] = 0.0
        scored_for[home] = row
        departure = leaving(terms, state, profiles, row, node)
        if state.block_totals[home, SIZE] == state.node_totals[node, SIZE]:
            departure -= rule.block_price

        target, delta, lowest = home, np.inf, np.inf
        n_guided = rule.n_voted + rule.n_drawn
        for turn in range(1 if len(rule.rivals) else n_guided + rule.n_uniform):
            block = -1
            if len(rule.rivals):
                block = rule.rivals[home]
            elif turn < rule.n_voted:
                most = 0.0
                for at in range(n_voted):
                    if votes[voted[at]] > most:
                        block, most = voted[at], votes[voted[at]]
                if block >= 0:
                    votes[block] = 0.0
            elif turn < n_guided and degree > 0:
                block = draw_two_hops(guide, profiles, row, degree, mix(key, turn))
            elif rule.n_uniform >= n_blocks and turn >= n_guided:
                block = (turn - n_guided) % n_blocks
            else:
                block = mix(key, turn) % n_blocks
            if block < 0 or scored_for[block] == row or state.block_totals[block, SIZE] == 0:
                continue
            scored_for[block] = row
            change = departure + joining(terms, state, profiles, row, node, block)
            noisy = change
            if rule.temperature > 0:
                noisy += rule.temperature * math.log(-math.log(uniform(~key, block)))
            if noisy < lowest:
                target, delta, lowest = block, change, noisy
        for at in range(n_voted):
            votes[voted[at]] = 0.0

        staying = -LEAST_GAIN
        if rule.temperature > 0:
            staying = rule.temperature * math.log(-math.log(uniform(~key, home)))
        out.targets[row], out.deltas[row], out.accepted[row] = target, delta, lowest < staying
