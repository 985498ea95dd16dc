"""Timestamped edges in order of time, cut into the batches of a stream's stages."""

import hashlib
import json
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sbp_graphblas.adjacency import ROUNDING
from sbp_graphblas.errors import InputError
from sbp_graphblas.graph import Graph
from sbp_graphblas.io import EdgeList
from sbp_graphblas.io.ids import number_ids
from sbp_graphblas.io.times import Times
from sbp_graphblas.ops.tiles import NOWHERE
from sbp_graphblas.stream.change import Batches
from sbp_graphblas.stream.periods import Schedule, Span


def lists_both_ways(edges: EdgeList, graph: Graph) -> bool:
    """Whether two opposite rows became one undirected edge of the `graph`."""
    listed = len(edges.rows) if edges.weights is None else edges.weights.sum()
    return bool(not graph.directed and graph.total_weight < (1 - ROUNDING) * listed)


@dataclass(frozen=True, eq=False)
class Timeline:
    edges: EdgeList
    spans: list[Span]
    idle: np.ndarray  # rows of an end of a row of weight 0, and the stage that brings that node

    @classmethod
    def of(
        cls, edges: EdgeList, times: Times, schedule: Schedule, directed: bool, both_ways: bool
    ) -> "Timeline":
        """Ties go by source, target and weight, so the order of the rows never matters.

        Of a pair that is listed `both_ways`, only the way that comes first counts.
        """
        rows, columns = edges.rows.astype(np.int64), edges.columns
        weights, is_reversed = edges.weights, (rows > columns) & (not directed)
        rows, columns = np.where(is_reversed, columns, rows), np.where(is_reversed, rows, columns)
        keys = [rows << 32 | columns, times.values]
        order = np.lexsort([is_reversed] * both_ways + [weights] * (weights is not None) + keys)
        is_edge = np.ones(len(order), bool) if weights is None else weights[order] > 0
        idle, before, order = order[~is_edge], is_edge.cumsum()[~is_edge], order[is_edge]
        if both_ways:
            _, firsts, pairs = np.unique(keys[0][order], return_index=True, return_inverse=True)
            counts = is_reversed[order] == is_reversed[order[firsts]][pairs]
            before, order = np.append(0, counts.cumsum())[before], order[counts]
        if len(order) == 0:
            raise InputError("there are no edges to replay")
        weights = None if weights is None else weights[order]
        ordered = EdgeList(edges.nodes, rows[order], columns[order], weights)
        spans = schedule.spans(times._replace(values=times.values[order]))
        # Such a node comes with the next edge. In a window it would never leave.
        stages = np.searchsorted([span.end for span in spans[:-1]], before, "right")
        ends = np.column_stack([np.append(rows[idle], columns[idle]), np.tile(stages, 2)])
        return cls(ordered, spans, ends[: 0 if schedule.window else None])

    def batches(self, stage: int) -> Batches:
        """What leads from the graph of `stage` periods to that of one more."""
        _, first, end = self.spans[stage]
        old_first, old_end = self.spans[stage - 1][1:] if stage else (0, 0)
        gone, come = np.arange(old_first, min(first, old_end)), np.arange(max(first, old_end), end)
        if self._subtracts_exactly or len(gone) == 0:
            idle = self.idle[self.idle[:, 1] == stage, 0]
            return Batches(self._part(come, idle), self._part(gone))
        # Rounding would build up over the stages, so such edges are summed again from their rows.
        staying = np.arange(first, old_end)
        again = staying[np.isin(self._pairs(staying), self._pairs(gone))]
        return Batches(self._part(np.append(again, come)), self._part(gone), clears=True)

    def digest(self, stage: int, earlier: str | None) -> str:
        """A fingerprint of the stages up to this one. Checkpoints store it, so it never changes."""
        period, first, end = self.spans[stage]
        total = hashlib.sha256(json.dumps([earlier, str(period), first, end]).encode())
        if part := self._part(np.arange(self.spans[stage - 1].end if stage else 0, end)):
            total.update(json.dumps(list(map(str, part.nodes.tolist()))).encode())
            weights = np.ones(len(part.rows)) if part.weights is None else part.weights
            for array, kind in ((part.rows, "<i8"), (part.columns, "<i8"), (weights, "<f8")):
                total.update(np.ascontiguousarray(array, kind).data)
        return total.hexdigest()

    @cached_property
    def _subtracts_exactly(self) -> bool:
        weights = self.edges.weights
        return weights is None or bool((weights % 1 == 0).all() and weights.sum() < 2**53)

    def _pairs(self, rows: np.ndarray) -> np.ndarray:
        return self.edges.rows[rows] << 32 | self.edges.columns[rows]

    def _part(self, rows: np.ndarray, more_nodes: np.ndarray = NOWHERE) -> EdgeList | None:
        if len(rows) + len(more_nodes) == 0:
            return None
        edges = self.edges
        used, ends = number_ids([edges.rows[rows], edges.columns[rows], more_nodes])
        weights = None if edges.weights is None else edges.weights[rows]
        return EdgeList(edges.nodes[used], ends[0], ends[1], weights)
