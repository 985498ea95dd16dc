"""A table saved again as Windows and spreadsheets do gives the clean file's result."""

import bz2
import gzip
import io
import itertools
import lzma
import zipfile

import pytest

import sbp_graphblas as sbp
from sbp_graphblas import InputError
from tests.io.common import links

NAMED = [("Zoë", "Ann Lee", 1.5), ("Ann Lee", "NA", 2), ("NA", "Müller", 0.25), ("007", "7", 12)]
NUMBERED = [(1, 2, 1), (2, 3, 2), (3, 10, 1), (10, 1, 4)]


def render(rows, header, separator="\t", end="\n", cell="{}", title="", gap=False, case=str):
    rows = [[case(name) for name in header], *rows] if header else rows
    decimal = "," if separator == ";" else "."
    texts = [[str(value).replace(".", decimal) for value in row] for row in rows]
    lines = [separator.join(map(cell.format, row)) for row in texts]
    empty = separator * (len(rows[0]) - 1)
    if gap:
        lines = [*lines[:2], empty, "", *lines[2:], empty, empty]
    return end.join([*title.format(empty).splitlines(), *lines, ""])


def zipped(data, names=("graph.txt",)):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as file:
        for name in names:
            file.writestr(name, data)
    return archive.getvalue()


LAYOUTS = [
    {},
    *({"separator": separator} for separator in ",;"),
    *({"end": end} for end in ("\r\n", "\r", "\r\r\n")),
    *({"cell": cell} for cell in ('"{}"', " {}  ", ' "{}" ')),
    *({"title": t} for t in ("Survey", "Survey of 2024{0}\n{0}", "Made by Ann, in May\n\n")),
    {"gap": True},
    {"case": str.upper},
]
STORES = {
    **{
        encoding: lambda text, encoding=encoding: text.encode(encoding)
        for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    "gzip": lambda text: gzip.compress(text.encode("utf-16")),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode()),
    "zip": lambda text: zipped(text, ("README.md", "graph.csv", "__MACOSX/._graph.csv")),
}


def check(save, content_of):
    for rows, has_header in itertools.product((NAMED, NUMBERED), (True, False)):
        edges = content_of(rows, has_header and ("source", "target", "weight"))
        assert links(sbp.read_graph(save(edges))) == {(i, j): w for i, j, w in rows}, edges
        blocks = {row[0]: 1 + k % 2 for k, row in enumerate(rows)}
        labels = content_of(list(blocks.items()), has_header and ("node", "block"))
        assert sbp.read_labels(save(labels)) == blocks, labels


@pytest.mark.parametrize("layout", LAYOUTS, ids=str)
def test_each_layout_with_every_other(save, layout):
    for other in LAYOUTS[: LAYOUTS.index(layout) + 1]:
        check(save, lambda rows, header, other=other: render(rows, header, **other | layout))


@pytest.mark.parametrize("store", STORES)
def test_encodings_and_compressions(save, store):
    check(save, lambda rows, header: STORES[store](render(rows, header, ";", "\r\n")))


@pytest.mark.parametrize("store", ["gzip", "bzip2", "xz", "zip"])
def test_a_cut_archive_is_never_a_smaller_graph(read, store):
    data = STORES[store]("".join(f"{k} {k * k}\n" for k in range(2000)))
    for size in (len(data) // 2, len(data) - 3):
        with pytest.raises(InputError, match=r"truncated|damaged"):
            read(data[:size])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (zipped("1 2\n", ("edges.csv", "nodes.csv")), "2 files .edges.csv, nodes.csv."),
        (zipped("", ("[Content_Types].xml", "xl/workbook.xml")), "save the table as CSV"),
        (gzip.compress(gzip.compress(gzip.compress(b"1 2\n"))), "limit of 2"),
    ],
    ids=["two files", "workbook", "nested"],
)
def test_archives_without_one_graph(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)
