"""The names that people give to columns, best first."""

import re
from collections.abc import Sequence
from itertools import chain, combinations, pairwise

from sbp_graphblas.errors import InputError
from sbp_graphblas.io.options import Column, Place

Names = tuple[str, ...]


def _with_endings(words: str) -> Names:
    endings = ("", "id", "node", "nodeid", "vertex", "name", "s")
    return tuple(word + ending for word in words.split() for ending in endings)


SOURCE = _with_endings("source src from origin sender start citing follower")
TARGET = _with_endings(
    "target dst dest destination tgt to receiver recipient end cited followee followed"
)
WEIGHT = ("weight", "weights", "edgeweight", "wt", "value", "count", "strength", "frequency", "w")
LAYER = (
    *("layer", "layerid", "layername", "relation", "relationship", "relationtype", "rel"),
    *("predicate", "interaction", "edgetype", "type", "kind"),
)
KIND = ("type",)  # Gephi's column of Directed and Undirected
NODE = (*_with_endings("node vertex"), "id", "name", "user", "userid", "member", "key")
BLOCK = (
    *_with_endings("block community cluster partition membership group class"),
    *("modularityclass", "truth", "label", "labels", "category", "department", "club"),
)
TIME_WORDS = (
    *("time", "timestamp", "date", "datetime", "year", "ts", "epoch", "when"),
    *("onset", "terminus"),
)
_CLOCK_WORDS = (*TIME_WORDS, "hour", "clock", "zeit", "uhrzeit", "heure", "hora")
# What the start and the end of a spell are called.
_SPELLS = "onset:terminus onset:offset start:end start:stop begin:end first:last from:to from:until"
_ROW_IDS = ("id", "index", "idx", "row", "rowid", "rownumber", "no", "nr", "key", "edge", "edgeid")
_LABELS = ("id", "label", "class", "type", "kind", "category", "layer", "relation", "rel", "day")
_MOST_APART = 12
# Graph theory's arcs run from tail to head, and a knowledge graph's triples the other way.
_WORD_PAIRS = (*map(tuple, ("uv", "ij", "ab", "st")), ("tail", "head"), ("head", "tail"))

# The two ends of an edge, as in node1 and node2, or user_a and user_b.
_PAIR_ENDINGS = (("1", "2"), ("a", "b"), ("x", "y"), ("u", "v"), ("i", "j"), ("from", "to"))


def plain(name: object) -> str:
    """A name without its letter case, spaces and punctuation."""
    return re.sub(r"[\W_]", "", str(name)).casefold()


def find(names: Sequence[object], wanted: Names) -> int | None:
    """The place of the column with the best of the `wanted` names."""
    plain_names = [plain(name) for name in names]
    for name in wanted:
        if plain_names.count(name) > 1:
            raise InputError(f"two columns are named {name!r}; choose columns by number")
        if name in plain_names:
            return plain_names.index(name)
    return None


def pair_stem(first: str, second: str) -> str | None:
    """What two names such as node1 and node2 have in common, if they are such a pair."""
    for first_ending, second_ending in _PAIR_ENDINGS:
        stem = plain(first).removesuffix(first_ending)
        is_pair = plain(first) == stem + first_ending and plain(second) == stem + second_ending
        if is_pair and len(stem) > 1 and not stem[-1].isdigit():
            return stem
    return None


def find_pair(names: Sequence[object], places: Sequence[int]) -> tuple[int, int] | None:
    """The first two `places` with names such as node1 and node2, or u and v."""
    for first, second in chain(pairwise(places), combinations(places[:_MOST_APART], 2)):
        words = plain(names[first]), plain(names[second])
        if pair_stem(*words) or words in _WORD_PAIRS:
            return first, second
    return None


def series_stem(names: Sequence[object], place: int) -> str | None:
    """The stem of the name in `place`, if three such run on as doc1, doc2 and doc3 do."""
    stem, words = plain(names[place])[:-1], set(map(plain, names))
    runs = ({stem + ending for ending in run} for run in ("012", "123", "abc", "ijk"))
    return stem if any(plain(names[place]) in run and run <= words for run in runs) else None


def name_ends(names: Sequence[object]) -> bool:
    """Whether these are the names of a table of edges."""
    words = set(map(plain, names))
    if not words.isdisjoint(SOURCE) and not words.isdisjoint(TARGET):
        return True
    pair = find_pair(names, range(len(names)))
    return pair is not None and series_stem(names, pair[0]) is None


def find_spell_end(names: Sequence[object], start: int) -> int | None:
    """The place of a column such as end_time, where start_time has the place `start`."""
    name = plain(names[start])
    swaps = (spell.split(":") for spell in _SPELLS.split())
    return find(names, tuple(name.replace(first, last) for first, last in swaps if first in name))


def has_word(name: object, words: Names) -> bool:
    """Whether a name such as start_time or startTime has one of `words` in it."""
    parts = re.findall(r"[A-Z]+(?![a-z])|[A-Za-z][a-z]*", str(name))
    return any(part.lower() in words for part in parts)


def is_clock(name: object) -> bool:
    return has_word(name, _CLOCK_WORDS) and not has_word(name, ("end", "stop", "duration"))


def is_row_id(name: object) -> bool:
    return plain(name) in _ROW_IDS


def is_no_weight(name: object) -> bool:
    is_time = any(word in plain(name) for word in ("time", "date", "year")) or plain(name) == "t"
    return is_time or is_row_id(name) or has_word(name, (*TIME_WORDS, *_LABELS))


def choose(names: Sequence[object], choice: Column | None, wanted: Names, role: str) -> int | None:
    """The place of the column that the caller chose, or else of one with a `wanted` name."""
    return find(names, wanted) if choice is None else _locate(names, choice, role)


def _locate(names: Sequence[object], column: Column, role: str) -> int:
    if isinstance(column, Place):
        return int(column)
    if not isinstance(column, bool):
        if column in names:
            return names.index(column)
        if isinstance(column, int) and 1 <= column <= len(names):
            return column - 1
        if isinstance(column, str) and plain(column):
            place = find(names, (plain(column),))
            if place is not None:
                return place
    listed = ", ".join(repr(name) for name in names[:12] if name != "") or "without names"
    raise InputError(
        f"there is no {role} column {column!r}; the columns are {listed}, "
        f"numbered from 1 to {len(names)}"
    )


def describe(names: Sequence[object], place: int) -> str:
    name = names[place]
    return repr(name) if isinstance(name, str) and name else f"column {place + 1}"
