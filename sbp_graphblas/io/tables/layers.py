"""Which columns hold layers: a relation that goes unused, or a layer for each end of an edge.

muxViz lists `node layer node layer weight`, and Infomap `layer node layer node weight`.
"""

from collections.abc import Callable, Sequence

from sbp_graphblas.io.tables import names as known
from sbp_graphblas.io.tables.evidence import MANY_ROWS, Column, Survey, likeness
from sbp_graphblas.io.tables.judge import ALIKE, MOST_COMPARED, NEARLY_SAME, Pair


def find_relation(
    names: Sequence[object], head: Survey, ends: Pair, unused: list[int]
) -> int | None:
    """A column that is named as layers are, or else has a few words that are no nodes."""
    columns = {k: Column(names[k], head.columns[k], head.is_whole) for k in unused[:MOST_COMPARED]}
    # A list that is sorted by layer shows only one in its first rows.
    columns = {k: c for k, c in columns.items() if len(c.ids) > head.is_whole}
    nodes = {field for k in ends for field in head.columns[k]}
    named = [k for k in columns if known.plain(names[k]) in known.LAYER or _says_layer(names[k])]
    few = [k for k, c in columns.items() if c.may_be_layers and not (c.numbers or nodes & c.ids)]
    return next(iter(named + few), None)


def find_twin(
    names: Sequence[object], usable: list[int], layer: int, survey: Callable[[], Survey]
) -> int | None:
    """The column with the other end's layer, if the table has one."""
    twins = [
        k for k in usable if k != layer and _says_layer(names[k]) and _says_layer(names[layer])
    ]
    if len(twins) == 1:
        return twins[0] if _likeness(survey(), layer, twins[0]) > 0 else None
    if any(name != "" for name in _texts(names)) or layer not in usable[:4]:
        return None
    at = usable.index(layer)
    if len(usable) == 5:
        is_alike = at % 2 and _likeness(survey(), layer, usable[at ^ 2]) >= ALIKE
        return usable[at ^ 2] if is_alike or _pairs_up(survey(), usable, at % 2) else None
    # Of four columns, a first one is far more often the layer of a source, target and weight.
    is_twin = len(usable) == 4 and at % 2 and _pairs_up(survey(), usable, 1)
    return usable[at ^ 2] if is_twin else None


def is_extended_list(
    names: Sequence[object], usable: list[int], survey: Callable[[], Survey]
) -> bool:
    """Whether the columns are in muxViz's order, by their names or else by their values."""
    if len(usable) not in (4, 5):
        return False
    if any(_texts(names)):
        return [_says_layer(names[k]) for k in usable[:4]] == [False, True, False, True]
    rows = survey()
    if not _pairs_up(rows, usable, 1):
        return False
    # With couplings, Infomap's order pairs up just as well. Layers are fewer than nodes.
    n_nodes, n_layers = (len({*rows.columns[k], *rows.columns[j]}) for k, j in _pairs(usable))
    return n_layers <= n_nodes or rows.columns[usable[1]] == rows.columns[usable[3]]


def has_couplings(usable: list[int], rows: Survey) -> bool:
    """Whether muxViz's list links a node to itself in another layer, which is no loop."""
    return any(
        i == j and a != b for i, a, j, b in zip(*(rows.columns[k] for k in usable[:4]), strict=True)
    )


def _pairs(usable: list[int]) -> list[Pair]:
    return [(usable[0], usable[2]), (usable[1], usable[3])]


def _pairs_up(rows: Survey, usable: list[int], layer_at: int) -> bool:
    """Whether nearly each row stays in one layer or at one node, and some are edges."""
    same = [list(map(str.__eq__, rows.columns[k], rows.columns[j])) for k, j in _pairs(usable)]
    kinds = list(zip(same[layer_at], same[1 - layer_at], strict=True))
    if len(kinds) < MANY_ROWS and len(usable) == 4 and not all(same[layer_at]):
        return False
    return (True, False) in kinds and sum(map(any, kinds)) >= NEARLY_SAME * len(kinds)


def _likeness(rows: Survey, *places: int) -> float:
    return likeness(*(Column("", rows.columns[k], rows.is_whole) for k in places))


def _says_layer(name: object) -> bool:
    return known.has_word(name, ("layer",))


def _texts(names: Sequence[object]) -> list[str]:
    """The names, but for the numbers that a frame without a header has."""
    return [name for name in names if isinstance(name, str)]
