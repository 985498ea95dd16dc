"""Score each node's candidate blocks against a frozen state, and choose among them."""

import math
from typing import NamedTuple

import numpy as np

from sbp_graphblas.jit import by_first_type, helper, kernel
from sbp_graphblas.model.level import IN, OUT, SIZE, Level
from sbp_graphblas.model.objectives import LN2, Terms
from sbp_graphblas.moves.amount_ranking import add_amount_costs
from sbp_graphblas.moves.delta import (
    AssortativeTerms,
    GroupingTerms,
    MoveTerms,
    NestedTerms,
    State,
    joining,
    leaving,
    with_own_room,
)
from sbp_graphblas.moves.delta.amounts import AmountTerms
from sbp_graphblas.moves.delta.assortative import rank_linked
from sbp_graphblas.moves.delta.state import is_last
from sbp_graphblas.moves.ranking import (
    NO_COST,
    NO_RATES,
    Ranking,
    Rates,
    estimate_costs,
    new_ranking,
    take_cheapest,
)
from sbp_graphblas.moves.voting import (
    NO_GUIDE,
    Ballot,
    Guide,
    count_votes,
    draw_two_hops,
    make_guide,
    new_ballot,
)
from sbp_graphblas.ops.rows import Rows
from sbp_graphblas.randomness import mix, uniform

# Smaller gains are rounding, and taking them would let ties swap for ever.
LEAST_GAIN = 1e-7
# The best of so many estimates are scored exactly, and one more for each doubling of a node's mean
# weight: an estimate is of first order in the weights.
N_RANKED, MOST_RANKED = 3, 16
# A node is in doubt if another block is within this many nats of its own, times 1 + T.
MARGIN = 3.0
# An estimate may be too high by this many nats for each edge that shares a column with another.
ERROR = 0.4
HEAVY = 16

NO_RIVALS = np.zeros((0, 0), np.int32)


class Rule(NamedTuple):
    """How candidates are found and chosen. They come from the first source that is not empty."""

    key: int
    temperature: float
    block_price: float  # saved when a block loses its last node
    skip_settled: bool  # whether a node goes unscored when its own block is far ahead
    rivals: np.ndarray = NO_RIVALS  # a row of candidates for each block's nodes
    rates: Rates = NO_RATES
    guide: Guide = NO_GUIDE
    n_drawn: int = 0  # the guide's candidates from a two-hop draw, and then one at random
    is_move: bool = False  # whether only a proposal that is accepted needs an exact ΔS
    by_node: bool = False  # whether `rivals` has a row for each node instead


class Proposals(NamedTuple):
    nodes: np.ndarray
    targets: np.ndarray  # the other block that won, or the node's own if none was scored
    deltas: np.ndarray  # ΔS of going there; if none was scored, a bound on any, or infinity
    accepted: np.ndarray  # whether it also won against staying


class _Room(NamedTuple):
    candidates: np.ndarray
    bounds: np.ndarray  # the least that joining each may cost
    ranking: Ranking
    ballot: Ballot


def propose(
    terms: MoveTerms, state: State, rule: Rule, nodes: np.ndarray, profiles: Rows
) -> Proposals:
    n = len(nodes)
    out = Proposals(nodes, np.empty(n, np.int32), np.empty(n), np.empty(n, bool))
    most = max(rule.rivals.shape[1], MOST_RANKED)
    candidates, bounds = np.empty(most, np.int32), np.full(most, -np.inf)
    room = _Room(candidates, bounds, new_ranking(rule.rates), new_ballot(rule.guide, N_RANKED))
    _propose(with_own_room(terms), state, rule, profiles, room, out)
    return out


def guide_for(terms: MoveTerms, blocks: Level) -> Guide:
    """Where amounts count, an edge votes by its layer as well."""
    return make_guide(blocks.layers if isinstance(terms, AmountTerms) and blocks.layers else blocks)


def join(parts: list[Proposals]) -> Proposals:
    if len(parts) == 1:
        return parts[0]
    return Proposals(*(np.concatenate(field) for field in zip(*parts, strict=True)))


@kernel
def _propose(
    terms: MoveTerms, state: State, rule: Rule, profiles: Rows, room: _Room, out: Proposals
) -> None:
    """A heat bath over the candidates: each ΔS gets Gumbel noise, and the lowest wins."""
    for row, node in enumerate(out.nodes):
        home, key = state.labels[node], mix(rule.key, node)
        out.targets[row], out.deltas[row], out.accepted[row] = home, np.inf, False
        if len(rule.rivals):
            n_candidates = rule.rivals.shape[1]
        else:
            n_candidates = _list_candidates(terms, state, rule, profiles, row, node, room)
        if n_candidates == 0:
            continue

        departure, lowest = leaving(terms, state, profiles, row, node), np.inf
        if is_last(state, node):
            departure -= rule.block_price
        staying = _noise(rule.temperature, key, home) - LEAST_GAIN
        owner = node if rule.by_node else np.int64(home)
        for turn in range(n_candidates):
            block = rule.rivals[owner, turn] if len(rule.rivals) else room.candidates[turn]
            if block == home or state.block_totals[block, SIZE] == 0:
                continue
            noise, bound = _noise(rule.temperature, key, block), departure + room.bounds[turn]
            if bound + noise > min(lowest, staying):
                if lowest == np.inf:
                    out.deltas[row] = min(out.deltas[row], bound)
                continue
            # A merge may be forced, whatever it costs.
            most = (min(lowest, staying) if rule.is_move else lowest) + MARGIN - noise - departure
            delta = departure + joining(terms, state, profiles, row, node, block, most)
            if delta + noise < lowest:
                out.targets[row], out.deltas[row], lowest = block, delta, delta + noise
        out.accepted[row] = lowest < staying


@helper
def _list_alike(
    terms: MoveTerms, state: State, rule: Rule, profiles: Rows, row: int, node: int, room: _Room
) -> int:
    if len(rule.rates.tags):
        chance = uniform(mix(rule.key, node), -1)
        scale = estimate_costs(rule.rates, state, profiles, row, node, chance, room.ranking)
        return _list_by_rates(state, rule, profiles, row, node, room, scale)
    return _list_by_votes(state, rule, profiles, row, node, room)


@helper
def _list_by_amounts(
    terms: AmountTerms, state: State, rule: Rule, profiles: Rows, row: int, node: int, room: _Room
) -> int:
    if len(rule.rates.tags):
        chance = uniform(mix(rule.key, node), -1)
        scale = estimate_costs(rule.rates, state, profiles, row, node, chance, room.ranking)
        scale = add_amount_costs(terms, rule.rates, state, row, node, chance, room.ranking, scale)
        return _list_by_rates(state, rule, profiles, row, node, room, scale)
    return _list_by_votes(state, rule, terms.profiles, row, node, room)


@helper
def _list_linked(
    terms: AssortativeTerms,
    state: State,
    rule: Rule,
    profiles: Rows,
    row: int,
    node: int,
    room: _Room,
) -> int:
    """The blocks of the node's neighbours. A merge also tries one at random."""
    leaders, costs = room.ballot.leaders, room.ballot.tops
    rank_linked(terms, state, profiles, row, node, leaders, costs)
    # The estimates leave out the degrees' histograms, which are worth a few nats.
    limit, n = MARGIN * (3 + rule.temperature) if rule.skip_settled else np.inf, 0
    while n < len(leaders) and costs[n] < limit:
        room.candidates[n], n = leaders[n], n + 1
    if not rule.skip_settled:
        room.candidates[n], n = mix(rule.key, node) % len(state.block_totals), n + 1
    return n


_list_candidates = by_first_type(
    dict.fromkeys((Terms, NestedTerms, GroupingTerms), _list_alike)
    | {AssortativeTerms: _list_linked, AmountTerms: _list_by_amounts}
)


@helper
def _list_by_rates(
    state: State,
    rule: Rule,
    profiles: Rows,
    row: int,
    node: int,
    room: _Room,
    scale: tuple[float, float],
) -> int:
    rates, ranking, home, (floor, unit) = rule.rates, room.ranking, state.labels[node], scale
    degree = state.node_totals[node, OUT] + state.node_totals[node, IN]
    n_columns = profiles.starts[row + 1] - profiles.starts[row]
    error = ERROR * (1 + max(degree - n_columns, degree / 10))
    margin = MARGIN * (1 + rule.temperature)
    # A node's own edges flatter its block by up to ln 2 each.
    limit = ranking.costs[home] + (margin + LN2 * degree) / unit
    ranking.costs[home], n, heavy = NO_COST, 0, HEAVY * n_columns
    while n < MOST_RANKED and (n < N_RANKED or heavy < degree):
        block, cost = take_cheapest(rates, ranking)
        if block < 0 or cost >= limit:
            break
        room.candidates[n], room.bounds[n] = block, floor + unit * cost - error
        limit = min(limit, cost + (error + margin * rule.temperature) / unit)
        n, heavy = n + 1, heavy * (2 if n >= N_RANKED else 1)
    return n


@helper
def _list_by_votes(
    state: State, rule: Rule, profiles: Rows, row: int, node: int, room: _Room
) -> int:
    own, rival = count_votes(rule.guide, profiles, row, state.labels[node], room.ballot)
    # Votes miss whatever is no favourite, so the rival counts double. Loops vote for home, but
    # would move with the node.
    if rule.skip_settled and own > 3 * MARGIN + 2 * rival and state.loops[node] == 0:
        return 0
    degree = state.node_totals[node, OUT] + state.node_totals[node, IN]
    key, n = mix(rule.key, node), 0
    for turn in range(N_RANKED + rule.n_drawn + 1):
        if turn < N_RANKED:
            block = room.ballot.leaders[turn]
        elif turn < N_RANKED + rule.n_drawn:
            block = draw_two_hops(rule.guide, profiles, row, degree, mix(key, turn))
        else:
            block = mix(key, turn) % len(state.block_totals)
        is_new = block >= 0
        for earlier in range(n):
            is_new &= room.candidates[earlier] != block
        room.candidates[n] = block
        n += is_new
    return n


@helper
def _noise(temperature: float, key: int, block: int) -> float:
    return temperature * math.log(-math.log(uniform(~key, block))) if temperature > 0 else 0.0
