"""The validated graph that every algorithm sees."""

import sys
from collections.abc import Callable, Hashable, Iterable
from contextlib import suppress
from functools import cached_property
from typing import Any, Self

import numpy as np
from graphblas import Matrix, monoid, unary
from numpy.typing import ArrayLike

from sbp_graphblas import adjacency as matrices
from sbp_graphblas import supra
from sbp_graphblas.arrays import Pickled, dense
from sbp_graphblas.doubts import doubts_among, for_python
from sbp_graphblas.errors import InputError
from sbp_graphblas.threads import using_threads
from sbp_graphblas.wording import counted, some_of

BOTH_WAYS_NOTE = "Where a pair is linked both ways, the two weights add up."
ROUNDING_NOTE = "The weights are symmetric but for rounding errors, so the graph is undirected."
SIGNS = ("positive", "negative")


class Graph:
    """A checked graph: its adjacency matrix A, with your node ids.

    Make one to read an input once and use it many times. This constructor takes a matrix, and
    `read_graph` takes every other input. Do not change a graph's matrices.

    Parameters
    ----------
    matrix : graphblas.Matrix or scipy.sparse.sparray or numpy.ndarray
        The entry (i, j) is the weight of the edge from i to j, and a zero is no edge. The matrix
        is copied. A rectangular one is a bipartite graph, whose nodes are the rows and then the
        columns.
    directed : bool, optional
        Whether edges have a direction. None makes a symmetric or rectangular matrix undirected,
        and any other directed. If False is given for a matrix that is not symmetric, the weights
        of i → j and j → i add up.
    nodes : iterable, optional
        A distinct, hashable id for each node. None numbers the nodes from 0.
    signed : bool, default False
        Whether weights may be negative.

    Attributes
    ----------
    adjacency : graphblas.Matrix
        A, as an FP64 matrix stored by row, with positive entries only. In an undirected graph it
        is symmetric, and has a loop's weight once on the diagonal. With layers or signs, it is the
        sum of the layers' absolute weights.
    nodes : numpy.ndarray
        The node ids, in the order of A's rows: int64 if all are integers that fit, else objects.
    directed : bool
        Whether edges have a direction.
    kinds : numpy.ndarray or None
        Each node's side, 0 or 1, if the input was bipartite.
    layers : tuple
        The names of the layers, which are the kinds of edge. It is empty if there are none.
    notes : tuple of str
        Sentences that say how the input was read.

    Raises
    ------
    InputError
        If `matrix` is not a matrix of real numbers; if a weight is NaN, infinite, or negative
        without `signed`; or if `nodes` has the wrong length or repeats an id.

    Examples
    --------
    >>> import numpy as np
    >>> import sbp_graphblas as sbp
    >>> graph = sbp.Graph(np.array([[0, 2, 0], [2, 0, 0], [0, 0, 0]]), nodes=["a", "b", "c"])
    >>> graph
    <Graph: 3 nodes, 1 undirected edge, total weight 2>
    >>> graph.adjacency.get(0, 1), graph.n_isolated
    (2.0, 1)
    """

    adjacency: Matrix
    nodes: np.ndarray
    directed: bool
    notes: tuple[str, ...] = ()
    kinds: np.ndarray | None = None
    layers: tuple[Hashable, ...] = ()
    _supra: Matrix | None = None  # the layers with their signs, if `adjacency` does not tell all

    def __init__(
        self,
        matrix: Any,
        *,
        directed: bool | None = None,
        nodes: Iterable[Hashable] | None = None,
        signed: bool = False,
    ) -> None:
        directed = check_directed(directed)
        with using_threads(None):
            A = matrices.copy_matrix(matrix)
            n_rows, n_columns = A.shape
            n = n_rows if n_rows == n_columns else n_rows + n_columns
            self.nodes = np.arange(n, dtype=np.int64) if nodes is None else _distinct(nodes, n)
            shift = n - n_columns
            A = matrices.keep_valid(A, lambda i, j: self._name_edge(i, j + shift), signed=signed)
            if n_rows == n_columns:
                self._orient(A, directed)
            else:
                self._orient(matrices.join_sides(A), bool(directed))
                self.kinds = two_kinds(n_rows, n_columns)
                self.notes = (f"Bipartite: {n_rows:,} rows, then {n_columns:,} columns.",)
            self._sum_layers(signed)

    @classmethod
    def _adopt(
        cls,
        adjacency: Matrix,
        nodes: np.ndarray,
        directed: bool,
        layers: tuple[Hashable, ...] = (),
        *,
        signed: bool = False,
    ) -> Self:
        """Wrap a matrix that is already valid, without a copy. With `layers`, it is their supra."""
        graph = cls.__new__(cls)
        adjacency.wait()
        graph.adjacency, graph.nodes, graph.directed = adjacency, nodes, directed
        graph.layers = layers
        graph._sum_layers(signed)
        return graph

    @classmethod
    def _from_indices(
        cls,
        sources: ArrayLike,
        targets: ArrayLike,
        weights: ArrayLike | None,
        nodes: np.ndarray,
        directed: bool,
    ) -> Self:
        """Build from positions in `nodes`. Repeats add up; an undirected edge is listed once."""
        A = matrices.build(sources, targets, weights, (len(nodes), len(nodes)))
        return cls._adopt(A if directed else matrices.mirror(A), nodes, directed)

    @classmethod
    def _from_entries(
        cls,
        A: Matrix,
        nodes: np.ndarray,
        directed: bool | None,
        layers: tuple[Hashable, ...] = (),
        *,
        signed: bool = False,
    ) -> Self:
        """As `_adopt`, for a square FP64 matrix whose weights and direction are not checked yet."""
        graph = cls.__new__(cls)
        graph.nodes, graph.layers = nodes, layers
        graph._orient(matrices.keep_valid(A, graph._name_edge, signed=signed), directed)
        graph._sum_layers(signed)
        return graph

    def _sum_layers(self, signed: bool) -> None:
        """Where `adjacency` has layers or signs so far, it becomes the sum of their sizes."""
        if self.layers or (signed and supra.has_negatives(self.adjacency)):
            matrices.release(vars(self), "transposed")
            self._supra = matrices.keep_valid(self.adjacency, self._name_edge, signed=True).wait()
            total = supra.summed(self._supra, self.n_nodes)
            self.adjacency = matrices.keep_valid(total, self._name_edge).wait()

    @property
    def _signed_layers(self) -> Matrix:
        """The supra-adjacency matrix, which for a plain graph is A."""
        return self.adjacency if self._supra is None else self._supra

    @cached_property
    def _is_signed(self) -> bool:
        return self._supra is not None and supra.has_negatives(self._supra)

    def layer(self, name: Hashable) -> "Graph":
        """Take one layer as a graph of its own.

        Parameters
        ----------
        name : hashable
            One of the names in `layers`.

        Returns
        -------
        Graph
            The edges of that layer, among all the nodes of this graph.

        Raises
        ------
        InputError
            If there is no such layer.

        Examples
        --------
        >>> import sbp_graphblas as sbp
        >>> sbp.read_graph({"kin": [(1, 2)], "work": [(1, 3), (2, 3)]}).layer("kin")
        <Graph: 3 nodes, 1 directed edge>
        """
        with using_threads(None):
            return self._of_layers(np.array([self._layer_number(name)]))

    def _layer_number(self, name: Hashable) -> int:
        if not isinstance(name, Hashable) or name not in self.layers:
            known = f"its layers are {some_of(self.layers)}" if self.layers else "it has no layers"
            raise InputError(f"the graph has no layer {name!r}; {known}")
        return self.layers.index(name)

    def _of_layers(self, chosen: np.ndarray) -> "Graph":
        """The graph of some layers, by ascending number. One alone is a plain graph."""
        names = tuple(self.layers[k] for k in chosen) if len(chosen) > 1 else ()
        return self._like(supra.some_layers(self._signed_layers, self.n_nodes, chosen), names)

    @property
    def _named_signs(self) -> np.ndarray | None:
        """1 or −1 for each layer, if their names all end in a sign."""
        words = [str(name).rpartition(" ")[2] for name in self.layers]
        is_named = words and set(words) <= set(SIGNS)
        return np.where(np.array(words) == SIGNS[0], 1.0, -1.0) if is_named else None

    def _by_sign(self) -> "Graph":
        """The graph with a layer for each sign, or two for each of its layers if it has signs."""
        if self.layers and not self._is_signed:
            return self
        entries = supra.entries_of(self._signed_layers, self.n_nodes)
        weights = np.asarray(entries.weights)
        parted = entries._replace(layers=2 * entries.layers + (weights < 0), weights=abs(weights))
        if (signs := self._named_signs) is not None and (signs[entries.layers] * weights > 0).all():
            return self._like(self._signed_layers.apply(unary.abs).new(), self.layers)
        names = tuple(f"{name} {sign}" for name in self.layers for sign in SIGNS) or SIGNS
        if len(set(names)) < len(names):
            raise InputError(f"two of the layers {some_of(self.layers)} have one name as text")
        return self._like(supra.from_entries(parted, self.n_nodes, len(names)), names)

    def _like(self, A: Matrix, layers: tuple[Hashable, ...] = ()) -> "Graph":
        """A graph of the same nodes, with another valid matrix."""
        graph = Graph._adopt(A, self.nodes, self.directed, layers, signed=self._is_signed)
        graph.kinds, graph.notes = self.kinds, self.notes
        return graph

    def _orient(self, A: Matrix, directed: bool | None) -> None:
        """Settle the direction, and keep Aᵀ if that took computing it."""
        symmetric = False
        if not directed and not matrices.has_one_way_edge(A):
            reverse = matrices.transpose(A)
            symmetric = matrices.are_equal(A, reverse)
            if not symmetric and (evened := matrices.without_rounding(A, reverse)) is not None:
                A.clear()
                A, symmetric = matrices.keep_valid(evened, self._name_edge, signed=True), True
                self.notes += (ROUNDING_NOTE,)
            if symmetric or directed is False:
                reverse.clear()
            else:
                self.transposed = reverse
        self.directed = not symmetric if directed is None else directed
        if not self.directed and not symmetric:
            if self.layers:
                listed, (A, have_met) = A, supra.undirected(A, self.n_nodes)
                listed.clear()
            else:
                one_way_entries = A.nvals
                have_met = matrices.mirror(A).nvals + A.diag().nvals < 2 * one_way_entries
            A = matrices.keep_valid(A, self._name_edge, signed=True)
            self.notes += (BOTH_WAYS_NOTE,) * have_met
        self.adjacency = A.wait()

    def _name_edge(self, source: int, target: int) -> str:
        return name_edge(self.nodes, source % self.n_nodes, target % self.n_nodes)

    def __repr__(self) -> str:
        kind = "directed" if self.directed else "undirected"
        parts = [counted(self.n_nodes, "node"), counted(self.n_edges, f"{kind} edge")]
        if self.total_weight != self.n_edges:
            parts.append(f"total weight {self.total_weight:,.12g}")
        parts += [counted(len(self.layers), "layer")] * bool(self.layers)
        return f"<Graph: {', '.join(parts)}>"

    def __del__(self, is_exiting: Callable[[], bool] = sys.is_finalizing) -> None:
        if not is_exiting():  # By then even the built-in functions may have gone.
            with suppress(Exception):  # So may the matrices, inside a collected cycle.
                for name in ("transposed", "adjacency", "_supra"):
                    matrices.release(vars(self), name)

    def __getstate__(self) -> dict[str, Any]:
        # What is derived from these is quicker to compute again than to send.
        state = {name: getattr(self, name) for name in ("nodes", "directed", "notes", "kinds")}
        if self._supra is not None:
            state |= {"layers": self.layers, "_supra": Pickled(self._supra)}
        return state | {"adjacency": Pickled(self.adjacency)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        for name, value in state.items():
            if isinstance(value, Pickled):  # from copy.copy, which pickles nothing
                vars(self)[name] = value.matrix

    @property
    def n_nodes(self) -> int:
        """The number of nodes, N."""
        return len(self.nodes)

    @property
    def doubts(self) -> tuple[str, ...]:
        """Those `notes` where another reading of the input would change the answer."""
        return tuple(map(for_python, doubts_among(self.notes)))

    @cached_property
    def transposed(self) -> Matrix:
        """Aᵀ, stored by row. In an undirected graph it is `adjacency` itself."""
        return matrices.transpose(self.adjacency) if self.directed else self.adjacency

    @cached_property
    def loops(self) -> np.ndarray:
        """The weight of each node's edge to itself, or 0 if it has none."""
        with using_threads(None):
            return dense(self.adjacency.diag()) if self.n_nodes else np.zeros(0)

    @cached_property
    def n_edges(self) -> int:
        """The number of linked pairs, with loops. An undirected pair counts once."""
        entries = self.adjacency.nvals
        return entries if self.directed else (entries + int(np.count_nonzero(self.loops))) // 2

    @cached_property
    def n_isolated(self) -> int:
        """The number of nodes without an edge. The block that such a node gets means nothing."""
        with using_threads(None):
            A = self.adjacency
            ends = A.reduce_rowwise(monoid.any).new(), A.reduce_columnwise(monoid.any).new()
            return self.n_nodes - ends[0].ewise_add(ends[1], monoid.any).new().nvals

    @cached_property
    def total_weight(self) -> float:
        """The sum of the edges' weights. An undirected edge counts once."""
        with using_threads(None):
            total = float(self.adjacency.reduce_scalar(monoid.plus).new().get(0))
        return total if self.directed else (total + float(self.loops.sum())) / 2


def check_directed(directed: object) -> bool | None:
    """The `directed` argument as a plain bool or None."""
    if directed is not None and not isinstance(directed, bool | np.bool_):
        raise InputError(f"directed must be True, False or None, not {directed!r}")
    return None if directed is None else bool(directed)


def two_kinds(n_first: int, n_second: int) -> np.ndarray:
    """The kinds of a bipartite graph's nodes, where one side comes before the other."""
    return np.repeat(np.arange(2), (n_first, n_second))


def name_edge(nodes: np.ndarray, source: int, target: int) -> str:
    """An edge as messages name it, from its ends' positions in `nodes`."""
    return f"the edge from {nodes.item(source)!r} to {nodes.item(target)!r}"


def node_array(ids: Iterable[Hashable]) -> np.ndarray:
    """Node ids as int64 where all of them fit, and otherwise as the objects they are."""
    if isinstance(ids, np.ndarray) and ids.ndim == 1 and ids.dtype.kind == "i":
        return ids.astype(np.int64, copy=False)
    # As Python values, NumPy's dates may turn into bare counts of nanoseconds.
    plain = isinstance(ids, np.ndarray) and ids.dtype.kind not in "mM"
    values: list[Any] = np.asarray(ids).tolist() if plain else list(ids)
    kinds = set(map(type, values))
    if np.timedelta64 not in kinds and all(k is int or issubclass(k, np.integer) for k in kinds):
        whole = [int(value) for value in values]
        if not whole or (min(whole) >= -(2**63) and max(whole) < 2**63):
            return np.array(whole, dtype=np.int64)
    return np.fromiter(values, dtype=object, count=len(values))


def _distinct(nodes: Iterable[Hashable], n: int) -> np.ndarray:
    try:
        ids = node_array(nodes).copy()
        n_distinct = len(set(ids.tolist()))
    except TypeError as error:
        raise InputError(f"nodes must be a sequence of hashable ids ({error})") from None
    if len(ids) != n:
        raise InputError(f"nodes has {len(ids):,} ids, but the graph has {n:,} nodes")
    if n_distinct < n:
        last_place = {node: place for place, node in enumerate(ids.tolist())}
        twice = next(node for place, node in enumerate(ids.tolist()) if last_place[node] != place)
        raise InputError(f"nodes has the id {twice!r} more than once")
    return ids
