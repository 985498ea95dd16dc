"""Which layer each listed edge is in, from a column or an attribute."""

import re
import shlex
import unicodedata
from collections.abc import Callable, Hashable, Iterable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple, Self

import numpy as np

from sbp_graphblas.doubts import Doubt
from sbp_graphblas.errors import InputError
from sbp_graphblas.io.ids import Numbering, id_column, number_ids
from sbp_graphblas.io.notes import look_alikes
from sbp_graphblas.io.tables import names as known
from sbp_graphblas.wording import some_of

_DECIMAL = re.compile(r"-?(0|[1-9][0-9]{0,14})(\.[0-9]+)?")
# As R, SQL, MySQL and pandas write a missing value.
_MISSING = ("NA", "NULL", "\\N", "nan", "NaN")


class Layering(NamedTuple):
    names: tuple[Hashable, ...]
    codes: list[np.ndarray]  # each edge's layer, as a position in `names`; or that of each end

    @classmethod
    def of_values(cls, *columns: Any) -> Self:
        """From any hashable values, of which none may be missing."""
        return cls.of_numbering(number_ids([_checked(column) for column in columns]))

    @classmethod
    def of_numbering(cls, numbering: Numbering) -> Self:
        """The names become Python's own values, in their natural order if they have one."""
        names = [plain_value(name) for name in numbering.nodes.tolist()]
        order = list(range(len(names)))
        with suppress(TypeError):
            order = sorted(order, key=names.__getitem__)
        ranks = np.argsort(order).astype(np.int32)
        return cls(tuple(names[k] for k in order), [ranks[each] for each in numbering.positions])

    @classmethod
    def of_fields(cls, numbering: Numbering) -> Self:
        """From a file's fields. Fractions become numbers, unless two would become one."""
        texts = numbering.nodes.tolist()
        are_decimal = all(isinstance(text, str) and _DECIMAL.fullmatch(text) for text in texts)
        if are_decimal and len(set(map(float, texts))) == len(texts):
            numbering = numbering._replace(nodes=numbering.nodes.astype(float))
        return cls.of_numbering(numbering)

    def of_edges(self, chosen: np.ndarray) -> Self:
        return self._replace(codes=[self.codes[0][chosen]])

    @property
    def doubts(self) -> list[str]:
        advice = "if it marks a missing value, drop its rows"
        doubts = [f"{x!r} is read as a layer; {advice}." for x in _MISSING if x in self.names]
        if pair := look_alikes(self.names, _spelling):
            both = " and ".join(ascii(name)[:60] for name in pair)
            doubts.append(f"{both} look alike, but are two layers; spell one way.")
        return list(map(Doubt, doubts))


def join_layerings(parts: Sequence[Layering | None]) -> Layering | None:
    """Those of several files. If some file's names are text, all are."""
    given = [part for part in parts if part is not None]
    if not given:
        return None
    if len(given) < len(parts):
        raise InputError("some of the files have layers, and others have none")
    as_text = any(isinstance(name, str) for part in given for name in part.names)
    names = [np.fromiter(map(str, p.names) if as_text else p.names, object) for p in given]
    joined = Layering.of_numbering(number_ids(names))
    codes = [places[part.codes[0]] for places, part in zip(joined.codes, given, strict=True)]
    return Layering(joined.names, [np.concatenate(codes)])


def attribute_layers(
    names: Iterable[Any], read: Callable[[Any], Layering], chosen: Any
) -> tuple[Layering | None, list[Any], list[str]]:
    """The layers in the `chosen` attribute of the edges, the other attributes, and any note."""
    names = sorted(names, key=lambda name: (name != chosen, str(name)))
    if chosen is None:
        likely = [name for name in names if known.plain(name) in known.LAYER]
        return None, names, [unused_note(f"the attribute {x!r}", x) for x in likely[:1]]
    for name in (name for name in names if known.plain(name) == known.plain(chosen)):
        return read(name), [x for x in names if x != name], [f"Layers are the attribute {name!r}."]
    have = some_of(names, 12) or "none"
    raise InputError(f"no edge has the attribute {chosen!r} for its layer; they have {have}")


def unused_note(what: str, choice: object) -> str:
    option = f"layer={choice!r} (--layer-column {shlex.quote(str(choice))})"
    return f"If {what} holds kinds of edge, pass {option} to keep them apart."


def plain_value(value: Any) -> Any:
    if isinstance(value, np.datetime64):  # Nanoseconds would become a bare count.
        value = value.astype("M8[us]")
    return value.item() if isinstance(value, np.generic) else value


def _spelling(name: object) -> str:
    """Layers are few and often typed in, so letter case is more likely a slip than in ids."""
    return " ".join(unicodedata.normalize("NFKC", str(name)).casefold().split()).rstrip(".")


def _checked(column: Any) -> np.ndarray:
    values = id_column(column, "layer")
    if values.dtype == object and "" in (listed := values.tolist()):
        raise InputError(f"the layer in row {listed.index('') + 1} is missing")
    return values
