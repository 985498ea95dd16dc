"""Timestamped edges in order of time, cut into the batches of a stream's stages."""

import hashlib
import json
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sbp_graphblas.errors import InputError
from sbp_graphblas.io import EdgeList
from sbp_graphblas.io.ids import number_ids
from sbp_graphblas.io.times import Times
from sbp_graphblas.stream.change import Batches
from sbp_graphblas.stream.periods import Schedule, Span


@dataclass(frozen=True, eq=False)
class Timeline:
    edges: EdgeList
    spans: list[Span]

    @classmethod
    def of(cls, edges: EdgeList, times: Times, schedule: Schedule, directed: bool) -> "Timeline":
        """Ties go by source, target and weight, so the order of the rows never matters."""
        rows, columns, weights = edges.rows, edges.columns, edges.weights
        if not directed:
            rows, columns = np.minimum(rows, columns), np.maximum(rows, columns)
        keys = [rows.astype(np.int64) << 32 | columns, times.values]
        order = np.lexsort(keys if weights is None else [weights, *keys])
        if weights is not None:
            order = order[weights[order] > 0]
            weights = weights[order]
        if len(order) == 0:
            raise InputError("there are no edges to replay")
        ordered = replace(edges, rows=rows[order], columns=columns[order], weights=weights)
        spans = schedule.spans(times._replace(values=times.values[order]))
        return cls(replace(ordered, times=None), spans)

    def batches(self, stage: int) -> Batches:
        """What leads from the graph of `stage` periods to that of one more."""
        _, first, end = self.spans[stage]
        old_first, old_end = self.spans[stage - 1][1:] if stage else (0, 0)
        gone, come = np.arange(old_first, min(first, old_end)), np.arange(max(first, old_end), end)
        if self._subtracts_exactly or len(gone) == 0:
            return Batches(self._part(come), self._part(gone))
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
        return self.edges.rows[rows].astype(np.int64) << 32 | self.edges.columns[rows]

    def _part(self, rows: np.ndarray) -> EdgeList | None:
        if len(rows) == 0:
            return None
        edges = self.edges
        used, ends = number_ids([end[rows].astype(np.int64) for end in (edges.rows, edges.columns)])
        weights = None if edges.weights is None else edges.weights[rows]
        return EdgeList(edges.nodes[used], ends[0], ends[1], weights)
