"""Errors that name the nodes or the numbers by which constraints contradict each other."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from sbp_graphblas.errors import InputError
from sbp_graphblas.known import Known, spelled
from sbp_graphblas.search.problem import Problem
from sbp_graphblas.search.repair import NoPartitionError
from sbp_graphblas.search.repair.connecting import NoPathError
from sbp_graphblas.search.repair.resizing import Quotas, closed_sets
from sbp_graphblas.wording import counted

SIDES_HINT = "; a bipartite graph's sides are its kinds, unless kinds=False (--no-kinds)"


def check_possible(problem: Problem, known: Known, nodes: np.ndarray) -> None:
    """Refuse what counting shows to be impossible."""
    if known.given and (reason := next(_contradictions(problem, known, nodes), None)):
        raise InputError(reason + SIDES_HINT * known.are_sides)


@contextmanager
def explaining(known: Known, nodes: np.ndarray) -> Iterator[None]:
    """Put words to the contradictions that only a search meets."""
    try:
        yield
    except NoPathError as error:
        raise InputError(
            f"{_fixed_pair(known, nodes, *error.args)}, but connected blocks need a path between "
            "them, and every path meets another label or kind"
        ) from None
    except NoPartitionError:
        raise InputError(
            f"found no blocks that meet {spelled(known.given)} together ({known}); "
            "there may be none, so loosen one of them"
        ) from None


def _contradictions(problem: Problem, known: Known, nodes: np.ndarray) -> Iterator[str]:
    level, rules = problem.level, problem.level.constraints
    if known.connected and known.are_sides:
        yield "connected blocks need edges inside; use the assortative objective"
    if known.given == ["connected"] and (problem.min_blocks, problem.max_blocks) == (1, len(nodes)):
        return  # The components always do.
    sets, kinds = closed_sets(level), rules.kinds_of(level.n_nodes)

    if known.fixed:
        pinned = rules.pinned
        pins, firsts, inverse, counts = np.unique(rules.pins[pinned], True, True, True)
        pairs = np.column_stack([pinned[firsts][inverse], pinned])
        for a, b in pairs[sets[pairs[:, 0]] != sets[pinned]]:
            pair = _fixed_pair(known, nodes, a, b)
            if known.kinds and kinds[a] != kinds[b]:
                first, second = (known.kinds.names[known.kinds.codes[node]] for node in (a, b))
                yield f"{pair}, but their kinds are {first!r} and {second!r}"
            else:
                yield f"{pair}, but no connected block can hold both"
        if (n_fixed := counts.max()) > rules.max_size:
            label = known.fixed.names[pins[counts.argmax()]]
            yield f"{n_fixed:,} nodes are fixed to {label!r}, but max_size is {known.max_size:,}"

    fewest, most = Quotas.of(rules, sets)
    for k in np.flatnonzero(fewest > most):
        yield _unmet_quota(known, nodes, np.flatnonzero(sets == k), fewest[k])
    if fewest.sum() > problem.max_blocks:
        yield (
            f"max_blocks is {problem.max_blocks:,}, but the constraints ({known}) need at least "
            f"{fewest.sum():,} blocks for {counted(len(nodes), 'node')}"
        )
    if most.sum() < problem.min_blocks:
        yield (
            f"min_blocks is {problem.min_blocks:,}, but the constraints ({known}) allow at most "
            f"{counted(int(most.sum()), 'block')} for {counted(len(nodes), 'node')}"
        )


def _unmet_quota(known: Known, nodes: np.ndarray, members: np.ndarray, fewest: int) -> str:
    whose = "the graph"
    if known.connected:
        whose = f"the connected piece around {nodes.item(members[0])!r}"
    elif known.kinds:
        whose = f"the kind {known.kinds.names[known.kinds.codes[members[0]]]!r}"
    reason = f"{whose} has {counted(len(members), 'node')}, too few for min_size {known.min_size:,}"
    causes = [f"max_size {known.max_size:,}"] if known.max_size else []
    causes += ["its fixed nodes"] if known.fixed else []
    if fewest == 1:
        return reason
    return f"{reason} in each of the {fewest:,} blocks that it needs for {spelled(causes)}"


def _fixed_pair(known: Known, nodes: np.ndarray, a: int, b: int) -> str:
    assert known.fixed is not None
    label = known.fixed.names[known.fixed.codes[a]]
    return f"{nodes.item(a)!r} and {nodes.item(b)!r} are both fixed to {label!r}"
