"""Files of node and label."""

import json
import re
import unicodedata
from contextlib import suppress
from dataclasses import replace
from itertools import takewhile
from typing import Any

import numpy as np

from sbp_graphblas.errors import InputError
from sbp_graphblas.io.attributes import labels_in_file, labels_in_library
from sbp_graphblas.io.edges import id_column
from sbp_graphblas.io.escaping import unescape
from sbp_graphblas.io.files import attributed_module
from sbp_graphblas.io.ids import ids_from_texts
from sbp_graphblas.io.options import Column, ReadOptions
from sbp_graphblas.io.paths import PathLike, expand_paths
from sbp_graphblas.io.source import PARQUET_MAGIC, is_workbook, load, naming
from sbp_graphblas.io.tables import names as known
from sbp_graphblas.io.tables.dialect import detect_dialect
from sbp_graphblas.io.tables.frames import Frame
from sbp_graphblas.io.tables.schema import Table, usable_columns
from sbp_graphblas.io.tables.top import read_top
from sbp_graphblas.io.text import decode
from sbp_graphblas.wording import level_names

_LABEL_SHEETS = ("nodes", "vertices", "labels", "blocks")
_JSON_RECORDS = re.compile(rb'\s*+\[\s*+(?:\{\s*+"|\]\s*+\Z)')
# As `sbp partition --confidence` writes it.
_CONFIDENCE = re.compile(r"[01]\.[0-9]{4}")

# The place of each row for messages, its node, and its label at each level.
_Rows = tuple[list[str], list[Any], list[list[Any]]]


def read_labels(
    path: Any,
    *,
    node: Column | None = None,
    label: Column | None = None,
    separator: str | None = None,
    header: bool | None = None,
    skip_rows: int = 0,
    comments: str | None = None,
    encoding: str | None = None,
    sheet: Column | None = None,
) -> dict[Any, Any]:
    """Read a label for each node, such as a ground truth or a saved partition.

    Whatever you leave as None is detected, as in `read_graph`. Give a column by its name, or by
    its number counted from 1.

    Parameters
    ----------
    path : path or networkx.Graph or igraph.Graph
        A table of nodes and labels: delimited text, a workbook, Parquet or a JSON list of objects.
        Or a graph whose nodes hold their labels in an attribute: a GML, GraphML or GEXF file, or
        a networkx or igraph graph. Nodes that lack the attribute are left out.
    node : str or int, optional
        The column of node ids. None looks for a name such as "node" or "id", and otherwise takes
        the first of two columns.
    label : str or int, optional
        The column or node attribute that holds the labels. None looks for a name such as "block"
        or "community", and otherwise takes the second of two columns.
    separator : str, optional
        The character between the columns of a text file.
    header : bool, optional
        Whether the first row names the columns.
    skip_rows : int, default 0
        The number of lines to skip at the top of the file.
    comments : str, optional
        The characters that start a comment line. None takes "#" and "%".
    encoding : str, optional
        The encoding of a text file, such as "cp1250".
    sheet : str or int, optional
        The sheet of a workbook, by name or by number from 1.

    Returns
    -------
    dict
        The label of each node. A column in which every value is an integer gives integers.

    Raises
    ------
    InputError
        If the file cannot be read, it is not clear which columns or attribute to use, or a node
        has two different labels.

    Examples
    --------
    >>> import sbp_graphblas as sbp
    >>> with open("teams.csv", "w") as file:
    ...     print("id,age,team", "ann,31,red", "bo,45,blue", sep="\\n", file=file)
    >>> sbp.read_labels("teams.csv", label="team")
    {'ann': 'red', 'bo': 'blue'}
    """
    if (labels := labels_in_library(path, label)) is not None:
        return labels
    options = ReadOptions(separator=separator, header=header, skip_rows=skip_rows, sheet=sheet)
    options = replace(options, comments=comments, encoding=encoding)
    return read_label_file(path, options, node, label)[0]


def read_label_file(
    path: PathLike,
    options: ReadOptions,
    node: Column | None = None,
    label: Column | None = None,
    fallback_encoding: str | None = None,
    all_levels: bool = False,
) -> list[dict[Any, Any]]:
    """The labels and, for `all_levels`, those of any columns level_1, level_2 and so on."""
    file, *others = expand_paths(path)
    if others:
        raise InputError(f"{path} names {len(others) + 1} files, but labels come from one")
    with naming(file):
        data, suffix, _ = load(file)
        if data.startswith(PARQUET_MAGIC):
            from sbp_graphblas.io.formats.parquet import read_table

            return _as_dicts(*_frame_rows(read_table(data), node, label, all_levels))
        if is_workbook(data):
            from sbp_graphblas.io.formats.workbook import read_sheet

            (sheet := read_sheet(data, options.sheet, _LABEL_SHEETS)).refuse_formulas()
            text, options = sheet.text, replace(options, separator="\t")
        else:
            text, _ = decode(data, options.encoding, fallback_encoding)
            if module := attributed_module(text, suffix):
                return [labels_in_file(text, module, label)]
            if _JSON_RECORDS.match(text):
                return _as_dicts(*_frame_rows(_json_frame(text), node, label, all_levels))
        return _as_dicts(*_text_rows(text, options, node, label, all_levels))


def read_confidences(path: PathLike, fallback_encoding: str | None) -> dict[Any, float]:
    """The last column of what `sbp partition --confidence` wrote."""
    for column in ("confidence", 3):
        with suppress(ValueError):
            (found,) = read_label_file(path, ReadOptions(), 1, column, fallback_encoding)
            values = {node: float(value) for node, value in found.items()}
            if all(0 <= value <= 1 for value in values.values()):
                return values
    raise InputError(f"{path} has no column of confidence; write it with --confidence")


def _text_rows(
    text: bytes, options: ReadOptions, node: Column | None, label: Column | None, all_levels: bool
) -> _Rows:
    dialect = detect_dialect(text, read_top(text, options), options, (known.NODE, known.BLOCK))
    if not dialect.sample:
        return [], [], [[]]
    node_place, *label_places = _choose(dialect.table(text), node, label, all_levels)
    places, nodes = [], []
    levels: list[list[str]] = [[] for _ in label_places]
    for row in dialect.rows(text[dialect.start :], dialect.first_line):
        places.append(f"line {row.line}")
        nodes.append(unescape(row.required(node_place, "node")))
        for labels, place in zip(levels, label_places, strict=True):
            # An accent may be stored in two ways, but it is one class.
            labels.append(unicodedata.normalize("NFC", row.required(place, "label")))
    return places, ids_from_texts(nodes).tolist(), [ids_from_texts(x).tolist() for x in levels]


def _json_frame(text: bytes) -> Frame:
    """A list of objects with the same keys."""
    try:
        records = json.loads(text)
        names = list(records[0]) if records else ["node", "block"]
        columns = [np.fromiter((row[name] for row in records), object) for name in names]
    except (ValueError, TypeError, RecursionError) as error:
        raise InputError(f"it is not a JSON list of objects ({error})") from None
    except KeyError as error:
        raise InputError(f"one of its objects lacks the key {error}") from None
    return Frame(names, len(records), lambda k, part: columns[k][part])


def _frame_rows(frame: Frame, node: Column | None, label: Column | None, all_levels: bool) -> _Rows:
    node_place, *label_places = _choose(frame.table(), node, label, all_levels)
    nodes = id_column(frame.column(node_place, slice(None)), "node").tolist()
    levels = [id_column(frame.column(k, slice(None)), "label").tolist() for k in label_places]
    return [f"row {k + 1}" for k in range(len(nodes))], nodes, levels


def _choose(table: Table, node: Column | None, label: Column | None, all_levels: bool) -> list[int]:
    """The columns of the nodes and of each level."""
    names = table.names
    chosen = [
        known.choose(names, node, known.NODE, "node"),
        known.choose(names, label, known.BLOCK, "label"),
    ]
    free = [k for k in usable_columns(table) if k not in chosen]
    is_unnamed_triple = free == [0, 1, 2] and not any(names)
    if is_unnamed_triple and all(map(_CONFIDENCE.fullmatch, table.head.columns[2])):
        free.pop()
    if len(free) < chosen.count(None):  # The nodes of a pandas frame may be its index.
        free = [k for k in table.row_labels if k not in chosen] + free
    if len(free) < chosen.count(None) or (chosen[0] is not None and chosen[0] == chosen[1]):
        raise InputError("labels need two columns, the node and its label")
    if None in chosen and len(free) > chosen.count(None):
        raise InputError(
            f"it is not clear which of the {len(names)} columns hold the nodes and their labels; "
            "name them 'node' and 'label' in a header, or set node and label in read_labels"
        )
    places = [free.pop(0) if place is None else place for place in chosen]
    ours = level_names(len(names))
    if all_levels and names[places[1]] == ours[0]:
        places += map(names.index, takewhile(names.__contains__, ours[1:]))
    return places


def _as_dicts(places: list[str], nodes: list[Any], levels: list[list[Any]]) -> list[dict[Any, Any]]:
    dicts: list[dict[Any, Any]] = [{} for _ in levels]
    for found, labels in zip(dicts, levels, strict=True):
        for place, node, label in zip(places, nodes, labels, strict=True):
            if found.setdefault(node, label) != label:
                both = f"the label {label!r} here and {found[node]!r} above"
                raise InputError(f"{place}: the node {node!r} has {both}")
    return dicts
