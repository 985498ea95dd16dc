"""A graph from a fitted model: the ends of the edges change places within their blocks.

One shuffle of each urn matches the ends uniformly, as the microcanonical model does. For a simple
graph, swaps that would repeat a pair are refused, and the shuffle is repeated.
"""

import numpy as np

from sbp_graphblas import supra
from sbp_graphblas.adjacency import mirror
from sbp_graphblas.errors import InputError
from sbp_graphblas.fitted import Fitted
from sbp_graphblas.generate.checks import switch
from sbp_graphblas.generate.urns import Edges, Urns, match_by_tables
from sbp_graphblas.graph import Graph
from sbp_graphblas.jit import helper, kernel
from sbp_graphblas.machine.memory import check_memory
from sbp_graphblas.ops.tally import group_by
from sbp_graphblas.randomness import mix, new_key

# A refused swap leaves an end where it was. A simple graph is shuffled until under this share of
# the ends was refused every time, or so many times. A small one gets up to so many swaps anyway.
STUCK, MOST_SHUFFLES, SWAPS, SMALL_SHUFFLES = 0.03, 8, 2_000_000, 100
BYTES_AN_EDGE = 100
# An end brings one pair into the hash set, and its swap two more. No slot is used twice.
SLOTS_AN_END, EMPTY, GONE = 5, -1, -2


def sample_like(result: Fitted, simple: bool | None, rng: np.random.Generator) -> Graph:
    graph, N, are_counts = result.graph, len(result.labels), result.weights in ("count", None)
    simple = not are_counts if simple is None else switch("simple", simple)
    if not (simple or are_counts):
        raise InputError(f"simple=False needs counts, but the fit has weights={result.weights!r}")
    layers, *pairs, weights = map(np.asarray, supra.entries_of(graph._signed_layers, N))
    edges = Edges(layers, np.column_stack(pairs), weights)
    if not graph.directed:
        edges = edges.take(pairs[0] <= pairs[1])
    if result.weights == "ignore":
        edges = edges._replace(weights=np.ones(len(edges.ends)))
    # A bipartite graph stays so, even under blocks that mix its sides.
    blocks = result.labels if graph.kinds is None else 2 * result.labels + graph.kinds
    blocks = np.unique(blocks, return_inverse=True)[1].astype(np.int32)
    if len(edges.ends):
        urns = Urns(blocks, graph.directed, result.degree_corrected)
        edges = (_simple_graph if simple else _multigraph)(edges, urns, rng)
    entries = supra.Entries(edges.layers, edges.ends[:, 0], edges.ends[:, 1], edges.weights)
    A = supra.from_entries(entries, N, max(len(graph.layers), 1))
    sample = graph._like(A if graph.directed else mirror(A), graph.layers)
    sample.notes = ()
    return sample


def _multigraph(edges: Edges, urns: Urns, rng: np.random.Generator) -> Edges:
    if (tabled := match_by_tables(edges, urns, rng)) is not None:
        return tabled
    total, counts = edges.weights.sum(), edges.weights.astype(np.int64)
    check_memory(BYTES_AN_EDGE * total, f"a sample of {total:,.0f} edges")
    edges = Edges(edges.layers.repeat(counts), edges.ends.repeat(counts, 0), np.ones(int(total)))
    _shuffle(edges, urns, rng, is_simple=False)
    return edges


def _simple_graph(edges: Edges, urns: Urns, rng: np.random.Generator) -> Edges:
    """Loops stay where they are."""
    is_loop = edges.ends[:, 0] == edges.ends[:, 1]
    loops, edges = edges.take(is_loop), edges.take(~is_loop)
    if len(edges.ends) == 0:
        return loops
    if edges.weights.min() < edges.weights.max():
        # Two stable sorts by cell, from different orders, pair the edges of a cell at random.
        orders = [np.arange(len(edges.ends)), rng.permutation(len(edges.ends))]
        for keys in *urns.cells(edges).T, edges.layers:
            orders = [order[group_by(keys[order], keys.max() + 1)[0]] for order in orders]
        edges.weights[orders[0]] = edges.weights[orders[1]]
    _shuffle(edges, urns, rng, is_simple=True)
    return Edges(*map(np.concatenate, zip(loops, edges, strict=True)))


def _shuffle(edges: Edges, urns: Urns, rng: np.random.Generator, *, is_simple: bool) -> None:
    """Change the ends in place."""
    numbers, ends = urns.of(edges.layers, urns.blocks[edges.ends]).ravel(), edges.ends.ravel()
    places, members = group_by(numbers, numbers.max() + 1), urns.members()
    pairs = np.empty(SLOTS_AN_END * np.diff(places[1]).max() * is_simple, np.int64)
    rules = urns.directed, urns.keeps_degrees
    fewest, stuck = min(SWAPS // len(ends), SMALL_SHUFFLES) * is_simple, 1.0
    for n_done in range(max(fewest, MOST_SHUFFLES)):
        if n_done >= fewest and stuck < STUCK:
            break
        stuck *= _swap_ends(ends, places, members, *rules, pairs, new_key(rng)) / len(ends)


@kernel
def _swap_ends(
    ends: np.ndarray,
    urns: tuple[np.ndarray, np.ndarray],
    blocks: tuple[np.ndarray, np.ndarray],
    directed: bool,
    keeps_degrees: bool,
    room: np.ndarray,
    key: int,
) -> int:
    """Fisher and Yates's shuffle of each urn. Without degrees, an end moves to any of its block.

    The ends at 2e and 2e + 1 form an edge. With `room` for a hash set of an urn's pairs, no step
    makes a loop or repeats a pair. Returns the number of steps that were refused.
    """
    (places, starts), (members, firsts) = urns, blocks
    n_refused = len(ends)
    for urn in range(len(starts) - 1):
        first, stop, block = starts[urn], starts[urn + 1], urn % (len(firsts) - 1)
        n_slots = min(SLOTS_AN_END * (stop - first), len(room))
        for slot in range(n_slots):
            room[slot] = EMPTY
        for at in range(first, stop if n_slots else first):
            pair = _pair(ends[places[at]], ends[places[at] ^ 1], directed)
            room[_slot(room, n_slots, pair)] = pair
        for at in range(first, stop):
            here, draw = places[at], mix(key, at)
            there = places[first + draw % (at - first + 1)] if keeps_degrees else here
            old, partner, other = ends[here], ends[here ^ 1], ends[there ^ 1]
            new = ends[there]
            if not keeps_degrees:
                new = members[firsts[block] + draw % (firsts[block + 1] - firsts[block])]
            if n_slots:
                if new == partner or (keeps_degrees and old == other):
                    continue
                one, two = _pair(new, partner, directed), _pair(old, other, directed)
                slot = _slot(room, n_slots, one)
                if room[slot] == one or (keeps_degrees and room[_slot(room, n_slots, two)] == two):
                    continue
                room[slot] = one
                room[_slot(room, n_slots, _pair(old, partner, directed))] = GONE
                if keeps_degrees:
                    room[_slot(room, n_slots, _pair(new, other, directed))] = GONE
                    room[_slot(room, n_slots, two)] = two
            ends[there] = old
            ends[here] = new
            n_refused -= 1
    return n_refused


@helper
def _pair(node: int, partner: int, directed: bool) -> int:
    if not directed and partner < node:
        node, partner = partner, node
    return (np.int64(node) << 32) + partner  # type: ignore[return-value]


@helper
def _slot(room: np.ndarray, n_slots: int, pair: int) -> int:
    """Where the pair is in the set, or would go."""
    hashed = (np.uint64(pair) * np.uint64(0x9E3779B97F4A7C15)) >> np.uint64(32)
    slot: int = np.int64((hashed * np.uint64(n_slots)) >> np.uint64(32))  # type: ignore[assignment]
    while room[slot] != EMPTY and room[slot] != pair:
        slot = slot + 1 if slot + 1 < n_slots else 0
    return slot
