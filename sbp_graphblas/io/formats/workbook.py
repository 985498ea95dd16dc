"""A sheet of an .xlsx workbook as tab-separated text, which is then read like any other."""

import csv
import io
import re
import warnings
from contextlib import closing
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from sbp_graphblas.errors import InputError
from sbp_graphblas.io.edges import EdgeList
from sbp_graphblas.io.options import SPREADSHEET, Column, ReadOptions
from sbp_graphblas.io.source import check_expansion

EDGE_SHEETS = ("edges", "links", "edge list", "edgelist")
# It stands for a formula that was never computed. As a weight it is refused, and it is no one's id.
_UNCOMPUTED = "-1e308"
_FORMULA_ALONE = re.compile(
    rb'<c r="(\w+)"(?![^>]*t="str")[^>]*><f\b[^>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)
# From the first day of most workbooks to that of some from a Mac.
_DAYS_TO_1904 = 1462


class Sheet(NamedTuple):
    text: bytes
    title: str
    counts_from_1904: bool
    uncomputed: str | None  # the first such cell

    def refuse_formulas(self) -> None:
        if self.uncomputed:
            raise InputError(
                f"the formula in {self.uncomputed} has no stored value; "
                "open the workbook in a spreadsheet and save it first"
            )


def read(data: bytes, options: ReadOptions) -> EdgeList:
    from sbp_graphblas.io.tables import delimited

    sheet = read_sheet(data, options.sheet, EDGE_SHEETS)
    shape = None if options.format == "xlsx" else options.format
    options = replace(options, format=shape, separator="\t", decimal=options.decimal or ".")
    try:
        edges = delimited.read(sheet.text, options)
    except InputError:
        sheet.refuse_formulas()
        raise
    times = np.zeros(0) if edges.times is None else edges.times
    if sheet.uncomputed:
        least = None if edges.weights is None else edges.weights.min(initial=0)
        used = [edges.nodes.tolist(), times.tolist(), least, edges.layers and edges.layers.names]
        if re.search(r"-1e\+?308", str(used)):
            sheet.refuse_formulas()
    if sheet.counts_from_1904 and options.time_unit == SPREADSHEET and times.dtype != object:
        edges = replace(edges, times=times + _DAYS_TO_1904)
    notes = (note.replace("Tab-separated", "A table") for note in edges.notes[:1])
    return replace(edges, notes=(f"The sheet {sheet.title!r}.", *notes, *edges.notes[1:]))


def read_sheet(data: bytes, sheet: Column | None, usual: tuple[str, ...]) -> Sheet:
    """`sheet`, or the only one with cells, one with a `usual` name, or the only visible one."""
    try:
        import openpyxl
    except ModuleNotFoundError:
        raise InputError(
            "reading a workbook needs openpyxl: install the extra, as in pip install '.[xlsx]', "
            "or save the table as CSV"
        ) from None
    try:
        with warnings.catch_warnings():  # It warns of styles and extensions, which are not read.
            warnings.filterwarnings("ignore", module="openpyxl")
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            with closing(book):
                chosen = _choose(book.worksheets, sheet, usual)
                with chosen._get_source() as xml:  # openpyxl shows these as empty cells.
                    cells = [cell.decode() for cell in _FORMULA_ALONE.findall(xml.read())]
                places = set(map(openpyxl.utils.coordinate_to_tuple, cells))
                text = _as_text(chosen, places, len(data))
                return Sheet(text, chosen.title, book.epoch.year == 1904, next(iter(cells), None))
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl, zipfile and the XML parser each raise several kinds.
        raise InputError(f"the workbook is unreadable ({error}); save the table as CSV") from None


def _choose(sheets: list[Any], sheet: Column | None, usual: tuple[str, ...]) -> Any:
    for each in sheets:
        each.reset_dimensions()  # Many writers state them wrongly, which would cut the table short.
    titles = ", ".join(repr(each.title) for each in sheets)
    if sheet is not None:
        named = [each for each in sheets if each.title.casefold() == str(sheet).casefold()]
        if found := named or [each for k, each in enumerate(sheets, 1) if k == sheet]:
            return found[0]
        raise InputError(f"there is no sheet {sheet!r}; the sheets are {titles}")
    filled = [each for each in sheets if any(set(row) - {None} for row in each.values)]
    likely = filled if len(filled) < 2 else [s for s in filled if s.title.casefold() in usual]
    likely = likely or [each for each in filled if each.sheet_state == "visible"]
    if filled and len(likely) != 1:
        raise InputError(f"it has the sheets {titles}; choose one with sheet (--sheet)")
    return (likely or sheets)[0]


def _as_text(sheet: Any, uncomputed: set[tuple[int, int]], stored_size: int) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    for i, row in enumerate(sheet.values, 1):
        if uncomputed:
            row = [_UNCOMPUTED if (i, j) in uncomputed else v for j, v in enumerate(row, 1)]
        # A sheet holds every number as a float, so 7 may come back as 7.0.
        cells = [int(v) if isinstance(v, float) and v.is_integer() else v for v in row]
        writer.writerow(cells if any(cell is not None for cell in cells) else ())
        check_expansion(text.tell(), stored_size)
    return text.getvalue().encode()
