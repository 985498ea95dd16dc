"""Score each node's candidate blocks against a frozen state, and choose among them."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from sbp_graphblas.core.chain import Chain
from sbp_graphblas.core.level import SIZE
from sbp_graphblas.core.state import (
    Batch,
    Candidates,
    Mover,
    Profiles,
    Rule,
    is_last,
    is_linked,
    may_join,
)
from sbp_graphblas.core.terms import placing
from sbp_graphblas.jit import helper
from sbp_graphblas.ops.rows import Rows
from sbp_graphblas.ops.tiles import Tiles
from sbp_graphblas.randomness import mix, uniform
from sbp_graphblas.tasks import Tile, task

# A block that is so many nats behind the best, times 1 + T, is chosen under one time in twenty.
MARGIN = 3.0


class Proposals(NamedTuple):
    nodes: np.ndarray
    targets: np.ndarray  # the other block that won, or the node's own if none was scored
    deltas: np.ndarray  # ΔS of going there; if none was scored, a bound on any, or infinity
    accepted: np.ndarray  # whether it also won against staying


def rule_for(chain: Chain, key: int = 0, temperature: float = 0.0, may_stay: bool = False) -> Rule:
    price = chain.start.block_price(chain.start.n_blocks)
    return Rule(key, float(temperature), price, MARGIN * (1 + temperature), may_stay, MARGIN)


def propose(
    chain: Chain, candidates: Candidates, rule: Rule, tiles: Tiles, profiles: Profiles | None = None
) -> Proposals:
    """The moves of the tiles' nodes."""
    batch = Batch(chain.state, rule, tiles.nodes, profiles or chain.profiles(tiles))
    out = add_choice(chain, batch, tiles, candidates(batch, tiles))
    tiles.run()
    return out


def add_choice(chain: Chain, batch: Batch, tiles: Tiles, listed: Rows) -> Proposals:
    """The moves among the `listed` blocks, once the tiles have run."""
    n = len(tiles.nodes)
    out = Proposals(tiles.nodes, np.empty(n, np.int32), np.empty(n), np.empty(n, bool))
    tiles.add(_choose, chain.prepared_scorers(tiles), batch, listed, out)
    return out


def propose_all(chain: Chain, candidates: Candidates, rule: Rule, nodes: np.ndarray) -> Proposals:
    """The moves of `nodes`, from all ranks."""
    return join(chain.level.map_tiles(partial(propose, chain, candidates, rule), nodes))


def join(parts: Sequence[Proposals]) -> Proposals:
    return (
        parts[0] if len(parts) == 1 else Proposals(*map(np.concatenate, zip(*parts, strict=True)))
    )


@task
def _choose(scorers: Any, batch: Batch, listed: Rows, out: Proposals, tile: Tile) -> None:
    """A heat bath over the listed blocks: each ΔS gets Gumbel noise, and the lowest wins.

    Each ΔS that is computed takes its bound's place in the list. A forbidden move's is infinite.
    """
    state, rule, nodes, profiles = batch
    for at in range(tile.first, tile.stop):
        node, row = nodes[at], at + tile.shift
        home: Any = np.int64(state.labels[node])
        key = mix(rule.key, node)
        out.targets[at], out.deltas[at], out.accepted[at] = home, np.inf, False
        if listed.starts[row] == listed.starts[row + 1]:
            continue
        mover, lowest = Mover(node, home, row, profiles, tile.thread), np.inf
        departure = -placing(scorers, (state, mover, home, np.inf))
        if is_last(state, node):
            departure -= rule.block_price
        # A smaller gain is rounding, and taking it would let ties swap for ever.
        staying = _noise(rule.temperature, key, home) - 1e-7
        for entry in range(listed.starts[row], listed.starts[row + 1]):
            block: Any = np.int64(listed.columns[entry])
            is_open = block != home and state.block_totals[block, SIZE] > 0
            is_open = is_open and may_join(state, node, block)
            if not is_open or (state.constraints.connected and not is_linked(state, mover, block)):
                listed.weights[entry] = np.inf
                continue
            noise, bound = _noise(rule.temperature, key, block), departure + listed.weights[entry]
            if bound + noise > min(lowest, staying):
                if lowest == np.inf:
                    out.deltas[at] = min(out.deltas[at], bound)
                continue
            most = (min(lowest, staying) if rule.may_stay else lowest) + rule.slack - noise
            delta = departure + placing(scorers, (state, mover, block, most - departure))
            listed.weights[entry] = delta
            if delta + noise < lowest:
                out.targets[at], out.deltas[at], lowest = block, delta, delta + noise
        out.accepted[at] = lowest < staying


@helper
def _noise(temperature: float, key: int, block: int) -> float:
    return temperature * math.log(-math.log(uniform(~key, block))) if temperature > 0 else 0.0
