"""Models of every registered objective on small graphs, and the moves of their nodes."""

from contextlib import contextmanager, nullcontext
from unittest import mock

import numpy as np

import sbp_graphblas as sbp
from sbp_graphblas.core import table
from sbp_graphblas.models.binding import bind
from sbp_graphblas.models.layer_degrees import LayerDegrees
from sbp_graphblas.models.shares import Fit, Shares
from sbp_graphblas.moves.candidates import given_blocks
from sbp_graphblas.moves.proposals import propose_all, rule_for
from sbp_graphblas.ops.rows import Rows
from sbp_graphblas.ops.tiles import Tiles
from sbp_graphblas.search.start import model_of


def fitted(A, directed, levels, weights="auto", objective=None, degree_corrected=True):
    graph = sbp.Graph(A, directed=directed)
    return model_of(*bind(graph, weights, objective, degree_corrected), levels)


def tables(hashed):
    """Have chains hash their tables, however small."""
    limits = {"ALWAYS_DENSE": 0, "DENSE_CELLS_PER_ENTRY": {"sweeps": 0, "merges": 0}}
    return mock.patch.multiple(table, **limits) if hashed else nullcontext()


@contextmanager
def held_priors(*priors, betas=None):
    """Hold the pseudocounts at each place in a level's stack, and the urns' β.

    In graphs so small, amounts and layers would nearly always be noise.
    """

    def shares(term, blocks):
        return Fit(0.0, priors[term.place - 1] if term.is_parted else None)

    def urns(term, blocks):
        return 0.0, betas[: len(term.constants)]

    with mock.patch.object(Shares, "fit", shares), mock.patch.object(LayerDegrees, "fit", urns):
        yield


def rows_for(level, nodes, read):
    """The rows that `read(tiles)` makes room for, from a single tile of `nodes`."""
    tiles = Tiles(np.array([0, len(nodes)]), len(nodes), int(level.work.sum()))
    tiles.nodes = np.array(nodes, np.int64)
    starts, columns, weights = read(tiles)
    tiles.run()
    return Rows(
        starts[: len(nodes) + 1], columns[: starts[len(nodes)]], weights[: starts[len(nodes)]]
    )


def profiles_of(chain, nodes):
    return rows_for(chain.level, nodes, lambda tiles: chain.profiles(tiles)[0])


def offering(blocks, n_nodes):
    return given_blocks(np.array([blocks]), np.zeros(n_nodes, int))


def proposals_of(chain, candidates=None, temperature=0.0, key=0):
    """By default every block is a candidate."""
    N = chain.level.n_nodes
    candidates = candidates or offering(range(chain.n_blocks), N)
    return propose_all(chain, candidates, rule_for(chain, key, temperature), np.arange(N))


def deltas_to(chain, block):
    return proposals_of(chain, offering([block], chain.level.n_nodes)).deltas
