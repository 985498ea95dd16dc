"""Make each block connected: its stray pieces join blocks that they link to, or stand alone."""

import numpy as np
from graphblas import Vector, semiring

from sbp_graphblas.core.blockmodel import Blockmodel
from sbp_graphblas.core.components import find_pieces, heaviest_members
from sbp_graphblas.core.constraints import FREE
from sbp_graphblas.core.level import Level
from sbp_graphblas.errors import InputError
from sbp_graphblas.moves.split import set_apart
from sbp_graphblas.ops.tally import count_pairs
from sbp_graphblas.search.descent import Descent

UNREACHED = -1
# One pin's path can cut another's. They are laid anew so many times.
MOST_TURNS = 12


class NoPathError(InputError):
    """Its arguments are two nodes of one pin that no path of permitted nodes joins."""


def connect(descent: Descent, model: Blockmodel) -> Blockmodel | None:
    """The model itself if it need not change, and None if some pin's nodes could not be joined."""
    level, pinned = model.level, model.level.constraints.pinned
    if not level.constraints.connected:
        return model
    if (joined := _with_pins_joined(level, model.labels)) is None:
        return None
    labels, pieces = joined
    model = model if labels is model.labels else model.relabelled(labels)
    weights = np.bincount(pieces, level.degrees)
    weights[pieces[pinned]] = np.inf
    mains = heaviest_members(model.labels, weights[pieces])
    if len(strays := np.flatnonzero(pieces != pieces[mains][model.labels])) == 0:
        return model

    def stray_blocks(cut: Blockmodel) -> np.ndarray:
        is_stray = cut.blocks.degrees > cut.blocks.loop_ends
        is_stray[cut.labels[mains]] = False
        return np.flatnonzero(is_stray)

    return descent.absorb(set_apart(model, strays, pieces[strays]), stray_blocks)


def _with_pins_joined(level: Level, labels: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
    """Labels under which each pin's nodes lie in one piece, and the pieces."""
    rules, N = level.constraints, level.n_nodes
    owners, kinds, pinned = rules.pins.copy(), rules.kinds_of(N), rules.pinned
    for _ in range(MOST_TURNS):
        pieces = find_pieces(level, labels)
        pins = count_pairs(rules.pins[pinned], pieces[pinned], N)[0] if len(pinned) else pinned
        if len(scattered := np.flatnonzero(np.bincount(pins) > 1)) == 0:
            return labels, pieces
        labels = labels.copy()
        for pin in scattered.tolist():
            ends = pinned[rules.pins[pinned] == pin]
            is_open = (kinds == kinds[ends[0]]) & np.isin(rules.pins, (FREE, pin))
            is_own = labels == labels[ends[0]]
            try:  # Keep off the paths of other pins, if there is any other way.
                paths = _paths(level, ends, pieces, is_own, is_open & np.isin(owners, (FREE, pin)))
            except NoPathError:
                paths = _paths(level, ends, pieces, is_own, is_open)
            labels[paths], owners[paths] = labels[ends[0]], pin
    return None


def _paths(
    level: Level, ends: np.ndarray, pieces: np.ndarray, is_own: np.ndarray, is_open: np.ndarray
) -> np.ndarray:
    """The nodes on shortest paths from the piece that has most `ends` to the other ends' pieces."""
    counts, parents = np.bincount(pieces[ends]), np.full(level.n_nodes, UNREACHED)
    frontier = np.flatnonzero((pieces == counts.argmax()) & is_own)
    parents[frontier], goals = frontier, set(np.flatnonzero(counts)) - {counts.argmax()}
    arrivals = []
    while goals and len(frontier):
        senders = Vector.from_coo(frontier, frontier, size=level.n_nodes)
        steps = [senders.vxm(side, semiring.min_first[int]).new().to_coo() for side in level.sides]
        nodes, sources = (np.concatenate(each).astype(int) for each in zip(*steps, strict=True))
        is_new = is_open[nodes] & (parents[nodes] == UNREACHED)
        parents[nodes[is_new]], frontier = sources[is_new], np.unique(nodes[is_new])
        met = frontier[is_own[frontier] & np.isin(pieces[frontier], list(goals))]
        arrivals.append(met[np.unique(pieces[met], return_index=True)[1]])
        goals -= set(pieces[met])
    if goals:
        raise NoPathError(
            ends[pieces[ends] == counts.argmax()][0], ends[pieces[ends] == min(goals)][0]
        )
    on_path, tips = np.zeros(level.n_nodes, bool), np.concatenate(arrivals)
    while len(tips := tips[~on_path[tips]]):
        on_path[tips], tips = True, parents[tips]
    return np.flatnonzero(on_path)
