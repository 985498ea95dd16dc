"""What a stage of a stream covers, and what happened in it."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np

from sbp_graphblas.wording import counted

# In `Changes.flows`, where new nodes come from and where those that leave go.
OUTSIDE = -1


class Period(NamedTuple):
    """The span of time that one stage of `replay` covers, in its result's `period`.

    Attributes
    ----------
    start : datetime.datetime or number
        When the period begins. Times that are not read as dates stay numbers.
    end : datetime.datetime or number
        When it ends. With `every`, an edge at this time belongs to the next period. With `stages`,
        this is the time of the period's last edge.

    Examples
    --------
    >>> import sbp_graphblas as sbp
    >>> calls = [("ann", "bo", "2024-03-01 09:30"), ("bo", "cy", "2024-03-01 17:00")]
    >>> next(sbp.replay(calls, time=3, every="1d", seed=1)).period.end
    datetime.datetime(2024, 3, 2, 0, 0)
    """

    start: Any
    end: Any

    def _for_json(self) -> dict[str, Any]:
        return {
            name: time.isoformat() if isinstance(time, datetime) else time
            for name, time in self._asdict().items()
        }

    def __str__(self) -> str:
        return " to ".join(str(time).removesuffix(" 00:00:00") for time in self)


@dataclass(frozen=True, eq=False)
class Changes:
    """How the blocks changed in one stage of a stream, in its result's `changes`.

    Printing it gives a summary in one line.

    Attributes
    ----------
    born : tuple of int
        The block numbers that are new, other than the parts of a split.
    ended : tuple of int
        The block numbers that are gone, other than those that merged.
    split : dict
        For each old block that split, the two or more blocks that got most of their nodes from it.
    merged : dict
        For each block that a merge made, the two or more old blocks that sent it most of their
        nodes.
    moved : numpy.ndarray
        The ids of the nodes that stayed in the graph and have another block number than before.
    flows : numpy.ndarray
        Rows of old block, new block and number of nodes. The block −1 stands for outside the
        graph, where new nodes come from and departing ones go.

    Examples
    --------
    >>> import sbp_graphblas as sbp
    >>> stream = sbp.Stream(seed=1)
    >>> print(stream.update(["ann", "bo"], ["bo", "cy"]).changes)
    1 block born, 3 nodes arrived
    >>> changes = stream.remove(["bo"], ["cy"]).changes
    >>> changes.n_left, changes.flows.tolist()
    (1, [[0, -1, 1], [0, 0, 2]])
    """

    born: tuple[int, ...]
    ended: tuple[int, ...]
    split: dict[int, tuple[int, ...]]
    merged: dict[int, tuple[int, ...]]
    moved: np.ndarray  # the ids of the nodes that have another block number than before
    flows: np.ndarray  # rows of old block, new block and number of nodes; −1 is outside the graph

    @classmethod
    def _of(cls, flows: np.ndarray, moved: np.ndarray) -> "Changes":
        then, now, counts = flows.T
        split, merged = _majorities(then, now, counts), _majorities(now, then, counts)
        born = np.setdiff1d(now, [OUTSIDE, *then, *(s for parts in split.values() for s in parts)])
        ended = np.setdiff1d(
            then, [OUTSIDE, *now, *(r for parts in merged.values() for r in parts)]
        )
        return cls(tuple(born.tolist()), tuple(ended.tolist()), split, merged, moved, flows)

    @property
    def n_arrived(self) -> int:
        """The number of nodes that joined the graph in this stage."""
        return int(self.flows[self.flows[:, 0] == OUTSIDE, 2].sum())

    @property
    def n_left(self) -> int:
        """The number of nodes that left the graph in this stage."""
        return int(self.flows[self.flows[:, 1] == OUTSIDE, 2].sum())

    def _for_json(self) -> dict[str, Any]:
        return {
            "summary": str(self),
            "born": list(self.born),
            "ended": list(self.ended),
            "split": [[block, list(parts)] for block, parts in self.split.items()],
            "merged": [[block, list(parts)] for block, parts in self.merged.items()],
            "n_arrived": self.n_arrived,
            "n_left": self.n_left,
            "moved": [x if isinstance(x, int | str) else str(x) for x in self.moved.tolist()],
            "flows": self.flows.tolist(),
        }

    def __str__(self) -> str:
        events = {"born": self.born, "ended": self.ended, "split": self.split}
        blocks = [f"{counted(len(x), 'block')} {name}" for name, x in events.items() if x]
        if self.merged:
            blocks.append(f"{sum(map(len, self.merged.values()))} blocks merged")
        counts = {"moved": len(self.moved), "arrived": self.n_arrived, "left": self.n_left}
        nodes = [f"{counted(n, 'node')} {name}" for name, n in counts.items() if n]
        return ", ".join(blocks + nodes) or "none"


def _majorities(
    wholes: np.ndarray, parts: np.ndarray, counts: np.ndarray
) -> dict[int, tuple[int, ...]]:
    """For each of `wholes` that holds most of two or more `parts`, those."""
    sizes = np.bincount(parts + 1, counts)[parts + 1]
    found: dict[int, tuple[int, ...]] = {}
    most = (2 * counts > sizes) & (wholes != OUTSIDE) & (parts != OUTSIDE)
    for whole, part in zip(wholes[most].tolist(), parts[most].tolist(), strict=True):
        found[whole] = (*found.get(whole, ()), part)
    return {whole: members for whole, members in sorted(found.items()) if len(members) > 1}
