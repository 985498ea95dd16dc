"""A sheet of an .xlsx workbook as tab-separated text, which is then read like any other."""

import csv
import io
import warnings
from contextlib import closing
from dataclasses import replace
from typing import Any

from sbp_graphblas.errors import InputError
from sbp_graphblas.io.edges import EdgeList
from sbp_graphblas.io.options import Column, ReadOptions
from sbp_graphblas.io.source import check_expansion

EDGE_SHEETS = ("edges", "links", "edge list", "edgelist")


def read(data: bytes, options: ReadOptions) -> EdgeList:
    from sbp_graphblas.io.tables import delimited

    text, title = sheet_text(data, options.sheet, EDGE_SHEETS)
    shape = None if options.format == "xlsx" else options.format
    options = replace(options, format=shape, separator="\t", decimal=options.decimal or ".")
    edges = delimited.read(text, options)
    notes = (note.replace("Tab-separated", "A table") for note in edges.notes[:1])
    return replace(edges, notes=(f"The sheet {title!r}.", *notes, *edges.notes[1:]))


def sheet_text(data: bytes, sheet: Column | None, usual: tuple[str, ...]) -> tuple[bytes, str]:
    """The text and title of `sheet`, of the only one with cells, or of one with a `usual` name."""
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
                return _as_text(chosen, len(data)), chosen.title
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
    if filled and len(likely) != 1:
        raise InputError(f"it has the sheets {titles}; choose one with sheet (--sheet)")
    return (likely or sheets)[0]


def _as_text(sheet: Any, stored_size: int) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    for row in sheet.values:
        # A sheet holds every number as a float, so 7 may come back as 7.0.
        cells = [int(v) if isinstance(v, float) and v.is_integer() else v for v in row]
        writer.writerow(cells if any(cell is not None for cell in cells) else ())
        check_expansion(text.tell(), stored_size)
    return text.getvalue().encode()
