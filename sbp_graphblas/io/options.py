"""What a caller may say about an input, where detection would not do."""

from collections.abc import Hashable
from dataclasses import dataclass

from sbp_graphblas.errors import InputError, whole_number

# What the rows of a table may stand for, in any file or frame.
SHAPES = ("edges", "matrix", "adjlist", "sif")
FORMATS = (*SHAPES, "mtx", "parquet", "xlsx", "npz", "metis", "gml", "graphml", "gexf", "pajek")

COLUMN_OPTIONS = ("source", "target", "weight", "bipartite", "time", "layer")
ATTRIBUTE_OPTIONS = ("weight", "layer")
TEXT_OPTIONS = ("separator", "decimal", "header", "skip_rows", "comments", "encoding")
DATE_ORDERS, SPREADSHEET = ("dmy", "mdy", "ymd"), "spreadsheet"
# In microseconds.
TIME_UNITS = {"d": 864e8, "h": 36e8, "min": 6e7, "s": 1e6, "ms": 1e3, "us": 1.0, "ns": 1e-3}

# A name, or a number counted from 1.
Column = str | int

_SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


class Place(int):
    """A column's position from 0, which no name of a frame's columns can shadow."""


@dataclass(frozen=True)
class ReadOptions:
    """The options of `read_graph`. None leaves a choice to detection."""

    format: str | None = None
    source: Column | None = None
    target: Column | None = None
    weight: Column | None = None  # False for no weights
    bipartite: bool | None = None
    separator: str | None = None
    decimal: str | None = None
    header: bool | None = None
    skip_rows: int = 0
    comments: str | None = None
    encoding: str | None = None
    sheet: Column | None = None
    time: Column | None = None  # This and the next two are for `replay`.
    date_order: str | None = None
    time_unit: str | None = None
    layer: Column | None = None
    signed: bool = False

    def __post_init__(self) -> None:
        choices = {
            "format": FORMATS,
            "date_order": DATE_ORDERS,
            "time_unit": (*TIME_UNITS, SPREADSHEET),
        }
        for name, allowed in choices.items():
            if (value := getattr(self, name)) not in (None, *allowed):
                raise InputError(f"{name} must be one of {', '.join(allowed)}, not {value!r}")
        if self.decimal not in (None, ".", ","):
            raise InputError(f"decimal must be '.' or ',', not {self.decimal!r}")
        for name in ("header", "bipartite"):
            if getattr(self, name) not in (None, True, False):
                raise InputError(f"{name} must be True, False or None, not {getattr(self, name)!r}")
        if self.signed not in (True, False):
            raise InputError(f"signed must be True or False, not {self.signed!r}")
        if isinstance(self.layer, bool) or not isinstance(self.layer, Hashable):
            raise InputError(f"layer must be a name, or a number from 1, not {self.layer!r}")
        for name in ("separator", "comments", "encoding"):
            if not isinstance(getattr(self, name), str | None):
                raise InputError(f"{name} must be text, not {getattr(self, name)!r}")
        whole_number("skip_rows", self.skip_rows, least=0)
        if self.separator is not None:
            object.__setattr__(self, "separator", _separator(self.separator))

    @property
    def chooses_ends(self) -> bool:
        return self.source is not None or self.target is not None

    @property
    def chooses_columns(self) -> bool:
        """That says that the table is a list of edges."""
        return self.chooses_ends or self.time is not None or self.layer is not None

    def check_applies(self, kind: str, applicable: tuple[str, ...]) -> None:
        """Refuse an option that this `kind` of input would ignore. Any can go without weights."""
        for name in (*COLUMN_OPTIONS, *TEXT_OPTIONS, "sheet"):
            value = getattr(self, name)
            is_given = value is not None if name == "layer" else value not in (None, False)
            if name not in applicable and is_given:
                raise InputError(f"{name}={value!r} does not apply to {kind} input")


def _separator(given: str) -> str:
    separator = _SEPARATOR_NAMES.get(given, given)
    if len(separator) != 1 or not separator.isascii() or separator in '"\r\n\0':
        raise InputError(f"separator must be one ASCII character, tab or space, not {given!r}")
    return separator
