"""What a picture shows: a graph, and its nodes' blocks with their names."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from sbp_graphblas import ops
from sbp_graphblas.arrays import dense
from sbp_graphblas.belief import Posterior
from sbp_graphblas.errors import InputError
from sbp_graphblas.export import confidences
from sbp_graphblas.graph import Graph
from sbp_graphblas.io import as_graph
from sbp_graphblas.metrics.labelings import Hierarchy, Labeling, align, as_hierarchy, number_labels
from sbp_graphblas.plot.canvas import require_matplotlib, short_names
from sbp_graphblas.plot.colours import DISTINCT, NO_VALUE, Colouring, palette
from sbp_graphblas.result import Partition
from sbp_graphblas.wording import counted, describe_graph


class Subject(NamedTuple):
    """Node i of `graph` is in the block called `names[labels[i]]`."""

    graph: Graph
    labels: np.ndarray
    names: list[str]
    ancestors: np.ndarray  # a row for each level above the blocks, with the group of each block
    group_names: Sequence[list[str]]  # for each of those levels, if not the numbers
    confidence: np.ndarray | None
    colours: np.ndarray  # RGBA for each block: its own, or its group's at the overview level
    kinds: np.ndarray | None  # of the nodes, as the graph or the fit has them
    kind_names: list[str]  # if the caller gave the kinds

    @property
    def title(self) -> str:
        return f"{counted(len(self.names), 'block')} in {describe_graph(self.graph)}"

    @property
    def overview_level(self) -> int:
        """The lowest level whose groups are few enough to tell apart, but more than one."""
        counts = [len(self.names), *(len(np.unique(groups)) for groups in self.ancestors)]
        several = [level for level, count in enumerate(counts) if count > 1] or [0]
        return next((level for level in several if counts[level] <= len(DISTINCT)), several[-1])

    @property
    def overview_noun(self) -> str:
        return f"level-{self.overview_level} group" if self.overview_level else "block"

    @property
    def colouring(self) -> Colouring:
        """The nodes by their blocks, or by their groups if the blocks are too many."""
        level = self.overview_level
        _, firsts, values = np.unique(self.groups(level), return_index=True, return_inverse=True)
        names = [self.name(level, block) for block in firsts]
        return Colouring(self.overview_noun, self.colours[self.labels], values[self.labels], names)

    def groups(self, level: int) -> np.ndarray:
        """That of each block."""
        return self.ancestors[level - 1] if level else np.arange(len(self.names))

    def in_tree_order(self) -> "Subject":
        """The same with its blocks renumbered, so that those of every group stand together."""
        order = np.lexsort([np.arange(len(self.names)), *self.ancestors])
        names = [self.names[block] for block in order]
        labels, ancestors = np.argsort(order)[self.labels], self.ancestors[:, order]
        return self._replace(
            labels=labels, names=names, ancestors=ancestors, colours=self.colours[order]
        )

    def name(self, level: int, block: int) -> str:
        """That of a block, or of its group at a level above."""
        if level == 0:
            return self.names[block]
        group = self.ancestors[level - 1, block]
        return self.group_names[level - 1][group] if self.group_names else str(group)

    def part(self, nodes: np.ndarray) -> "Subject":
        """With the labels and kinds of only these nodes."""
        kinds = None if self.kinds is None else self.kinds[nodes]
        return self._replace(labels=self.labels[nodes], kinds=kinds)

    def spans(self, level: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """In tree order: the first block, the first node and the size of each group of a level."""
        firsts = np.flatnonzero(np.diff(self.groups(level), prepend=-1))
        sizes = np.add.reduceat(np.bincount(self.labels, minlength=len(self.names)), firsts)
        return firsts, np.cumsum(sizes) - sizes, sizes

    def binned(self, bins: np.ndarray, n_bins: int) -> np.ndarray:
        """PᵀAP as a dense array, where P puts node i in `bins[i]`."""
        P = ops.assignment_matrix(bins, n_bins)
        return dense(ops.block_matrix(self.graph.adjacency, P))

    def among(self, blocks: np.ndarray) -> np.ndarray:
        """M for some blocks, with a last row and column for all the others."""
        rows = np.full(len(self.names), len(blocks))
        rows[blocks] = np.arange(len(blocks))
        return self.binned(rows[self.labels], len(blocks) + 1)


def as_subject(graph: Any, labels: Any, confidence: Any = None) -> Subject:
    """Read a `Partition`, or a graph with labels. Nodes with no label form the block "none"."""
    require_matplotlib()
    if isinstance(graph, Posterior):
        graph, confidence = graph.result, graph._support() if confidence is None else confidence
    if confidence is not None and isinstance(
        result := graph if labels is None else labels, Partition
    ):
        confidence = confidences(confidence, result.labels)
    if isinstance(graph, Partition):
        graph, labels = graph.graph, graph if labels is None else labels
    elif labels is None:
        raise InputError("a picture needs a Partition, or a graph and its labels")
    graph = as_graph(graph)
    if not graph.n_nodes:
        raise InputError("the graph has no nodes to draw")
    everyone = Labeling(np.arange(graph.n_nodes), graph.nodes, ordered=True)
    labeling, upper = as_hierarchy(labels, "labels")
    labelled, given = align(everyone, labeling, ("the graph", "the partition"))
    blocks, codes = number_labels(given, "labels")
    compact = np.full(graph.n_nodes, len(blocks))
    compact[labelled] = codes
    given_names = labels.names if isinstance(labels, Hierarchy) else ()
    if isinstance(labels, Partition):
        fixed = dict(zip(labels.names, short_names(labels.names.values()), strict=True))
        names = [f"{block}: {fixed[block]}" if block in fixed else str(block) for block in blocks]
    else:
        names = short_names(given_names[0][blocks] if given_names else blocks)
    group_names = [[*short_names(each), "none"] for each in given_names[1:]]
    names += ["none"] * (len(labelled) < graph.n_nodes)
    # A stream leaves numbers unused, and a block must keep its colour from stage to stage.
    hues = np.append(blocks, 0) if isinstance(labels, Partition) else np.arange(len(names))
    ancestors = np.empty((len(upper), len(names)), np.int64)
    for k, groups in enumerate(upper):
        blocks = groups[blocks.astype(np.int64)]
        ancestors[k], ancestors[k, : len(blocks)] = blocks.max() + 1, blocks
    confidence = None if confidence is None else confidences(confidence, compact)
    kinds, kind_names = graph.kinds, []
    if isinstance(labels, Partition) and labels.graph is graph and labels._known.kinds:
        kinds = labels._known.kinds.codes
        kind_names = [] if labels._known.are_sides else short_names(labels._known.kinds.names)
    colours = palette(hues[: len(names)])
    subject = Subject(
        graph, compact, names, ancestors, group_names, confidence, colours, kinds, kind_names
    )
    if subject.overview_level:
        colours[:] = palette(subject.groups(subject.overview_level))
    colours[len(blocks) :] = NO_VALUE
    return subject
