"""Delimited text in any of its shapes: a list of edges, a matrix, an adjacency list or SIF."""

from dataclasses import replace

from sbp_graphblas.errors import InputError
from sbp_graphblas.io.edges import EdgeList
from sbp_graphblas.io.options import ReadOptions
from sbp_graphblas.io.tables import edge_list, neighbors
from sbp_graphblas.io.tables.dialect import detect_layout
from sbp_graphblas.io.tables.matrix import grid_edges
from sbp_graphblas.io.tables.matrix_text import find_matrix
from sbp_graphblas.io.tables.top import Top, read_top


def read(text: bytes, options: ReadOptions) -> EdgeList:
    second_side = edge_list.second_side(text)
    if plain := edge_list.as_plain_list(text):
        text, options = plain, replace(options, format=options.format or "edges")
    if options.format == "sif" and options.separator is None:  # Cytoscape's own rule
        options = replace(options, separator="\t" if b"\t" in text else None)
    top = read_top(text, options)
    edges = read_other_shape(text, top, options)
    edges = edges or edge_list.parse_edges(text, detect_layout(text, options, top))
    if second_side is None or edges.nodes.dtype == object:
        return edges
    return edges.with_sides(edges.nodes >= second_side)


def read_other_shape(text: bytes, top: Top, options: ReadOptions) -> EdgeList | None:
    """The edges, if the text is not a plain list of them. A choice of columns says that it is."""
    shape = options.format
    if shape == "edges" or not top.rows:
        return None
    if shape is None and options.layer in neighbors.RELATION_COLUMN and neighbors.is_sif(top):
        shape = None if options.chooses_ends else "sif"
    if shape is None and (options.chooses_columns or options.weight not in (None, False)):
        return None
    if shape in (None, "matrix") and (grid := find_matrix(text, top, options)) is not None:
        return grid_edges(grid, options)
    first_line = top.rows[0].line + bool(options.header)
    if shape == "sif" or (shape is None and neighbors.is_sif(top)):
        edges = neighbors.read_sif(text, top, first_line, options.layer)
    elif shape == "adjlist" or neighbors.is_adjacency_list(text, top):
        if options.layer is not None:
            raise InputError("an adjacency list has no layer column to choose")
        edges = neighbors.read_adjacency_list(text, top, first_line)
    else:
        return None
    return edges.with_sides_apart() if options.bipartite else edges
