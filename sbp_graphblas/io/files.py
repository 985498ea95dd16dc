"""Which format a file is in, and the reader for it."""

import re
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

from sbp_graphblas.errors import InputError
from sbp_graphblas.io.edges import EdgeList
from sbp_graphblas.io.options import COLUMN_OPTIONS, TEXT_OPTIONS, ReadOptions
from sbp_graphblas.io.source import PACKED_MAGICS, PARQUET_MAGIC, ZIP_MAGIC, load, naming
from sbp_graphblas.io.text import decode


class _Format(NamedTuple):
    title: str
    module: str
    options: tuple[str, ...]  # those that apply, beside weight=False
    suffixes: tuple[str, ...] = ()
    start: bytes | None = None  # a pattern for its first bytes


_BINARY_FORMATS = {
    "parquet": _Format("Parquet", "formats.parquet", COLUMN_OPTIONS, (), PARQUET_MAGIC),
    "npz": _Format("SciPy .npz", "formats.npz", (), (), re.escape(ZIP_MAGIC)),
}
_TEXT_FORMATS = {
    "mtx": _Format(
        "Matrix Market", "formats.mtx", ("encoding",), (".mtx",), rb"(?i)\s*+%++ *matrixmarket"
    ),
    "graphml": _Format(
        "GraphML",
        "formats.graphml",
        ("encoding", "weight"),
        (".graphml",),
        rb"(?i)\s*+<(?:\?xml|graphml|gexf|html|!doctype|!--)",
    ),
    "gml": _Format(
        "GML",
        "formats.gml",
        ("encoding", "weight"),
        (".gml",),
        rb"(?i)(?:\s*+(?:#|creator\s|version\s|comment\s)[^\n]*+)*+\s*+graph\s*+\[",
    ),
    "pajek": _Format(
        "Pajek",
        "formats.pajek",
        ("encoding",),
        (".paj",),
        rb"(?i)(?:\s*+[%#][^\n]*+)*+\s*+\*(?:vertices|network)\b",
    ),
    "metis": _Format("METIS", "formats.metis", ("encoding",), (".graph", ".metis")),
    "edges": _Format("Edge list", "tables.edge_list", (*COLUMN_OPTIONS, *TEXT_OPTIONS)),
}
# These would pass for an edge list with odd names.
_UNREAD = {
    "JSON": rb'\s*+(?:\[\s*+[\[{]|\{\s*+"[^"\n]*+"\s*+:)',
    "Graphviz DOT": rb"\s*+(?:strict\s++)?(?:di)?graph\b[^\n{\t,;]*+\s*+\{(?!['}])",
    "a Git LFS pointer": rb"version https://git-lfs",
}


def read_file(path: Path, options: ReadOptions) -> EdgeList:
    with naming(path):
        data, suffix, layers = load(path)
        notes: list[str] = []
        form = _choose(_BINARY_FORMATS, data, suffix, options.format)
        if form is None:
            data, notes = decode(data, options.encoding)
            form = _choose(_TEXT_FORMATS, data, suffix, options.format) or _edge_list(data)
        options.check_applies(form.title, form.options)
        edges = import_module(f"{__package__}.{form.module}").read(data, options)
    title = form.title + (f", compressed with {' and '.join(layers)}." if layers else ".")
    return replace(edges, notes=(title, *notes, *edges.notes))


def is_plain_edge_list(head: bytes, suffix: str, options: ReadOptions) -> bool:
    """Whether a file that starts with `head` is an uncompressed edge list in UTF-8."""
    if head.startswith(PACKED_MAGICS) or options.format not in (None, "edges"):
        return False
    text, notes = decode(head, options.encoding)
    form = _choose(_TEXT_FORMATS, text, suffix, options.format) or _edge_list(text)
    return not notes and form is _TEXT_FORMATS["edges"]


def _choose(
    formats: dict[str, _Format], data: bytes, suffix: str, name: str | None
) -> _Format | None:
    """Go by the caller's word, then by content, then by the file's name."""
    if name is not None:
        return formats.get(name)
    by_content = [form for form in formats.values() if form.start and re.match(form.start, data)]
    by_suffix = [form for form in formats.values() if suffix in form.suffixes]
    return next(iter(by_content + by_suffix), None)


def _edge_list(text: bytes) -> _Format:
    for title, start in _UNREAD.items():
        if re.match(start, text):
            raise InputError(
                f"this looks like {title}, which is not read; "
                "if it is a list of edges, set format (--format) to edges"
            )
    return _TEXT_FORMATS["edges"]
