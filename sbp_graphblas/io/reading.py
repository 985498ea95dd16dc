"""From any input to a graph."""

import os
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from sbp_graphblas.adjacency import SIGNED_WEIGHTS, is_matrix
from sbp_graphblas.doubts import warn_of_doubts
from sbp_graphblas.errors import InputError
from sbp_graphblas.graph import Graph, check_directed
from sbp_graphblas.io import libraries
from sbp_graphblas.io.edges import EdgeList, join_parts
from sbp_graphblas.io.files import read_file
from sbp_graphblas.io.mappings import is_mapping, matrix_reader, read_mapping
from sbp_graphblas.io.notes import NO_EDGES
from sbp_graphblas.io.options import ATTRIBUTE_OPTIONS, COLUMN_OPTIONS, Column, ReadOptions
from sbp_graphblas.io.paths import expand_paths
from sbp_graphblas.io.tables.frames import as_frame, read_frame, tuples_frame
from sbp_graphblas.threads import using_threads

# An array this narrow, with this many different whole numbers, holds ids and not weights.
_EDGE_ARRAY_WIDTHS = (2, 3)
_EDGE_ARRAY_IDS = 3


def read_graph(
    path_or_paths: Any,
    *,
    directed: bool | None = None,
    format: str | None = None,
    source: Column | None = None,
    target: Column | None = None,
    weight: Column | None = None,
    layer: Column | None = None,
    signed: bool = False,
    bipartite: bool | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    header: bool | None = None,
    skip_rows: int = 0,
    comments: str | None = None,
    encoding: str | None = None,
    sheet: Column | None = None,
) -> Graph:
    """Read a graph from files, a data frame or another library's graph.

    Whatever you leave as None is detected, and the graph's `notes` say how the input was read.
    Give a column by its name, or by its number counted from 1. Repeated edges add up. The formats
    and the rules of detection are in docs/inputs.md.

    Parameters
    ----------
    path_or_paths : path or list of paths or graph-like
        A file, which may be compressed; several files that make one graph; a stem, which names
        `STEM.tsv` or else the parts `STEM_1.tsv`, `STEM_2.tsv` and so on; or "-" for standard
        input. Every input of `partition` works too. A mapping from names to inputs gives a layer
        for each, and the options apply to all of them.
    directed : bool, optional
        Whether edges have a direction. None follows the input if it says. Otherwise a symmetric
        matrix, or a list with every edge both ways at equal weight, is undirected, and anything
        else is directed.
    format : str, optional
        The file's format: "mtx", "parquet", "xlsx", "npz", "metis", "gml", "graphml", "gexf" or
        "pajek". For a table, what its rows are: "edges", "matrix", "adjlist" (a node and its
        neighbours) or "sif" (a node, a relation and its targets).
    source, target : str or int, optional
        The columns that hold the two ends of each edge. None looks for names such as "from" and
        "to", and otherwise starts from the first two columns.
    weight : str or int or False, optional
        The column or edge attribute that holds the weights. False reads no weights. None looks
        for a name such as "weight", or for a third column of numbers if the ends have no names.
    layer : str or int, optional
        The column or edge attribute that holds each edge's layer. "key" takes the keys of a
        networkx multigraph. None reads layers only from muxViz's and Infomap's multilayer files.
    signed : bool, default False
        Whether weights may be negative.
    bipartite : bool, optional
        Whether sources and targets are different nodes even where their ids are equal, as with
        user 1 and film 1. The nodes are then named as in "left:1" and "right:1". None follows a
        KONECT file's header.
    separator : str, optional
        The character between the columns of a text file, or its name: "tab", "space", "comma" or
        "semicolon".
    decimal : str, optional
        The decimal mark of the weights in a text file: "." or ",".
    header : bool, optional
        Whether the first row names the columns.
    skip_rows : int, default 0
        The number of lines to skip at the top of the file.
    comments : str, optional
        The characters that start a comment line. None takes "#" and "%", and "" takes none.
    encoding : str, optional
        The encoding of a text file, such as "cp1250". None detects UTF-8, UTF-16, UTF-32, and
        cp1252 for Western text.
    sheet : str or int, optional
        The sheet of a workbook, by name or by number from 1. None takes the only sheet with
        cells, or one named Edges or Links, or the only visible one.

    Returns
    -------
    Graph
        The graph, with the input's own node ids.

    Raises
    ------
    InputError
        If a file is missing, damaged or beyond a limit; if the input is ambiguous; if a weight is
        missing, not finite, or negative without `signed`; or if an option does not apply to this
        kind of input.

    Warns
    -----
    InputWarning
        If the input could be read in another way that would change the answer.

    Examples
    --------
    >>> import sbp_graphblas as sbp
    >>> sbp.read_graph([("ann", "bo", 2), ("bo", "cy", 1)])
    <Graph: 3 nodes, 2 directed edges, total weight 3>
    >>> with open("ties.csv", "w") as file:
    ...     print("from,to,tie", "ann,bo,kin", "bo,cy,work", sep="\\n", file=file)
    >>> sbp.read_graph("ties.csv", layer="tie", directed=False).layers
    ('kin', 'work')
    """
    layout = separator, decimal, header, skip_rows, comments, encoding, sheet
    options = ReadOptions(format, source, target, weight, bipartite, *layout)
    options, directed = replace(options, layer=layer, signed=signed), check_directed(directed)
    read = _from_mapping if is_mapping(path_or_paths) else _from_one
    graph = read(path_or_paths, directed, options)
    if not isinstance(path_or_paths, Graph):
        is_file = isinstance(path_or_paths, str | os.PathLike)
        warn_of_doubts(graph.notes, os.fspath(path_or_paths) if is_file else "")
    return graph


def as_graph(graph: Any, *, directed: bool | None = None, weights: str | None = None) -> Graph:
    """Anything that `partition` accepts, as a Graph that suits a reading of the `weights`."""
    graph = read_graph(graph, directed=directed, signed=weights in SIGNED_WEIGHTS)
    if weights == "signed":
        with using_threads(None):
            return graph._by_sign()
    return graph


def read_edges(given: Any, options: ReadOptions | None = None) -> EdgeList:
    """The edges of files, a table, tuples or a library's graph, with no guess at direction."""
    options = options or ReadOptions()
    if isinstance(given, str | os.PathLike):
        return _from_files([given], options)
    if (edges := libraries.library_edges(given, options)) is not None:
        return edges
    if (frame := as_frame(given)) is not None:
        options.check_applies("data frame", COLUMN_OPTIONS)
        return read_frame(frame, options)
    if isinstance(given, Iterable) and not isinstance(given, dict) and not hasattr(given, "read"):
        # A networkx multigraph lists a key with each edge, unless its view is called.
        is_keyed = callable(given) and type(given).__name__.endswith("MultiEdgeView")
        items = list(given() if is_keyed and options.layer is None else given)  # type: ignore[operator]
        if all(isinstance(item, tuple) for item in items) and (items or isinstance(given, list)):
            return _from_tuples(items, options)
        if items and all(isinstance(item, str | os.PathLike) for item in items):
            return _from_files(items, options)
    is_nested = isinstance(given, list) and given and isinstance(given[0], list)
    lists = "; lists in a list may be edges or rows, so pass map(tuple, edges) or np.array(rows)"
    raise InputError(
        f"cannot make a graph of this {type(given).__name__}; pass a path, a GraphBLAS, SciPy or "
        "NumPy matrix, a networkx or igraph graph, a data frame or (source, target) tuples"
        + (lists if is_nested else "")
    )


def _from_one(given: Any, directed: bool | None, options: ReadOptions) -> Graph:
    graph = _from_matrix(given, directed, options.signed)
    if graph is None:
        return read_edges(given, options).to_graph(directed)
    if options != ReadOptions(signed=options.signed):
        raise InputError(
            "of the reading options, only directed applies to a matrix or a Graph, with signed"
            + "; for layers, pass a mapping of them" * (options.layer is not None)
        )
    return graph


def _from_mapping(given: Any, directed: bool | None, options: ReadOptions) -> Graph:
    if options.layer is not None:
        raise InputError(
            f"layer={options.layer!r} does not apply to a mapping; its keys are layers"
        )
    read_matrix = matrix_reader(directed, options.signed)

    def read(value: Any) -> Graph:
        if is_matrix(value) and options == ReadOptions(signed=options.signed):
            _refuse_edge_array(value)
            return read_matrix(value)
        return _from_one(value, directed, options)

    with using_threads(None):
        return read_mapping(given, read)


def _from_files(names: list[Any], options: ReadOptions) -> EdgeList:
    paths = expand_paths(names)
    files = [read_file(path, options) for path in paths]
    return join_files(files, sum(len(file.rows) for file in files))


def join_files(files: list[EdgeList], n_listed: int) -> EdgeList:
    edges = join_parts(files)
    if len(files) > 1:
        edges = edges.noting(f"Joined {len(files)} files.")
    return edges if n_listed else edges.noting(NO_EDGES)


def _from_tuples(edges: list[tuple[Any, ...]], options: ReadOptions) -> EdgeList:
    if edges and all(len(edge) in (3, 4) and isinstance(edge[-1], dict) for edge in edges):
        options.check_applies("tuple", ATTRIBUTE_OPTIONS)
        sources, targets = ([edge[end] for edge in edges] for end in (0, 1))
        return libraries.with_dicts(EdgeList.from_ids(sources, targets), edges, options)
    is_table = options.time is not None or options.layer is not None
    for number, edge in enumerate(edges, 1):
        if len(edge) != len(edges[0]) or not (is_table or len(edge) in (2, 3)):
            forms = "all must be alike, such as (source, target) or (source, target, weight)"
            raise InputError(f"edge {number} has {len(edge)} items; {forms}")
    options.check_applies("tuple", COLUMN_OPTIONS if is_table else ())
    if is_table and edges:
        return read_frame(tuples_frame(edges), options)
    columns = list(zip(*edges, strict=True)) or [(), ()]
    return EdgeList.from_ids(*columns[: 2 if options.weight is False else 3], signed=options.signed)


def _from_matrix(given: Any, directed: bool | None, signed: bool) -> Graph | None:
    """The graph of an input that already holds an adjacency matrix, or else None."""
    if isinstance(given, Graph):
        if directed in (None, given.directed):
            return given
        with using_threads(None):
            A, nodes = given._signed_layers.dup(), given.nodes.copy()
            graph = Graph._from_entries(A, nodes, directed, given.layers, signed=given._is_signed)
        graph.kinds = given.kinds
        return graph
    if is_matrix(given):
        _refuse_edge_array(given)
        return Graph(given, directed=directed, signed=signed)
    if libraries.is_graphblas_algorithms(given):
        return libraries.from_graphblas_algorithms(given, directed, signed)
    return None


def _refuse_edge_array(array: Any) -> None:
    if not isinstance(array, np.ndarray) or array.ndim != 2 or array.dtype.kind not in "iuf":
        return
    tall = array if array.shape[0] > array.shape[1] else array.T
    if tall.shape[1] in _EDGE_ARRAY_WIDTHS and len(tall) > tall.shape[1]:
        ends = np.asarray(tall[:, :2])
        values, counts = np.unique(ends, return_counts=True)
        if len(values) >= _EDGE_ARRAY_IDS and counts.max() > 1 and (np.floor(ends) == ends).all():
            raise InputError(
                f"an array of shape {array.shape} may be a list of edges or a bipartite matrix; "
                "pass edges as a data frame or as tuples, and a bipartite matrix as Graph(array)"
            )
