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
    """A generated graph with nodes 0 to N - 1, their blocks, and the seed that makes it again.

    After `embed`, the last nodes are the real graph's: `real_nodes` has their own ids, and their
    truth is -1.
    """

    graph: Graph
    truth: np.ndarray
    seed: int
    real_nodes: np.ndarray | None = None

    def to_dict(self) -> dict[int, int]:
        """Node → block, for the nodes that have one. `evaluate` scores these alone."""
        return dict(enumerate(self.truth[self.truth != UNKNOWN].tolist()))

    def write(
        self, stem: PathLike, *, stream: str | None = None, n_stages: int = DEFAULT_STAGES
    ) -> dict[str, int]:
        """Write the challenge's files, with nodes and blocks from 1; return name → lines.

        These are STEM.tsv and STEM_truePartition.tsv. With `stream` "emerging" or "snowball" the
        edges go to STEM_1.tsv, STEM_2.tsv and so on instead.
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
