"""The change in description length when one node moves, with a module for each objective.

ΔS is `leaving` plus `joining`, less the price of a block if the node was the last of its own.
`joining` may give up on a move once it costs more than its last argument.
"""

import numpy as np

from sbp_graphblas.jit import by_first_type
from sbp_graphblas.model.assortative import Assortative
from sbp_graphblas.model.blockmodel import Blockmodel
from sbp_graphblas.model.nested import Grouping
from sbp_graphblas.model.objectives import Terms
from sbp_graphblas.moves.delta import assortative, flat, nested
from sbp_graphblas.moves.delta.above import levels_above
from sbp_graphblas.moves.delta.assortative import AssortativeTerms
from sbp_graphblas.moves.delta.nested import GroupingTerms, NestedTerms
from sbp_graphblas.moves.delta.state import State

MoveTerms = Terms | NestedTerms | GroupingTerms | AssortativeTerms

leaving = by_first_type(
    {
        Terms: flat.leaving,
        NestedTerms: nested.leaving_block,
        GroupingTerms: nested.leaving_group,
        AssortativeTerms: assortative.leaving,
    }
)
joining = by_first_type(
    {
        Terms: flat.joining,
        NestedTerms: nested.joining_block,
        GroupingTerms: nested.joining_group,
        AssortativeTerms: assortative.joining,
    }
)


def move_terms(model: Blockmodel, origins: np.ndarray) -> MoveTerms:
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


def renewed(terms: MoveTerms, state: State) -> MoveTerms:
    """`terms` with the totals that they hold brought up to `state`."""
    if isinstance(terms, AssortativeTerms):
        inside, n_blocks = assortative.count_inside(state)
        return terms._replace(inside=inside, n_blocks=n_blocks)
    return terms


def with_own_room(terms: MoveTerms) -> MoveTerms:
    """`terms` for one thread to use."""
    if isinstance(terms, GroupingTerms):
        terms = terms._replace(steps=np.full((len(terms.each), 2), np.nan))
    if isinstance(terms, NestedTerms | GroupingTerms):
        n_columns = max(terms.above.ancestors.shape[1], len(terms.above.totals))
        return terms._replace(sums=np.zeros(2 * n_columns))
    return terms
