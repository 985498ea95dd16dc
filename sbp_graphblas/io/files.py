"""Which format a file is in, and the reader for it."""

import re
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

from sbp_graphblas.errors import InputError
from sbp_graphblas.io import source
from sbp_graphblas.io.edges import EdgeList
from sbp_graphblas.io.options import (
    ATTRIBUTE_OPTIONS,
    COLUMN_OPTIONS,
    SHAPES,
    TEXT_OPTIONS,
    ReadOptions,
)
from sbp_graphblas.io.text import decode


class _Format(NamedTuple):
    title: str
    module: str
    options: tuple[str, ...]  # those that apply, beside weight=False
    suffixes: tuple[str, ...] = ()
    shape: str | None = None  # of delimited text, where the format settles it


_LISTS = ("bipartite", "separator", "header", "skip_rows", "comments", "encoding")
_SHEETS = (*COLUMN_OPTIONS, "decimal", "header", "skip_rows", "comments", "sheet")
_ATTRIBUTES = ("encoding", *ATTRIBUTE_OPTIONS)
_BINARY_FORMATS = {
    "xlsx": _Format("Workbook", "formats.workbook", _SHEETS),
    "parquet": _Format("Parquet", "formats.parquet", COLUMN_OPTIONS),
    "npz": _Format("SciPy .npz", "formats.npz", ()),
}
_DECLARED = {
    "gexf": _Format("GEXF", "formats.gexf", _ATTRIBUTES, (".gexf",)),
    "graphml": _Format("GraphML", "formats.graphml", _ATTRIBUTES, (".graphml",)),
    "gml": _Format("GML", "formats.gml", _ATTRIBUTES, (".gml",)),
}
_TEXT_FORMATS = _DECLARED | {
    "mtx": _Format("Matrix Market", "formats.mtx", ("encoding",), (".mtx",)),
    "pajek": _Format("Pajek", "formats.pajek", ("encoding",), (".paj",)),
    "metis": _Format("METIS", "formats.metis", ("encoding",), (".graph", ".metis")),
    "sif": _Format("SIF", "tables.delimited", (*_LISTS, "layer"), (".sif",), "sif"),
    "adjlist": _Format("Adjacency list", "tables.delimited", _LISTS, (".adjlist",), "adjlist"),
    "matrix": _Format("Matrix", "tables.delimited", (*_LISTS, "decimal")),
    "edges": _Format("Edge list", "tables.delimited", (*COLUMN_OPTIONS, *TEXT_OPTIONS)),
}
# How their files begin.
_STARTS = {
    "parquet": source.PARQUET_MAGIC,
    "npz": re.escape(source.ZIP_MAGIC),
    "mtx": rb"(?i)\s*+%++ *matrixmarket",
    "gexf": rb"(?is)\s*+(?:<[?!][^>]*+>\s*+|<!--.{0,2000}?-->\s*+){0,20}<(?:\w+:)?gexf",
    "graphml": rb"(?i)\s*+<(?:\?xml|graphml|html|!doctype|!--)",
    "gml": rb"(?i)(?:\s*+(?:#|creator\s|version\s|comment\s)[^\n]*+)*+\s*+graph\s*+\[",
    "pajek": rb"(?i)(?:\s*+[%#][^\n]*+)*+(?:\s*+[^*][^\n]*+){0,3}+\s*+"
    rb"\*(?:vertices|network|partition|vector|intra|inter|multilayer|multiplex)\b",
}
# These would pass for an edge list with odd names.
_UNREAD = {
    "JSON": rb'\s*+(?:\[\s*+[\[{]|\{\s*+"[^"\n]*+"\s*+:)',
    "Graphviz DOT": rb"\s*+(?:strict\s++)?(?:di)?graph\b[^\n{\t,;]*+\s*+\{(?!['}])",
    "GDF": rb"(?i)\s*+(?:node|edge)def>",
    "networkx's multiline adjacency list": (
        rb"(?:#[^\n]*+\n)*+(?:[^\n{ \t,]++[ \t,]0\n)*+[^\n{]++(?<=[0-9])\n[^\n{]++\{['}]"
    ),
    "multinet's .mpx": (
        rb"(?i)(?:\s*+--[^\n]*+)*+\s*+#(?:type|version|layers|actors|actor attributes)"
        rb"[ \t]*+(?:multi\w++|[0-9.]++)?[ \t]*+\n(?s:.*?)(?<=\n)#edges[ \t]*+\n"
    ),
    "a Git LFS pointer": rb"version https://git-lfs",
}
_MPX_ADVICE = "save the rows under #EDGES alone, and pass layer=3 (--layer-column 3)"


def read_file(path: Path, options: ReadOptions) -> EdgeList:
    with source.naming(path):
        data, suffix, layers = source.load(path)
        notes: list[str] = []
        form = _binary_format(data, options.format)
        if form is None:
            data, notes = decode(data, options.encoding)
            form = _text_format(data, suffix, options.format)
        if form.shape is not None:
            options = replace(options, format=form.shape)
        options.check_applies(form.title, form.options)
        module = import_module(f"{__package__}.{form.module}")
        is_declared = form in _DECLARED.values()
        edges = module.parse(data).edge_list(options) if is_declared else module.read(data, options)
    title = form.title + (f", compressed with {' and '.join(layers)}." if layers else ".")
    return replace(edges, notes=(title, *notes, *edges.notes))


def is_plain_edge_list(head: bytes, suffix: str, options: ReadOptions) -> bool:
    """Whether a file that starts with `head` is uncompressed delimited text in UTF-8."""
    if head.startswith(source.PACKED_MAGICS) or options.format not in (None, "edges"):
        return False
    text, notes = decode(head, options.encoding)
    return not notes and _text_format(text, suffix, options.format) is _TEXT_FORMATS["edges"]


def attributed_module(text: bytes, suffix: str) -> str | None:
    """The reader of this text, if it is in a format whose nodes have attributes."""
    return form.module if (form := _choose(_DECLARED, text, suffix, None)) else None


def _binary_format(data: bytes, name: str | None) -> _Format | None:
    if name in (None, *SHAPES) and source.is_workbook(data):
        return _BINARY_FORMATS["xlsx"]
    if name in ("edges", "matrix") and data.startswith(source.PARQUET_MAGIC):
        return _BINARY_FORMATS["parquet"]
    return _choose(_BINARY_FORMATS, data, "", name)


def _choose(
    formats: dict[str, _Format], data: bytes, suffix: str, name: str | None
) -> _Format | None:
    """Go by the caller's word, then by content, then by the file's name."""
    if name is not None:
        return formats.get(name)
    by_content = [
        formats[x] for x, start in _STARTS.items() if x in formats and re.match(start, data)
    ]
    by_suffix = [form for form in formats.values() if suffix in form.suffixes]
    return next(iter(by_content + by_suffix), None)


def _text_format(text: bytes, suffix: str, name: str | None) -> _Format:
    form = _choose(_TEXT_FORMATS, text, suffix, name)
    if form is not None and (name is not None or form.shape is None):
        return form
    for title, start in _UNREAD.items():
        if re.match(start, text):
            advice = "if it is a list of edges, set format (--format) to edges"
            advice = _MPX_ADVICE if title.endswith(".mpx") else advice
            raise InputError(f"this looks like {title}, which is not read; {advice}")
    return form or _TEXT_FORMATS["edges"]
