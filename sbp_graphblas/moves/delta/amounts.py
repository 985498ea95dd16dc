"""The part of ΔS that describes amounts. It adds to that of any objective for the links."""

from typing import Any, NamedTuple

import numpy as np

from sbp_graphblas.jit import helper
from sbp_graphblas.model.amounts import BETWEEN, WITHIN, Prior, adding
from sbp_graphblas.model.blockmodel import Blockmodel
from sbp_graphblas.model.table import Table, get
from sbp_graphblas.moves.delta.state import State
from sbp_graphblas.ops.rows import Rows


class AmountTerms(NamedTuple):
    links: Any  # the terms of the objective
    prior: Prior
    directed: bool
    table: Table  # the layers of [M, Mᵀ]
    loops: np.ndarray  # of each node, in each layer
    profiles: Rows  # on the layers, of the nodes that are being scored


class _Layer(NamedTuple):
    k: int  # its place in the prior
    base: int  # its first column
    loop: float


def amounts_prior(model: Blockmodel) -> Prior | None:
    amounts = model.objective.amounts
    pseudocounts = amounts.fit(model.blocks).pseudocounts if amounts else None
    return None if pseudocounts is None else Prior.of(pseudocounts)


@helper
def placing(terms: AmountTerms, state: State, profiles: Rows, row: int, node: int, s: int) -> float:
    """ΔS of putting `node`, as if it were in no block, into block s."""
    K, r, B = terms.prior.table.shape[1] - 1, int(state.labels[node]), len(state.block_totals)
    whole, stride = _Layer(K, 0, state.loops[node]), 2 * B if terms.directed else B
    span = profiles.starts[row], profiles.starts[row + 1]
    change, _ = _cells(terms, state.table, profiles, span, whole, (r, s, B))
    entry, stop = terms.profiles.starts[row], terms.profiles.starts[row + 1]
    for k in range(K):
        layer = _Layer(k, k * stride, terms.loops[node * K + k])
        cells, entry = _cells(terms, terms.table, terms.profiles, (entry, stop), layer, (r, s, B))
        change -= cells
    return change


@helper
def _cells(
    terms: AmountTerms,
    table: Table,
    profiles: Rows,
    span: tuple[int, int],
    layer: _Layer,
    blocks: tuple[int, int, int],
) -> tuple[float, int]:
    """The change in Σ ln a^(M) over one layer, whose entries lead `span`, and where they end."""
    (entry, stop), (k, base, loop), (r, s, B), prior = span, layer, blocks, terms.prior
    mirror, inside = B if terms.directed else 0, 1.0 if s == r else 0.0
    change = to_r = from_r = to_s = from_s = 0.0
    while entry < stop:
        column = profiles.columns[np.uint64(entry)] - base
        if column >= mirror + B:
            break
        weight, entry = profiles.weights[np.uint64(entry)], entry + 1
        if column == r:
            to_r = weight - loop
        elif column == s:
            to_s = weight
        elif column == mirror + r:
            from_r = weight - loop
        elif column == mirror + s:
            from_s = weight
        else:
            change += adding(
                prior, BETWEEN, k, get(table, s, base + column) - inside * weight, weight
            )
    if not terms.directed:
        from_r, from_s = to_r, to_s

    added, half = (to_r + from_r if s == r else to_s + from_s) + loop, 1.0 if mirror else 0.5
    change += adding(
        prior, WITHIN, k, half * (get(table, s, base + s) - inside * added), half * added
    )
    if s != r:
        change += adding(prior, BETWEEN, k, get(table, s, base + r) - from_s, to_r)
        if terms.directed:
            change += adding(prior, BETWEEN, k, get(table, s, base + B + r) - to_s, from_r)
    return change, entry
