"""What a whole list of edges suggests about how it was meant: its direction, zeros and ids."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from itertools import islice
from typing import NamedTuple

import numpy as np

from sbp_graphblas.doubts import Doubt
from sbp_graphblas.io.ids import ROUNDED
from sbp_graphblas.io.numbers import NO_WEIGHTS, is_number
from sbp_graphblas.io.text import shown
from sbp_graphblas.wording import counted

NO_EDGES = Doubt("It holds no edges.")
ONE_WAY = Doubt(
    "Read as directed, but no pair is linked both ways, as in lists of undirected edges; "
    "pass directed=False (--undirected), or directed=True (--directed) if it is directed."
)
# Among fewer edges, it means little that none runs both ways.
MANY_EDGES = 20

_INVISIBLE = re.compile("[\u00ad\u200b-\u200f\u2060\ufeff]")
_MISSING = {"na", "n/a", "nan", "null", "\\n", "none", "nil", "<na>", "-", "?", "."}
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
        dropped = f"which drops {tally.n_zeros:,} of {counted(tally.n_listed, 'row')}"
        notes.append(Doubt(f"A weight of 0 is no edge, {dropped}; to keep all, pass {NO_WEIGHTS}."))
    if guess is False and tally.n_listed > tally.n_zeros:
        notes.append("Every edge is listed both ways, so the graph is undirected.")
    elif guess and tally.n_listed >= MANY_EDGES and not has_two_way_pair():
        notes.append(ONE_WAY)
    return notes + id_doubts(nodes)


def id_doubts(nodes: np.ndarray) -> list[str]:
    """What may be amiss with ids that are not all integers."""
    if nodes.dtype != object:
        return []
    ids, doubts = nodes.tolist(), []
    texts = ids if set(map(type, ids)) == {str} else list(map(str, ids))
    joined = "\0".join(["", *texts, ""])
    if (texts is not ids or not _is_plain(joined)) and (pair := look_alikes(ids, _appearance)):
        first, second = (ascii(node)[:60] for node in pair)
        doubts.append(f"The ids {first} and {second} look alike, but are two nodes; spell one way.")
    if "+" in joined and (rounded := next(filter(ROUNDED.fullmatch, texts), None)):
        lost = f"Ids such as {rounded} have lost digits, so different nodes may have become one"
        doubts.append(f"{lost}; export them again, as text.")
    words = list(islice((t for t in texts if not is_number(t)), len(_MISSING) + 1))
    is_stray = len(words) == 1 < len(ids) - 1 or {word.lower() for word in words} <= _MISSING
    if is_stray and 0 < len(words) < min(len(ids), len(_MISSING) + 1):
        only = f"The id {shown(words[0])} stands among numbers, and is read as a node"
        doubts.append(f"{only}; if it marks a missing value, drop its rows.")
    return list(map(Doubt, doubts))


def _is_plain(text: str) -> bool:
    is_normal = text.isascii() or (
        unicodedata.is_normalized("NFKC", text) and not _INVISIBLE.search(text)
    )
    return is_normal and not any(odd in text for odd in _ODD_SPACING)


def look_alikes(
    ids: Iterable[object], look: Callable[[object], str]
) -> tuple[object, object] | None:
    """Two of the distinct `ids` that have the same `look`."""
    seen: dict[str, object] = {}
    for node in ids:
        if (first := seen.setdefault(look(node), node)) is not node:
            return first, node
    return None


def _appearance(node: object) -> str:
    """An id without its type, its spacing, or how its accents are stored."""
    text = str(int(node) if isinstance(node, float) and node.is_integer() else node)
    if not text.isascii():
        text = unicodedata.normalize("NFC", _INVISIBLE.sub("", text))
    return " ".join(text.split())
