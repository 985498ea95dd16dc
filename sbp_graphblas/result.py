"""The result of a search."""

import time
from collections.abc import Callable, Hashable, Sequence
from functools import cached_property, partial
from itertools import accumulate
from typing import TYPE_CHECKING, Any

import numpy as np
from graphblas import Matrix

from sbp_graphblas import ops
from sbp_graphblas.changes import Changes, Period
from sbp_graphblas.core.numbering import kept_numbers, largest_first, upper_levels
from sbp_graphblas.errors import InputError, whole_number
from sbp_graphblas.fitted import summarize_agreement, table_of
from sbp_graphblas.graph import Graph
from sbp_graphblas.known import NOTHING, Known
from sbp_graphblas.metrics.structure import block_totals, strongest_members
from sbp_graphblas.models.registry import describe_objective
from sbp_graphblas.ops.by_layer import layer_block_matrices
from sbp_graphblas.ops.printing import printable as printable_matrix
from sbp_graphblas.progress import Step
from sbp_graphblas.randomness import resolve_seed
from sbp_graphblas.threads import using_threads
from sbp_graphblas.wording import (
    counted,
    describe_agreement,
    describe_graph,
    describe_isolated,
    describe_weights,
    level_names,
    printable,
    some_of,
)

if TYPE_CHECKING:
    import pandas

    from sbp_graphblas.io.paths import PathLike
    from sbp_graphblas.revise.revision import Revision

# As many block sizes as fit on one line of the summary.
SIZES_SHOWN = 8


class Partition:
    """A block for each node of a graph, as `partition` returns it.

    Printing a result gives a summary. Block 0 is the largest. But a stream, `extend` and
    `subdivide` keep the blocks' earlier numbers, so there some numbers may be unused.

    Attributes
    ----------
    labels : numpy.ndarray
        The block of each node, from 0, in the order of `nodes`.
    n_blocks : int
        The number of blocks that have nodes.
    description_length : float
        The nats that describe the graph with these blocks. To rank different models, use `compare`.
    graph : Graph
        The graph that was fitted. Under ``weights="signed"`` it has a layer for each sign, which
        holds the sizes of those weights.
    objective : str
        The model, as `partition` names it.
    degree_corrected : bool
        Whether the model corrects for degrees.
    weights : str or None
        How the weights were read: "count", "amount", "signed", "relative" or "ignore". It is None
        in a result that an early release pickled.
    seed : int or None
        The seed that repeats the fit.
    seconds : float
        The time that the fit took.
    history : tuple of Step
        The states that the search went through.
    changes : Changes or None
        In a stream's result, what has changed since the stage before.
    period : Period or None
        In a result of `replay`, the span of time that it covers.

    Examples
    --------
    >>> import sbp_graphblas as sbp
    >>> graph = sbp.generate.dcsbm(200, n_blocks=4, overlap=0.1, seed=1).graph
    >>> result = sbp.partition(graph, seed=1)
    >>> result.n_blocks, result.labels.shape, result.block_matrix.shape
    (4, (200,), (4, 4))
    """

    weights: str | None = None  # unknown in a result that an early release pickled
    degree_corrected: bool = True  # as in every result that an early release pickled
    # For each level above the blocks: the groups of the one below, and the nats from it up.
    _above: tuple[tuple[np.ndarray, float], ...] = ()
    changes: Changes | None = None  # since the stage before, in the result of a stream's stage
    period: Period | None = None  # in a result of `replay`
    # What a fit needs to find the like again: its bounds, and how many levels up this one is.
    _bounds: tuple[int, int | None] = (1, None)
    _depth: int = 0
    _known: Known = NOTHING  # the constraints of the fit, which bind its lowest level
    _agreements: tuple[np.ndarray, ...] = ()  # of a consensus, for each level

    def __init__(
        self,
        graph: Graph,
        labels: np.ndarray,
        *,
        description_length: float,
        objective: str,
        seed: int | None,
        degree_corrected: bool = True,
        weights: str | None = None,
        history: tuple[Step, ...] = (),
        seconds: float = 0.0,
        above: Sequence[tuple[np.ndarray, float]] = (),
    ) -> None:
        self.graph = graph
        self.labels = np.array(labels, np.int64)
        self.n_blocks = int(np.count_nonzero(np.bincount(self.labels)))
        self.description_length = float(description_length)
        self.objective = objective
        self.degree_corrected = bool(degree_corrected)
        self.weights = weights
        self.seed = seed
        self.history = tuple(history)
        self.seconds = seconds
        self._above = tuple(above)

    @property
    def nodes(self) -> np.ndarray:
        """The caller's own node ids, in the order of `labels`."""
        return self.graph.nodes

    @property
    def levels(self) -> tuple[np.ndarray, ...]:
        """The hierarchy, as an array for each level.

        The first is `labels`. Each later one gives the group of each block of the level below, and
        the last has one group. A result that is not nested has only `labels`.
        """
        return (self.labels, *(groups for groups, _ in self._above))

    @property
    def level_sizes(self) -> tuple[int, ...]:
        """The number of blocks or groups at each level."""
        return (self.n_blocks, *(int(groups.max()) + 1 for groups, _ in self._above))

    @property
    def names(self) -> dict[int, Any]:
        """For each block that holds `fixed` nodes, the label that you gave them."""
        if (fixed := self._constraints.fixed) is None:
            return {}
        codes, firsts = np.unique(fixed.codes, return_index=True)
        pairs = zip(self.labels[firsts].tolist(), codes.tolist(), strict=True)
        return {block: fixed.names[code] for block, code in sorted(pairs) if code >= 0}

    @property
    def agreement(self) -> np.ndarray | None:
        """For each node, the share of a `consensus`'s fits that put it in its block, or None."""
        return self._agreements[0] if self._agreements else None

    @property
    def _constraints(self) -> Known:
        """What these blocks meet. Only kinds bind the levels above the lowest, but for the top."""
        if self._depth == 0:
            return self._known
        known = self._known if self.n_blocks > 1 else NOTHING
        return Known(kinds=known.kinds, are_sides=known.are_sides)

    def level(self, k: int) -> "Partition":
        """One level of a hierarchy, as a partition of the nodes.

        Parameters
        ----------
        k : int
            The level: 0 for the blocks, 1 for their groups and so on, or −1 for the top.

        Returns
        -------
        Partition
            The groups of that level as its blocks, under the levels above them. Its description
            length leaves out the levels below.

        Raises
        ------
        InputError
            If there is no such level.

        Examples
        --------
        >>> import sbp_graphblas as sbp
        >>> graph = sbp.generate.dcsbm(200, n_blocks=4, overlap=0.1, seed=1).graph
        >>> result = sbp.partition(graph, objective="nested", effort="fast", seed=1)
        >>> result.level(0).n_blocks, result.level(-1).n_blocks
        (4, 1)
        """
        n_levels = len(self.levels)
        if not -n_levels <= whole_number("level", k, least=-(2**63)) < n_levels:
            raise InputError(f"there is no level {k}: the levels go from 0 to {n_levels - 1}")
        return self._coarsened().level(k % n_levels - 1) if k % n_levels else self

    def _coarsened(self) -> "Partition":
        (groups, length), *above = self._above
        coarser = Partition(
            self.graph,
            groups[self.labels],
            description_length=length,
            objective=self.objective,
            degree_corrected=self.degree_corrected,
            weights=self.weights,
            seed=self.seed,
            history=self.history,
            seconds=self.seconds,
            above=above,
        )
        coarser._bounds, coarser._depth, coarser._known = self._bounds, self._depth + 1, self._known
        coarser._agreements = self._agreements[1:]
        return coarser

    @cached_property
    def assignment(self) -> Matrix:
        """Γ, the N×B matrix with a 1 at (i, labels[i])."""
        return ops.assignment_matrix(self.labels)

    @cached_property
    def block_matrix(self) -> Matrix:
        """M = ΓᵀAΓ, the B×B matrix of the weight that runs from block to block."""
        return ops.block_matrix(self.graph.adjacency, self.assignment)

    @cached_property
    def layer_matrices(self) -> dict[Hashable, Matrix]:
        """M for each of the graph's layers.

        Returns
        -------
        dict
            For each layer's name, a matrix of the shape of `block_matrix`. They add up to that,
            unless a layer has negative weights, which keep their signs here. A graph without
            layers gives an empty dictionary.

        Examples
        --------
        >>> import sbp_graphblas as sbp
        >>> result = sbp.partition({"kin": [(1, 2)], "work": [(1, 3), (2, 3)]}, seed=1)
        >>> {name: M.get(0, 0) for name, M in result.layer_matrices.items()}
        {'kin': 1.0, 'work': 2.0}
        """
        if not self.graph.layers:
            return {}
        with using_threads(None):
            matrices = layer_block_matrices(self.graph, self.labels)
            return dict(zip(self.graph.layers, map(printable_matrix, matrices), strict=True))

    def to_dict(self) -> dict[Any, int]:
        """The block of each node, by its id.

        Returns
        -------
        dict
            From each of your node ids to its block.

        Examples
        --------
        >>> import sbp_graphblas as sbp
        >>> result = sbp.partition([("ann", "bo"), ("bo", "cy")], seed=1)
        >>> result.to_dict()
        {'ann': 0, 'bo': 0, 'cy': 0}
        """
        return dict(zip(self.nodes.tolist(), self.labels.tolist(), strict=True))

    def communities(self) -> list[set[Any]]:
        """The nodes of each block, in the form in which networkx returns communities.

        Returns
        -------
        list of set
            A set of node ids for each block that has nodes, in the order of their numbers.

        Examples
        --------
        >>> import sbp_graphblas as sbp
        >>> result = sbp.partition([("ann", "bo"), ("bo", "cy")], seed=1)
        >>> [sorted(nodes) for nodes in result.communities()]
        [['ann', 'bo', 'cy']]
        """
        members: dict[int, set[Any]] = {block: set() for block in np.unique(self.labels).tolist()}
        for node, block in self.to_dict().items():
            members[block].add(node)
        return list(members.values())

    def block_table(self) -> dict[str, np.ndarray]:
        """A table with a row for each block.

        Returns
        -------
        dict
            Columns that `pandas.DataFrame` and `polars.DataFrame` accept. They are ``block``,
            ``size``, ``out_degree`` and ``in_degree`` (the weight that leaves and enters its
            nodes), and ``internal_share``, the part of that weight that stays inside the block.

        Examples
        --------
        >>> import sbp_graphblas as sbp
        >>> result = sbp.partition([("ann", "bo"), ("bo", "cy")], seed=1)
        >>> result.block_table()["size"].tolist()
        [3]
        """
        table = block_totals(self.graph, self.labels)._asdict()
        ends = table["out_degree"] + table["in_degree"]
        table["internal_share"] = 2 * table.pop("internal") / np.where(ends > 0, ends, 1.0)
        return table

    def top_nodes(self, k: int = 10) -> dict[int, list[Any]]:
        """The best-connected members of each block.

        Parameters
        ----------
        k : int, default 10
            The most nodes to list for a block.

        Returns
        -------
        dict
            For each block, its nodes by falling total weight of their edges, in and out.

        Raises
        ------
        InputError
            If `k` is not a whole number of at least 0.

        Examples
        --------
        >>> import sbp_graphblas as sbp
        >>> sbp.partition([("hub", leaf) for leaf in "abc"], seed=1).top_nodes(1)
        {0: ['hub']}
        """
        with using_threads(None):
            members = strongest_members(self.graph, self.labels, whole_number("k", k, least=0))
        return {block: self.nodes[places].tolist() for block, places in members.items()}

    def extend(
        self, graph: Any, *, kinds: Any = None, seed: int | None = None, threads: int | None = None
    ) -> "Partition":
        """Place the new nodes of a larger graph. The old ones keep their blocks and numbers.

        A new node joins the block that describes it best. New nodes that fit none may form further
        blocks. The objective, the reading of the weights and the constraints are this result's.

        Parameters
        ----------
        graph : graph
            The whole larger graph, in any form that `partition` takes. Nodes are matched by id.
        kinds : mapping or array, optional
            The kinds of the new nodes, if this result was fitted with `kinds`.
        seed, threads : int, optional
            As in `partition`. The default seed is this result's.

        Returns
        -------
        Partition
            The blocks of all the larger graph's nodes.

        Raises
        ------
        InputError
            If the graph has none of the old nodes, or the new ones cannot meet the constraints.

        Examples
        --------
        >>> import sbp_graphblas as sbp
        >>> A = sbp.generate.dcsbm(200, n_blocks=4, overlap=0.1, seed=1).graph.adjacency
        >>> result = sbp.partition(A[:180, :180].new(), seed=1)
        >>> bool((result.extend(A).labels[:180] == result.labels).all())
        True
        """
        from sbp_graphblas.io import as_graph
        from sbp_graphblas.revise.extending import extend

        def revise(rng: np.random.Generator) -> "Revision":
            larger = as_graph(graph, directed=self.graph.directed, weights=self.weights)
            return extend(self, larger, kinds, rng)

        return self._revised(revise, seed, threads)

    def subdivide(
        self,
        blocks: Any,
        min_blocks: int = 1,
        *,
        seed: int | None = None,
        threads: int | None = None,
    ) -> "Partition":
        """Divide some blocks, where that shortens the description. No other node moves.

        The largest part of a block keeps its number, and the others get new ones.

        Parameters
        ----------
        blocks : int or list of int
            A block's number, or several.
        min_blocks : int, default 1
            Each is cut into at least so many parts, even if that makes the description longer.
        seed, threads : int, optional
            As in `partition`. The default seed is this result's.

        Returns
        -------
        Partition
            The blocks after the division.

        Raises
        ------
        InputError
            If there is no such block, or it has too few nodes for `min_blocks`.

        Examples
        --------
        >>> import sbp_graphblas as sbp
        >>> graph = sbp.generate.dcsbm(200, n_blocks=4, overlap=0.1, seed=1).graph
        >>> sbp.partition(graph, max_blocks=2, seed=1).subdivide([0, 1]).n_blocks
        4
        """
        from sbp_graphblas.revise.subdividing import subdivide

        return self._revised(partial(subdivide, self, blocks, min_blocks), seed, threads)

    def coarsen(
        self, n_groups: int | None = None, *, seed: int | None = None, threads: int | None = None
    ) -> "Partition":
        """Join whole blocks into communities of the highest modularity.

        The communities need not meet this result's constraints.

        Parameters
        ----------
        n_groups : int, optional
            The number of communities. None lets modularity choose.
        seed, threads : int, optional
            As in `partition`. The default seed is this result's.

        Returns
        -------
        Partition
            The communities, largest first, with their description length under this objective.

        Raises
        ------
        InputError
            If `n_groups` is more than the number of blocks.

        Examples
        --------
        >>> import sbp_graphblas as sbp
        >>> graph = sbp.generate.dcsbm(200, n_blocks=4, overlap=0.1, seed=1).graph
        >>> sbp.partition(graph, min_blocks=9, seed=1).coarsen().n_blocks
        4
        """
        from sbp_graphblas.revise.coarsening import coarsen

        if self.n_blocks == 0 and n_groups is None:
            return self
        return self._revised(partial(coarsen, self, n_groups), seed, threads)

    def sample(self, seed: int | None = None, *, simple: bool | None = None) -> Graph:
        """Draw a graph from the fitted model.

        The sample has the same nodes, and the same weight between any two blocks in each layer. If
        the fit corrects for degrees, every node keeps its degrees too. All else is random.
        An undirected loop counts twice in those sums, but stands once in `Graph.adjacency`.

        Parameters
        ----------
        seed : int, optional
            One seed gives one graph. By default each call gives another.
        simple : bool, optional
            False matches the edges' ends at random, as the model does, so a sample may have loops
            and repeated edges. True adds neither: it moves each linked pair as one edge, leaves any
            loops where they are, and shuffles the weights among the edges of each pair of blocks.
            A node then keeps its number of neighbours, but not its sum of weights. The default is
            False where weights are counts, and otherwise True.

        Returns
        -------
        Graph
            The sample, with the same layers and direction.

        Raises
        ------
        InputError
            If `simple` is False, and the fit did not read the weights as counts.
        MemoryError
            If the counts add up to more edges than fit in memory.

        Examples
        --------
        >>> import sbp_graphblas as sbp
        >>> graph = sbp.generate.dcsbm(300, n_blocks=3, overlap=0.05, seed=1).graph
        >>> result = sbp.partition(graph, seed=1)
        >>> A = result.sample(seed=1).adjacency
        >>> sbp.ops.block_matrix(A, result.assignment).isequal(result.block_matrix)
        True
        """
        from sbp_graphblas.generate.rewiring import sample_like

        with using_threads(None):
            return sample_like(self, simple, np.random.default_rng(resolve_seed(seed)))

    def _revised(
        self, revise: Callable[[Any], "Revision"], seed: int | None, threads: int | None
    ) -> "Partition":
        began, seed = time.perf_counter(), resolve_seed(self.seed if seed is None else seed)
        with using_threads(threads):
            graph, model, known, bounds, before = revise(np.random.default_rng(seed))
            numbers = (
                kept_numbers(model.labels, before[0]) if before else largest_first(model.labels)
            )
            above = upper_levels(model, numbers, before[1:])
        length, seconds = model.description_length, time.perf_counter() - began
        result = Partition(
            graph,
            numbers[model.labels],
            description_length=length,
            objective=self.objective,
            degree_corrected=self.degree_corrected,
            weights=model.objective.weights,
            seed=seed,
            history=(Step("result", model.n_blocks, length, seconds),),
            seconds=seconds,
            above=above,
        )
        result._bounds, result._known = bounds, known
        return result

    def to_frame(self) -> "pandas.DataFrame":
        """A table with a row for each node.

        Returns
        -------
        pandas.DataFrame
            The columns ``node`` and ``block``. A hierarchy adds ``level_1`` and so on, and a
            consensus adds ``agreement``.

        Raises
        ------
        ImportError
            If pandas is not installed.

        Examples
        --------
        >>> import sbp_graphblas as sbp
        >>> result = sbp.partition([("ann", "bo"), ("bo", "cy")], seed=1)
        >>> result.to_frame().columns.tolist()
        ['node', 'block']
        """
        try:
            import pandas
        except ImportError as error:
            raise ImportError("to_frame needs pandas: pip install pandas") from error
        return pandas.DataFrame({"node": self.nodes} | table_of(self))

    def save(self, path: "PathLike", *, confidence: Any = None) -> None:
        """Write the result to a file. If that fails, no half-written file is left.

        Parameters
        ----------
        path : str or path
            Its suffix chooses the format. ``.sbp`` holds the whole result with its graph, for
            `Partition.load`. ``.tsv``, ``.csv``, ``.parquet`` and ``.json`` hold the table of
            `to_frame`. ``.graphml`` and ``.gexf`` hold the graph, with that table's columns as
            attributes of the nodes. ``.html`` is a page on which to explore the blocks.
        confidence : Posterior or array, optional
            This result's posterior, or a number from 0 to 1 for each node. Every format but
            ``.sbp`` shows it.

        Raises
        ------
        InputError
            If the suffix is none of those, `confidence` does not belong to this result, or the
            file cannot be written.

        Examples
        --------
        >>> import sbp_graphblas as sbp
        >>> result = sbp.partition([("ann", "bo"), ("bo", "cy")], seed=1)
        >>> result.save("blocks.csv")
        """
        from sbp_graphblas.export import save

        with using_threads(None):
            save(self, path, confidence)

    @staticmethod
    def load(path: "PathLike") -> "Partition":
        """Read a result from a .sbp file of this release or any earlier one.

        Parameters
        ----------
        path : str or path
            A file that `save` wrote.

        Returns
        -------
        Partition
            The result, with its graph.

        Raises
        ------
        InputError
            If the file is not a result, is damaged, or comes from a later release.

        Examples
        --------
        >>> import sbp_graphblas as sbp
        >>> result = sbp.partition([("ann", "bo"), ("bo", "cy")], seed=1)
        >>> result.save("result.sbp")
        >>> sbp.Partition.load("result.sbp").to_dict() == result.to_dict()
        True
        """
        from sbp_graphblas.export import archive

        with using_threads(None):
            return archive.read(path, Partition)

    def _columns(self) -> dict[str, np.ndarray]:
        """Each node's block or group at every level, by the name that tables give it."""
        labels = accumulate(self.levels, lambda below, groups: groups[below])
        return dict(zip(level_names(len(self.levels)), labels, strict=True))

    def __repr__(self) -> str:
        return (
            f"Partition(n_nodes={len(self.labels)}, n_blocks={self.n_blocks}, "
            f"description_length={self.description_length:.2f}, seed={self.seed})"
        )

    def __str__(self) -> str:
        sizes = np.sort(np.bincount(self.labels))[::-1][: self.n_blocks]
        shown = [str(size) for size in sizes]
        if len(shown) > SIZES_SHOWN:
            shown[SIZES_SHOWN - 1 : -1] = ["..."]
        levels = ", ".join(f"{size:,}" for size in self.level_sizes)
        levels = f"  blocks by level     {levels}\n" if self._above else ""
        reading = describe_weights(self.weights, self.graph.total_weight != self.graph.n_edges)
        reading = reading and f"  weights             {reading}\n"
        objective = describe_objective(self.objective, self.degree_corrected, self.graph.directed)
        stage = f"  period              {self.period}\n" if self.period else ""
        stage += f"  changes             {self.changes}\n" if self.changes else ""
        stage += f"  constraints         {known}\n" if (known := str(self._constraints)) else ""
        layers = some_of(self.graph.layers)
        layers = layers and f"  layers              {printable(layers)}\n"
        if self.agreement is not None and len(self.agreement):
            stage += f"  agreement           {describe_agreement(*summarize_agreement(self))}\n"
        n_isolated = self.graph.n_isolated
        alone = f"  isolated            {describe_isolated(n_isolated)}\n" if n_isolated else ""
        return (
            f"{counted(self.n_blocks, 'block')} in {describe_graph(self.graph)}\n"
            f"  block sizes         {', '.join(shown) or 'none'}\n"
            f"{levels}{layers}{alone}{reading}{stage}"
            f"  description length  {self.description_length:,.2f} nats ({objective})\n"
            f"  search              {self.seconds:.2f} s, seed {self.seed}"
        ) + "".join(f"\n  check               {printable(doubt)}" for doubt in self.graph.doubts)

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        """Show the summary in IPython and Jupyter."""
        printer.text(str(self))
