"""Score each node's candidate blocks against a frozen state, and choose among them."""

import math
from typing import NamedTuple

import numpy as np

from sbp_graphblas.jit import helper, kernel
from sbp_graphblas.model.level import IN, OUT, SIZE
from sbp_graphblas.model.objectives import Terms
from sbp_graphblas.moves.candidates import Guide, draw_two_hops, shortlist_by_votes
from sbp_graphblas.moves.delta import State, joining, leaving
from sbp_graphblas.moves.ranking import shortlist_by_rates
from sbp_graphblas.moves.shortlist import SAFE_LEAD, Shortlist, new_shortlist
from sbp_graphblas.ops.products import Rows
from sbp_graphblas.randomness import mix, uniform

# Smaller gains are rounding, and taking them would let ties swap for ever.
LEAST_GAIN = 1e-7

NO_RIVALS = np.zeros(0, np.int32)


class Rule(NamedTuple):
    """How candidates are found and chosen."""

    key: int
    temperature: float
    block_price: float  # saved when a block loses its last node
    n_ranked: int  # candidates that the guide ranks highest
    n_drawn: int  # candidates from a two-hop draw
    n_uniform: int  # candidates from all blocks alike; B means every block
    skip_settled: bool  # whether a node goes unscored when its own block is far ahead
    rivals: np.ndarray  # if not empty: the one candidate for each block's nodes


class Proposals(NamedTuple):
    nodes: np.ndarray
    targets: np.ndarray  # the other block that won, or the node's own if none was scored
    deltas: np.ndarray  # ΔS of going there, or infinity
    accepted: np.ndarray  # whether it also won against staying


def propose(
    terms: Terms, state: State, guide: Guide, rule: Rule, nodes: np.ndarray, profiles: Rows
) -> Proposals:
    n, n_blocks = len(nodes), len(state.block_totals)
    out = Proposals(nodes, state.labels[nodes], np.full(n, np.inf), np.zeros(n, bool))
    shortlist = new_shortlist(rule.n_ranked, max(n_blocks, guide.rates.shape[1]))
    _propose(terms, state, guide, rule, profiles, shortlist, np.full(n_blocks, -1), out)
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
    shortlist: Shortlist,
    scored_for: np.ndarray,
    out: Proposals,
) -> None:
    """A heat bath over the candidates: each ΔS gets Gumbel noise, and the lowest wins."""
    n_turns = 1 if len(rule.rivals) else rule.n_ranked + rule.n_drawn + rule.n_uniform
    by_rates = len(guide.rates) > 0
    for row in range(len(out.nodes)):
        node = out.nodes[row]
        home, key = state.labels[node], mix(rule.key, node)
        degree = state.node_totals[node, OUT] + state.node_totals[node, IN]
        settled = False
        if by_rates:
            settled = shortlist_by_rates(
                guide.rates, state, profiles, row, node, rule.temperature, shortlist
            )
        elif rule.n_ranked:
            own, rival = shortlist_by_votes(guide, profiles, row, home, shortlist)
            # Votes miss whatever is no favourite, so the rival counts double. Loops vote for home,
            # but would move with the node.
            settled = own > SAFE_LEAD + 2 * rival and state.loops[node] == 0
        if settled and rule.skip_settled:
            continue

        departure = leaving(terms, state, profiles, row, node)
        if state.block_totals[home, SIZE] == state.node_totals[node, SIZE]:
            departure -= rule.block_price
        scored_for[home], lowest = row, np.inf
        for turn in range(n_turns):
            if len(rule.rivals):
                block = rule.rivals[home]
            elif turn < rule.n_ranked:
                block = shortlist.blocks[turn]
            elif turn < rule.n_ranked + rule.n_drawn and degree > 0:
                block = draw_two_hops(guide, profiles, row, degree, mix(key, turn))
            else:
                every = rule.n_uniform == len(scored_for)
                block = (turn if every else mix(key, turn)) % len(scored_for)
            if block < 0 or scored_for[block] == row or state.block_totals[block, SIZE] == 0:
                continue
            scored_for[block] = row
            delta = departure + joining(terms, state, profiles, row, node, block)
            noisy = delta + _noise(rule.temperature, key, block)
            if noisy < lowest:
                out.targets[row], out.deltas[row], lowest = block, delta, noisy
        out.accepted[row] = lowest < _noise(rule.temperature, key, home) - LEAST_GAIN


@helper
def _noise(temperature: float, key: int, block: int) -> float:
    return temperature * math.log(-math.log(uniform(~key, block))) if temperature > 0 else 0.0
