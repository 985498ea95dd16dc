"""The change in description length when one node moves, with a module for each objective.

ΔS is `leaving` plus `joining`, less the price of a block if the node was the last of its own.
`joining` may give up on a move once it costs more than its last argument.
"""

import numpy as np

from sbp_graphblas.jit import by_first_type, helper
from sbp_graphblas.model.amounts import Prior
from sbp_graphblas.model.assortative import Assortative
from sbp_graphblas.model.blockmodel import Blockmodel
from sbp_graphblas.model.level import Level
from sbp_graphblas.model.nested import Grouping
from sbp_graphblas.model.objectives import Terms
from sbp_graphblas.model.table import Table
from sbp_graphblas.moves.delta import amounts, assortative, flat, nested
from sbp_graphblas.moves.delta.above import levels_above
from sbp_graphblas.moves.delta.amounts import AmountTerms
from sbp_graphblas.moves.delta.assortative import AssortativeTerms
from sbp_graphblas.moves.delta.nested import GroupingTerms, NestedTerms
from sbp_graphblas.moves.delta.state import State
from sbp_graphblas.ops.rows import NO_ROWS, Rows

LinkTerms = Terms | NestedTerms | GroupingTerms | AssortativeTerms
MoveTerms = LinkTerms | AmountTerms


@helper
def _leaving_both(terms: AmountTerms, state: State, profiles: Rows, row: int, node: int) -> float:
    change = -amounts.placing(terms, state, profiles, row, node, int(state.labels[node]))
    return change + leaving(terms.links, state, profiles, row, node)


@helper
def _joining_both(
    terms: AmountTerms, state: State, profiles: Rows, row: int, node: int, block: int, most: float
) -> float:
    change = amounts.placing(terms, state, profiles, row, node, int(block))
    return change + joining(terms.links, state, profiles, row, node, block, most - change)


leaving = by_first_type(
    {
        Terms: flat.leaving,
        NestedTerms: nested.leaving_block,
        GroupingTerms: nested.leaving_group,
        AssortativeTerms: assortative.leaving,
        AmountTerms: _leaving_both,
    }
)
joining = by_first_type(
    {
        Terms: flat.joining,
        NestedTerms: nested.joining_block,
        GroupingTerms: nested.joining_group,
        AssortativeTerms: assortative.joining,
        AmountTerms: _joining_both,
    }
)


def move_terms(model: Blockmodel, origins: np.ndarray) -> LinkTerms:
    """The terms for blocks that each stand where the block origins[r] of `model` does."""
    objective, no_room = model.objective, np.zeros(0)
    if isinstance(objective, Assortative):
        inside = float(model.blocks.loops.sum()) / 2
        return AssortativeTerms(objective.terms, objective.total_weight, inside, model.n_blocks)
    if isinstance(objective, Grouping):
        each = np.arange(len(origins), dtype=np.int32)
        return GroupingTerms(
            objective.terms, levels_above(model, origins), no_room, each, np.zeros((0, 2))
        )
    if model.parents:
        return NestedTerms(objective.terms, levels_above(model, origins), no_room)
    return objective.terms


def with_amounts(
    terms: LinkTerms, prior: Prior | None, level: Level, table: Table | None
) -> MoveTerms:
    """`terms`, and those of the weights of `level` unless they are noise."""
    if prior is None or table is None or level.layers is None:
        return terms
    return AmountTerms(terms, prior, level.directed, table, level.layers.loops, NO_ROWS)


def renewed(terms: LinkTerms, state: State) -> LinkTerms:
    """`terms` with the totals that they hold brought up to `state`."""
    if isinstance(terms, AssortativeTerms):
        inside, n_blocks = assortative.count_inside(state)
        return terms._replace(inside=inside, n_blocks=n_blocks)
    return terms


def with_own_room(terms: MoveTerms) -> MoveTerms:
    """`terms` for one thread to use."""
    if isinstance(terms, AmountTerms):
        return terms._replace(links=with_own_room(terms.links))
    if isinstance(terms, GroupingTerms):
        terms = terms._replace(steps=np.full((len(terms.each), 2), np.nan))
    if isinstance(terms, NestedTerms | GroupingTerms):
        n_columns = max(terms.above.ancestors.shape[1], len(terms.above.totals))
        return terms._replace(sums=np.zeros(2 * n_columns))
    return terms
