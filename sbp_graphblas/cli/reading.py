"""The options of every command that reads a graph."""

import argparse
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sbp_graphblas.graph import Graph

GRAPH_HELP = (
    "a graph file, or - for standard input. A graph in several files takes them all, or the start "
    "that their names share"
)
_OPTIONS = (
    *("format", "source", "target", "weight", "layer", "bipartite"),
    *("separator", "decimal", "header", "skip_rows", "comments", "encoding", "sheet"),
)


def add_reading_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading the graph (detected unless given)")
    direction = group.add_mutually_exclusive_group()
    for flag, directed, meaning in (
        ("--directed", True, "edges run from source to target"),
        ("--undirected", False, "edges have no direction"),
    ):
        direction.add_argument(
            flag, dest="directed", action="store_const", const=directed, help=meaning
        )

    def add(flag: str, option: str, meaning: str, **details: Any) -> None:
        # The prefix keeps these apart from a command's own options, such as a picture's format.
        group.add_argument(flag, dest=f"read_{option}", help=meaning, **details)

    formats = (
        "the file's format: mtx, parquet, xlsx, npz, metis, gml, graphml, gexf or pajek; or what "
        "a table's rows are: edges, matrix, adjlist or sif"
    )
    switch = argparse.BooleanOptionalAction
    chosen: dict[str, Any] = {"metavar": "COLUMN", "type": column}
    weights = "the column or edge attribute of the weights; 'none' reads no weights"
    sides = "whether sources and targets are different nodes, even where their ids are equal"
    separator = "the character between columns, or 'tab' or 'space'"
    add("--format", "format", formats, metavar="FORMAT")
    add("--source-column", "source", "the column of sources, by name or number from 1", **chosen)
    add("--target-column", "target", "the column of targets, by name or number from 1", **chosen)
    add("--weight-column", "weight", weights, metavar="COLUMN", type=_weight_column)
    add("--layer-column", "layer", "the column or edge attribute of each edge's layer", **chosen)
    add("--bipartite", "bipartite", sides, action=switch)
    add("--separator", "separator", separator, metavar="CHARACTER")
    add("--decimal", "decimal", "the weights' decimal mark: . or ,", metavar="MARK")
    add("--header", "header", "whether the first row names the columns", action=switch)
    add("--skip-rows", "skip_rows", "how many lines to skip at the top", metavar="N", type=int)
    add("--comments", "comments", "the characters that start a comment line", metavar="MARKS")
    add("--encoding", "encoding", "the text's encoding, such as utf-8 or cp1250", metavar="NAME")
    sheet = "the sheet of a workbook, by name or number from 1"
    add("--sheet", "sheet", sheet, metavar="SHEET", type=column)


def reading_options(args: argparse.Namespace) -> dict[str, Any]:
    """The options given, other than the direction, as keywords of `read_graph` or `ReadOptions`."""
    values = {option: getattr(args, f"read_{option}") for option in _OPTIONS}
    return {option: value for option, value in values.items() if value is not None}


def graph_from_arguments(
    paths: str | Sequence[str], args: argparse.Namespace, weights: str | None = None
) -> "Graph":
    """Its doubts are raised as warnings."""
    from sbp_graphblas.adjacency import SIGNED_WEIGHTS
    from sbp_graphblas.io import read_graph

    signed = weights in SIGNED_WEIGHTS
    return read_graph(paths, directed=args.directed, signed=signed, **reading_options(args))


def graph_to_fit(args: argparse.Namespace, directed: bool | None, weights: str | None) -> "Graph":
    """Its doubts are not raised as warnings, since the report has them."""
    from sbp_graphblas.adjacency import SIGNED_WEIGHTS
    from sbp_graphblas.io import ReadOptions, read_edges

    options = ReadOptions(signed=weights in SIGNED_WEIGHTS, **reading_options(args))
    return read_edges(args.graph, options).to_graph(directed)


def column(text: str) -> str | int:
    return int(text) if text.isdecimal() else text


def _weight_column(text: str) -> str | int:
    return False if text.lower() == "none" else column(text)
