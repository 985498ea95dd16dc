"""Edges as an input lists them, and the step from there to a `Graph`."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import nullcontext, suppress
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from graphblas import Matrix

from sbp_graphblas import adjacency, supra
from sbp_graphblas.doubts import Doubt
from sbp_graphblas.errors import InputError
from sbp_graphblas.graph import Graph, check_directed, name_edge, two_kinds
from sbp_graphblas.io.ids import Numbering, as_texts, id_column, number_ids
from sbp_graphblas.io.layering import Layering, join_layerings
from sbp_graphblas.io.notes import Tally, count_zeros, listing_notes
from sbp_graphblas.io.options import ReadOptions
from sbp_graphblas.io.tables.names import WEIGHT, plain
from sbp_graphblas.threads import using_threads
from sbp_graphblas.wording import counted

# The rows of about this many edges are searched first for a pair that is linked both ways.
_PROBED = 20_000


@dataclass(frozen=True, eq=False)
class EdgeList:
    """Edges with their repeats and zeros, before any guess at their direction."""

    nodes: np.ndarray  # distinct ids, isolated nodes among them
    rows: np.ndarray  # each edge's source, as a position in `nodes`
    columns: np.ndarray  # and its target
    weights: np.ndarray | None = None  # finite float64; None if all are 1
    directed: bool | None = None  # what the input itself says
    notes: tuple[str, ...] = ()
    two_way: bool = False  # whether undirected edges run both ways when read as directed
    times: np.ndarray | None = None  # a time column, if one was asked for, as the input has it
    kinds: np.ndarray | None = None  # each node's side, 0 or 1, if the input says it is bipartite
    layers: Layering | None = None
    signed: bool = False  # whether weights may be negative

    def __post_init__(self) -> None:
        if self.weights is not None and not are_valid(self.weights, self.signed):
            k = np.argmin(np.isfinite(self.weights) & ((self.weights >= 0) | self.signed))
            edge = name_edge(self.nodes, self.rows[k], self.columns[k])
            raise adjacency.bad_weight(edge, self.weights[k], self.signed)

    @classmethod
    def from_numbering(
        cls, numbering: Numbering, weights: np.ndarray | None, *, signed: bool = False
    ) -> Self:
        rows, columns = numbering.positions
        return cls(numbering.nodes, rows, columns, weights, signed=signed)

    @classmethod
    def from_ids(
        cls, sources: Any, targets: Any, weights: Any = None, *, signed: bool = False
    ) -> Self:
        """Check and number sequences of any hashable ids."""
        ends = [id_column(sources, "source"), id_column(targets, "target")]
        values = None if weights is None else weight_array(weights)
        lengths = [len(column) for column in (*ends, values) if column is not None]
        if len(set(lengths)) > 1:
            raise InputError(f"sources, targets and weights differ in length: {lengths}")
        return cls.from_numbering(number_ids(ends), values, signed=signed)

    @property
    def sources(self) -> np.ndarray:
        """Each edge's source, as its id."""
        return self.nodes[self.rows]

    @property
    def targets(self) -> np.ndarray:
        """Each edge's target, as its id."""
        return self.nodes[self.columns]

    def noting(self, *notes: str) -> Self:
        return replace(self, notes=(*self.notes, *notes))

    def with_directions(self, one_way: np.ndarray) -> Self:
        """Apply a direction for each edge. In a mix, the undirected ones run both ways."""
        if one_way.all() or not one_way.any():
            return replace(self, directed=bool(one_way.all()) if len(one_way) else self.directed)
        back = ~one_way & (self.rows != self.columns)
        return replace(
            self._of_edges(np.append(np.arange(len(back)), np.flatnonzero(back))),
            rows=np.append(self.rows, self.columns[back]),
            columns=np.append(self.columns, self.rows[back]),
            directed=True,
        ).noting("Some edges are directed, so the undirected ones run both ways.")

    def within_layers(self, flattening: str = "") -> Self:
        """Where each end has a layer of its own, drop the couplings of a node to itself.

        Any other edge between two layers is refused. `flattening` says how else to read the list.
        """
        if self.layers is None or len(self.layers.codes) == 1:
            return self
        names, (first, second) = self.layers
        for k in np.flatnonzero((first != second) & (self.rows != self.columns))[:1]:
            raise InputError(
                f"{name_edge(self.nodes, self.rows[k], self.columns[k])} runs from layer "
                f"{names[first[k]]!r} to layer {names[second[k]]!r}, but an edge must lie in one "
                f"layer; drop such edges, or give them a layer of their own{flattening}"
            )
        kept = self._of_edges(first == second)
        return kept.noting(*couplings_note(len(first) - len(kept.rows)))

    def _of_edges(self, chosen: np.ndarray) -> Self:
        return replace(
            self,
            rows=self.rows[chosen],
            columns=self.columns[chosen],
            weights=None if self.weights is None else self.weights[chosen],
            times=None if self.times is None else self.times[chosen],
            layers=self.layers and self.layers.of_edges(chosen),
        )

    def with_sides_apart(self) -> Self:
        """Make sources and targets different nodes, even where they have the same id."""
        (left, (rows,)), (right, (columns,)) = number_ids([self.rows]), number_ids([self.columns])
        nodes = _side_ids(self.nodes[left], self.nodes[right])
        apart = replace(self, nodes=nodes, rows=rows, columns=columns + len(left), directed=False)
        apart = replace(apart, kinds=two_kinds(len(left), len(right)))
        return apart.noting(_sides_note(len(left), len(right)))

    def with_sides(self, sides: Iterable[Any]) -> Self:
        """Take the side that the input gives each node, 0 or 1, if every edge joins the two."""
        values = list(sides)
        if not all(isinstance(side, int | float | np.number | np.bool_) for side in values):
            return self
        kinds = (np.array(values) == 1).astype(np.int64)
        if set(values) != {0, 1} or (kinds[self.rows] == kinds[self.columns]).any():
            return self
        first, second = np.bincount(kinds)
        note = f"Bipartite: {first:,} nodes on one side and {second:,} on the other."
        return replace(self, kinds=kinds).noting(note)

    def to_graph(self, directed: bool | None = None) -> Graph:
        """Add up the repeats. Unless told, a list with every edge both ways is undirected."""
        directed = self.directed if directed is None else check_directed(directed)
        if directed and self.directed is False and self.two_way:
            graph = self.to_graph(False)
            graph.directed = True
            return graph
        with using_threads(None):
            A, names = self._matrix(), self.layers.names if self.layers else ()
            n_repeats = len(self.rows) - A.nvals
            graph = Graph._from_entries(A, self.nodes, directed, names, signed=self.signed)
            guess = graph.directed if directed is None else None
            tally = Tally(len(self.rows), n_repeats, count_zeros(self.weights))
            notes = listing_notes(self.nodes, tally, guess, lambda: self._has_two_way_pair(graph))
            notes += self.layers.doubts if self.layers else []
            notes += self._sign_doubts(graph) if self.signed and graph.n_nodes else []
        graph.notes, graph.kinds = (*self.notes, *graph.notes, *notes), self.kinds
        return graph

    def _matrix(self) -> Matrix:
        """A, or the supra-adjacency matrix of the layers."""
        n = len(self.nodes)
        if self.layers is None or not self.layers.names:
            return adjacency.build(self.rows, self.columns, self.weights, (n, n))
        entries = supra.Entries(self.layers.codes[0], self.rows, self.columns, self.weights)
        return supra.from_entries(entries, n, len(self.layers.names))

    def _sign_doubts(self, graph: Graph) -> list[str]:
        """Where a pair has weights of both signs, their sum hides one, or the whole edge."""
        if self.weights is None or are_valid(self.weights):
            return []
        ends = self.rows, self.columns
        rows, columns = ends if graph.directed else (np.minimum(*ends), np.maximum(*ends))
        listed = replace(self, rows=rows, columns=columns, weights=None)
        signs = [listed._of_edges(sign * self.weights > 0)._matrix() for sign in (1, -1)]
        n_mixed = adjacency.count_shared(*signs)
        for A in signs:
            A.clear()
        mixed = f"Weights of both signs add up for {counted(n_mixed, 'pair')}, and may cancel"
        return [Doubt(f"{mixed}; to keep both, give each sign a layer.")] * (n_mixed > 0)

    def _has_two_way_pair(self, graph: Graph) -> bool:
        if (self.rows <= self.columns).all() or (self.rows >= self.columns).all():
            return False
        # Most directed graphs show one among a few rows, which saves the transpose.
        A, some = graph.adjacency, np.arange(0, len(self.nodes), len(self.rows) // _PROBED + 1)
        if len(some) < len(self.nodes):
            targets = A[some, :].new().reduce_columnwise("any").new().to_coo(values=False)[0]
            there, back = A[some, targets].new(), A[targets, some].new().T
            rows, columns, _ = there.ewise_mult(back, "pair").new().to_coo(values=False)
            if (some[rows] != targets[columns].astype(np.int64)).any():
                return True
        return adjacency.count_shared(A, graph.transposed) > int(np.count_nonzero(graph.loops))


def graph_from_edges(
    sources: Any, targets: Any, weights: Any = None, *, directed: bool | None = None
) -> Graph:
    """A graph from sequences of node ids."""
    return EdgeList.from_ids(sources, targets, weights).to_graph(directed)


def join_parts(parts: Sequence[EdgeList]) -> EdgeList:
    """The edges of several files as one list. If some file's ids are text, all are."""
    parts = [part for part in parts if len(part.nodes)] or parts[:1]
    if len(parts) == 1:
        return parts[0]
    declared = {part.directed for part in parts} - {None}
    if len(declared) > 1:
        raise InputError("some of the files say that they are directed, and others undirected")
    ids = [part.nodes for part in parts]
    if any(nodes.dtype == object for nodes in ids):
        ids = list(map(as_texts, ids))
    nodes, places = number_ids(ids)
    weights = [np.ones(len(p.rows)) if p.weights is None else p.weights for p in parts]
    return EdgeList(
        nodes,
        np.concatenate([place[part.rows] for place, part in zip(places, parts, strict=True)]),
        np.concatenate([place[part.columns] for place, part in zip(places, parts, strict=True)]),
        None if all(part.weights is None for part in parts) else np.concatenate(weights),
        declared.pop() if declared else None,
        tuple(dict.fromkeys(note for part in parts for note in part.notes)),
        all(part.two_way for part in parts),
        None if parts[0].times is None else _join_times([part.times for part in parts]),
        join_kinds([part.kinds for part in parts], places, len(nodes)),
        join_layerings([part.layers for part in parts if len(part.rows)]),
        any(part.signed for part in parts),
    )


def couplings_note(n_dropped: int) -> list[str]:
    dropped = f"Dropped {counted(n_dropped, 'coupling')} of a node to itself in another layer"
    return [f"{dropped}, since a node has one block in all layers."] * (n_dropped > 0)


def join_kinds(
    parts: Sequence[np.ndarray | None], places: Sequence[np.ndarray], n: int
) -> np.ndarray | None:
    """The sides, if all parts have them and agree."""
    kinds, pairs = np.empty(n, np.int64), list(zip(places, parts, strict=True))
    for place, part in pairs:
        if part is None:
            return None
        kinds[place] = part
    return kinds if all((kinds[place] == part).all() for place, part in pairs) else None


def _join_times(columns: list[Any]) -> np.ndarray:
    kinds = {column.dtype.kind for column in columns}
    if len(kinds) > 1 and not kinds <= set("iuf"):
        columns = [c.astype("M8[us]") if c.dtype.kind == "M" else c for c in columns]
        columns = [column.astype(object) for column in columns]
    return np.concatenate(columns)


def matrix_edges(
    rows: np.ndarray,
    columns: np.ndarray,
    weights: np.ndarray | None,
    sides: list[np.ndarray],
    apart: bool = False,
    *,
    signed: bool,
) -> EdgeList:
    """The entries of a matrix whose rows and columns have these ids. Unlike ids are two sides."""
    left, right = sides
    if weights is not None and not weights.all():
        rows, columns, weights = (part[weights != 0] for part in (rows, columns, weights))
    if not apart and np.array_equal(left, right):
        return EdgeList(left, rows, columns, weights, signed=signed)
    note, kinds = _sides_note(len(left), len(right)), two_kinds(len(left), len(right))
    nodes = _side_ids(left, right)
    columns = columns + len(left)
    return EdgeList(nodes, rows, columns, weights, False, (note,), kinds=kinds, signed=signed)


def numbered_sides(shape: tuple[int, int], n_entries: int, first_id: int) -> list[np.ndarray]:
    adjacency.check_shape(shape, n_entries)
    return [np.arange(size, dtype=np.int64) + first_id for size in shape]


def attribute_weights(
    names: Iterable[Any], read: Callable[[Any], np.ndarray], options: ReadOptions, sure: str = ""
) -> tuple[np.ndarray | None, str]:
    """The weights among the edges' attributes, which are named as columns are, and a note.

    One with a vague name such as "count" must hold weights, unless it is `sure` or was chosen.
    """
    names = sorted(names, key=lambda name: (name != options.weight, name != plain(name), str(name)))
    is_chosen = options.weight is not None and options.weight is not False
    wanted = (plain(options.weight),) if is_chosen else WEIGHT if options.weight is None else ()
    for name in (name for word in wanted for name in names if plain(name) == word):
        is_sure = is_chosen or plain(name) in ("weight", "weights", sure)
        with nullcontext() if is_sure else suppress(InputError):
            if are_valid(weights := read(name), options.signed) or is_sure:
                return weights, f"Weights are the attribute {name!r}."
    if is_chosen:
        raise InputError(f"no edge has the attribute {options.weight!r}; they have {names}")
    return None, "Edges have no weights."


def _side_ids(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Ids for the two sides of a bipartite graph, which stay apart in a file of labels too."""
    sides = (("left", left), ("right", right))
    return np.array([f"{side}:{node}" for side, ids in sides for node in ids.tolist()], object)


def _sides_note(n_left: int, n_right: int) -> str:
    return f"Bipartite: {n_left:,} nodes named left:ID and {n_right:,} named right:ID."


def are_valid(weights: np.ndarray, signed: bool = False) -> bool:
    least, most = weights.min(initial=0), weights.max(initial=0)
    return bool((least > -np.inf if signed else least >= 0) and most < np.inf)


def weight_array(weights: Any) -> np.ndarray:
    """Weights as float64. A missing one becomes NaN, which is refused with its edge."""
    try:
        values = np.asarray(weights)
        if values.ndim == 1 and values.dtype.kind in "biufOU":
            return values.astype(float, copy=False)
        problem = f"they have type {values.dtype} and shape {values.shape}"
    except (TypeError, ValueError, OverflowError) as error:
        problem = str(error)
    raise InputError(f"weights must be one real number for each edge ({problem})")
