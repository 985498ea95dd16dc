"""What every generator returns."""

from dataclasses import dataclass
from functools import partial
from typing import BinaryIO

import numpy as np

from sbp_graphblas.generate.layout import Layout, Writer, drafted, least_bytes
from sbp_graphblas.generate.presets import DEFAULT_STAGES
from sbp_graphblas.generate.streaming import Stage, edge_list, stages
from sbp_graphblas.graph import Graph
from sbp_graphblas.io import write_edges, write_labels
from sbp_graphblas.io.destination import check_room
from sbp_graphblas.io.escaping import escape
from sbp_graphblas.io.paths import PathLike
from sbp_graphblas.io.plain import check_plain

# The truth of a real node, in a graph from `embed`.
UNKNOWN = -1


@dataclass(frozen=True, eq=False)
class Planted:
    """A generated graph with its true blocks, as `dcsbm`, `abter` and `embed` return it.

    Attributes
    ----------
    graph : Graph
        The graph, whose nodes are 0 to N − 1.
    truth : numpy.ndarray
        The block of each node, from 0. After `embed`, the real graph's nodes come last, and have
        −1.
    seed : int
        The seed that repeats the call that returned this.
    real_nodes : numpy.ndarray or None
        After `embed`, the ids that the last nodes had in the real graph.

    Examples
    --------
    >>> import sbp_graphblas as sbp
    >>> planted = sbp.generate.dcsbm(200, n_blocks=4, overlap=0.1, seed=1)
    >>> sbp.evaluate(planted.truth, sbp.partition(planted.graph, seed=1)).pairwise_f1
    1.0
    """

    graph: Graph
    truth: np.ndarray
    seed: int
    real_nodes: np.ndarray | None = None

    def to_dict(self) -> dict[int, int]:
        """Map each node to its true block.

        Returns
        -------
        dict
            The block of each generated node. The real nodes of `embed` are left out, so
            `evaluate` scores only the generated ones.

        Examples
        --------
        >>> import sbp_graphblas as sbp
        >>> sbp.generate.dcsbm(4, n_blocks=1, seed=1).to_dict()
        {0: 0, 1: 0, 2: 0, 3: 0}
        """
        return dict(enumerate(self.truth[self.truth != UNKNOWN].tolist()))

    def write(
        self, stem: PathLike, *, stream: str | None = None, n_stages: int = DEFAULT_STAGES
    ) -> dict[str, int]:
        """Write the graph and its truth in the Graph Challenge's format.

        `STEM.tsv` gets a line of source, target and weight for each edge, and
        `STEM_truePartition.tsv` a line of node and block for each generated node. Both count nodes
        and blocks from 1. An undirected edge is listed once. After `embed`, `STEM_realNodes.tsv`
        gives each real node's own id. No file appears until all are complete.

        Parameters
        ----------
        stem : path
            The start of the files' names, such as "out/graph".
        stream : str, optional
            "emerging" or "snowball" divides the edges as `stages` does, and writes them to
            `STEM_1.tsv`, `STEM_2.tsv` and so on. None writes them to one file.
        n_stages : int, default 10
            The number of files of edges, if `stream` is given.

        Returns
        -------
        dict
            The number of lines in each file, by its path.

        Raises
        ------
        InputError
            If a file cannot be written or the disk lacks room; if an older file with this stem
            would be read in place of the stages or as one of them; if `stages` refuses the
            options; or if the graph has layers or signs.

        Examples
        --------
        >>> import sbp_graphblas as sbp
        >>> sbp.generate.dcsbm(100, edges_per_node=5, seed=1).write("graph")
        {'graph.tsv': 500, 'graph_truePartition.tsv': 100}
        """
        check_plain("the challenge's format", self.graph)
        if stream is None:
            layout, parts = Layout(stem), [Stage(*edge_list(self.graph))]
        else:
            parts = stages(self.graph, stream, n_stages=n_stages, seed=self.seed)
            layout = Layout(stem, n_stages)
        check_room({layout.edges[0]: least_bytes(self.graph.n_nodes, self.graph.n_edges, 0)})
        writers: dict[str, Writer] = {
            path: partial(_write_stage, part)
            for path, part in zip(layout.edges, parts, strict=True)
        }
        writers[layout.truth] = self._write_truth
        if self.real_nodes is not None:
            writers[layout.real_nodes] = partial(self._write_real_nodes, self.real_nodes)
        with drafted(writers) as lines:
            return lines

    def _write_truth(self, file: BinaryIO) -> int:
        known = np.flatnonzero(self.truth != UNKNOWN)
        write_labels(file, known + 1, self.truth[known])
        return len(known)

    def _write_real_nodes(self, ids: np.ndarray, file: BinaryIO) -> int:
        first = len(self.truth) - len(ids) + 1
        lines = (f"{node}\t{escape(str(own))}\n" for node, own in enumerate(ids, first))
        file.writelines(line.encode(errors="backslashreplace") for line in lines)
        return len(ids)


def _write_stage(stage: Stage, file: BinaryIO) -> int:
    write_edges(file, stage.sources + 1, stage.targets + 1, stage.weights)
    return len(stage.sources)
