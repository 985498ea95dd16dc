"""Some blocks of a result divided: a fit in which each old block is a kind."""

from typing import Any

import numpy as np

from sbp_graphblas.core.constraints import FREE, Constraints
from sbp_graphblas.errors import InputError, whole_number
from sbp_graphblas.fitted import Fitted
from sbp_graphblas.revise.revision import Revision, bind_like
from sbp_graphblas.search.contradictions import explaining
from sbp_graphblas.search.given import constraints_of
from sbp_graphblas.search.problem import Problem
from sbp_graphblas.search.repair.resizing import Quotas
from sbp_graphblas.search.scoped import divide
from sbp_graphblas.search.start import complete_levels, model_of
from sbp_graphblas.wording import counted


def subdivide(result: Fitted, blocks: Any, min_blocks: int, rng: np.random.Generator) -> Revision:
    least, known = whole_number("min_blocks", min_blocks, least=1), result._constraints
    chosen, rules = _block_numbers(blocks, result.labels), constraints_of(known)
    room = Quotas.of(rules, result.labels).most
    for block in (block for block in chosen if room[block] < least):
        size, under = int((result.labels == block).sum()), f" ({known})" * bool(known.given)
        raise InputError(
            f"block {block} has {counted(size, 'node')}, too few for min_blocks {least:,}{under}"
        )

    model = model_of(*bind_like(result, result.graph), complete_levels(result.nodes, result))
    model = model.in_shortest_form()
    # A bound on the number of blocks is one for all, so blocks that each have one take turns.
    for turn in [chosen] if least == 1 else [[block] for block in chosen]:
        is_open = np.isin(result.labels, turn)
        model = model.constrained(_confined(rules, model.labels, is_open))
        fewest = model.n_blocks + least - 1
        problem = Problem(model.level, model.objective, fewest, len(is_open))
        with explaining(known, result.nodes):
            model = divide(problem, model, np.flatnonzero(is_open), rng)
    return Revision(
        result.graph, model.in_shortest_form(), known, (1, None), tuple(result._columns().values())
    )


def _confined(rules: Constraints, labels: np.ndarray, is_open: np.ndarray) -> Constraints:
    """The constraints under which only the open nodes' blocks can change, and only by cuts."""
    is_free = is_open & (rules.pins == FREE) if len(rules.pins) else is_open
    pins = np.where(is_free, FREE, labels)
    return Constraints.of(labels, pins, rules.min_size, rules.max_size, rules.connected)


def _block_numbers(blocks: Any, labels: np.ndarray) -> list[int]:
    listed = list(blocks) if np.iterable(blocks) and not isinstance(blocks, str) else [blocks]
    numbers, sizes = (
        {whole_number("a block", block, least=0) for block in listed},
        np.bincount(labels),
    )
    if unused := [number for number in numbers if number >= len(sizes) or sizes[number] == 0]:
        raise InputError(f"the result has no block {min(unused)}")
    if not numbers:
        raise InputError("blocks is empty; name at least one to divide")
    return sorted(numbers)
