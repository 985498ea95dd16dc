"""What a whole list of edges suggests about how it was meant: its direction, zeros and ids."""

import re
import unicodedata
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sbp_graphblas.doubts import Doubt
from sbp_graphblas.io.numbers import NO_WEIGHTS
from sbp_graphblas.wording import counted

NO_EDGES = Doubt("It holds no edges.")
# Among fewer edges, it means little that none runs both ways.
MANY_EDGES = 20

_INVISIBLE = re.compile("[\u00ad\u200b-\u200f\u2060\ufeff]")
_ODD_SPACING = ("  ", " \0", "\0 ", "\t", "\n", "\r")


class Tally(NamedTuple):
    n_listed: int
    n_repeats: int
    n_zeros: int


def count_zeros(weights: np.ndarray | None) -> int:
    return 0 if weights is None else len(weights) - int(np.count_nonzero(weights))


def listing_notes(
    nodes: np.ndarray, tally: Tally, guess: bool | None, has_two_way_pair: Callable[[], bool]
) -> list[str]:
    """`guess` says whether the graph was taken to be directed, if that was left open."""
    notes = [f"Repeated edges add up: {tally.n_repeats:,} of them."] if tally.n_repeats else []
    if tally.n_zeros:
        notes.append(
            Doubt(
                f"A weight of 0 is no edge, which drops {tally.n_zeros:,} of "
                f"{counted(tally.n_listed, 'row')}; to keep all, read it with {NO_WEIGHTS}."
            )
        )
    if guess is False and tally.n_listed > tally.n_zeros:
        notes.append("Every edge is listed both ways, so the graph is undirected.")
    elif guess and tally.n_listed >= MANY_EDGES and not has_two_way_pair():
        notes.append(
            Doubt(
                "Read as directed, but no pair is linked both ways, as in lists of undirected "
                "edges; pass directed=False (--undirected), or directed=True (--directed) if it "
                "is directed."
            )
        )
    if (pair := _look_alikes(nodes)) is not None:
        first, second = (ascii(node)[:60] for node in pair)
        notes.append(
            Doubt(f"The ids {first} and {second} look alike, but are two nodes; spell one way.")
        )
    return notes


def _look_alikes(nodes: np.ndarray) -> tuple[object, object] | None:
    """Two ids that differ only in type, in spacing, or in how an accent is stored."""
    if nodes.dtype != object:
        return None
    ids = nodes.tolist()
    if set(map(type, ids)) == {str}:
        joined = "\0".join(["", *ids, ""])
        is_plain = joined.isascii() or (
            unicodedata.is_normalized("NFKC", joined) and not _INVISIBLE.search(joined)
        )
        if is_plain and not any(odd in joined for odd in _ODD_SPACING):
            return None
    seen: dict[str, object] = {}
    for node in ids:
        if (first := seen.setdefault(_appearance(node), node)) is not node:
            return first, node
    return None


def _appearance(node: object) -> str:
    text = str(int(node) if isinstance(node, float) and node.is_integer() else node)
    if not text.isascii():
        text = unicodedata.normalize("NFC", _INVISIBLE.sub("", text))
    return " ".join(text.split())
