"""Pajek networks: *Vertices, then sections of *Arcs and *Edges, as pairs, lists or a matrix.

Infomap's *Links and *Bipartite are sections of edges too, and its *Intra, *Inter and *Multilayer
give each a layer.
"""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from sbp_graphblas.adjacency import check_node_count
from sbp_graphblas.errors import InputError
from sbp_graphblas.io.edges import EdgeList
from sbp_graphblas.io.formats.lines import at_line, parse_position
from sbp_graphblas.io.ids import ids_from_texts
from sbp_graphblas.io.layering import Layering
from sbp_graphblas.io.numbers import parse_count, parse_entry, parse_weight
from sbp_graphblas.io.options import ReadOptions
from sbp_graphblas.io.text import shown

_WORD = re.compile(r'"([^"]*)"|(\S+)')
_RELATION = re.compile("[0-9]+:")  # before an edge, in a network of several relations
_EDGE_SECTIONS = ("*arcs", "*edges", "*arcslist", "*edgeslist", "*matrix", "*links", "*bipartite")
# The places of the first layer, the source, the second layer and the target. A weight may follow.
_LAYER_SECTIONS = {
    "*intra": (0, 1, 0, 2),
    "*inter": (0, 1, 2, 1),
    "*multilayer": (0, 1, 2, 3),
    "*multiplex": (0, 1, 2, 3),
}
# In a project file these stand beside the network, and have *Vertices of their own.
_NODE_DATA_SECTIONS = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")


def read(text: bytes, options: ReadOptions) -> EdgeList:
    network = _Network(use_weights=options.weight is not False, signed=options.signed)
    for number, words in _network_lines(text.decode()):
        with at_line(number):
            network.add_line(words)
    return network.finish()


def _network_lines(text: str) -> Iterator[tuple[int, list[str]]]:
    """The lines of the network, without a title or the node data that may stand on either side."""
    has_begun = is_node_data = False
    for number, line in enumerate(text.split("\n"), 1):
        words = [quoted or bare for quoted, bare in _WORD.findall(line)]
        first = words[0].lower() if words else "%"
        if first in _NODE_DATA_SECTIONS:
            if has_begun:
                return
            is_node_data = True
        elif first == "*vertices" and is_node_data:
            is_node_data = False
        elif not first.startswith(("%", "#")) and (has_begun or first.startswith("*")):
            has_begun, is_node_data = True, False
            yield number, words


class _Network:
    """A network as far as its lines have been read."""

    def __init__(self, use_weights: bool, signed: bool) -> None:
        self.use_weights, self.signed = use_weights, signed
        self.section = ""
        self.n_nodes = -1
        self.n_left = 0  # the nodes of a two-mode network's first side
        self.labels: dict[int, str] = {}
        self.edges: list[tuple[int, int, bool]] = []
        self.weights: list[float] = []
        self.layers: list[tuple[int, int]] = []  # of both ends
        self.n_cells = 0  # read so far of the current matrix
        self.has_matrix = False

    def add_line(self, words: list[str]) -> None:
        if len(words) > 1 and _RELATION.fullmatch(words[0]):
            words = words[1:]
        if words[0].startswith("*"):
            self._start_section(words[0].lower(), words[1:])
        elif self.section == "*vertices":
            self.labels[parse_position(words[0], self.n_nodes)] = words[1] if words[1:] else ""
        elif self.section == "*matrix":
            for word in words:
                self._add_cell(word)
        elif self.section in _LAYER_SECTIONS:
            self._add_in_layers(words, _LAYER_SECTIONS[self.section])
        elif self.section.endswith("list"):
            for target in words[1:]:
                self._add_edge(words[0], target, "1")
        elif self.section in _EDGE_SECTIONS and len(words) > 1:
            # Drawing options, such as "c Blue", may stand where the weight would.
            has_weight = len(words) == 3 or (len(words) > 3 and not words[2].isalpha())
            self._add_edge(words[0], words[1], words[2] if has_weight else "1")
        else:
            raise InputError(f"expected a section or an edge, not {shown(' '.join(words))}")

    def finish(self) -> EdgeList:
        if self.n_nodes < 0:
            raise InputError("there is no *Vertices line")
        self._check_matrix_is_whole()
        check_node_count(self.n_nodes, len(self.edges))
        labels = [label for _, label in sorted(self.labels.items())]
        by_label = all(labels) and len(set(labels)) == self.n_nodes
        nodes = ids_from_texts(labels) if by_label else np.arange(1, self.n_nodes + 1)
        rows, columns, one_way = np.array(self.edges, dtype=np.int64).reshape(-1, 3).T
        note = f"Nodes go by their {'labels' if by_label else 'numbers'}."
        weights = np.array(self.weights)
        edges = EdgeList(nodes, rows, columns, weights, None, (note,), True, signed=self.signed)
        if self.layers:
            if len(self.layers) < len(self.edges):
                raise InputError("some edges are in Infomap's sections of layers, and some in none")
            layers = Layering.of_values(*np.array(self.layers).T)
            return replace(edges, layers=layers).within_layers()
        edges = edges.with_directions(one_way.astype(bool))
        edges = edges.with_sides(np.arange(self.n_nodes) >= self.n_left) if self.n_left else edges
        if self.has_matrix and one_way.all():  # A matrix does not say; its symmetry does.
            return replace(edges, directed=False if self.n_left else None)
        return edges

    def _start_section(self, section: str, words: list[str]) -> None:
        self._check_matrix_is_whole()
        if section in ("*network", "*vertices") and self.n_nodes >= 0:
            raise InputError("a second network; keep one to a file")
        if section == "*vertices":
            self.n_nodes = parse_count(words[0] if words else "", "the number of vertices")
            check_node_count(self.n_nodes, self.n_nodes)
            if words[1:] and words[1].isdigit():
                self.n_left = min(parse_count(words[1], "the first side's size"), self.n_nodes)
        elif section == "*bipartite" and self.n_nodes >= 0 and words and words[0].isdigit():
            self.n_left = parse_count(words[0], "the first node of the second side") - 1
        elif section in _LAYER_SECTIONS:
            if self.n_nodes < 0:
                raise InputError(f"Infomap's {shown(section)} is read only below *Vertices N")
        elif section != "*network" and (section not in _EDGE_SECTIONS or self.n_nodes < 0):
            raise InputError(f"expected *Vertices and then *Arcs or *Edges, not {shown(section)}")
        self.section, self.n_cells = section, 0
        self.has_matrix |= section == "*matrix"

    def _add_edge(self, source: str, target: str, weight: str) -> None:
        ends = parse_position(source, self.n_nodes), parse_position(target, self.n_nodes)
        self.edges.append((*ends, self.section.startswith("*arcs")))
        self.weights.append(parse_weight(weight, signed=self.signed) if self.use_weights else 1.0)

    def _add_in_layers(self, words: list[str], places: tuple[int, ...]) -> None:
        width = max(places) + 1
        if len(words) not in (width, width + 1):
            raise InputError(f"expected {width} numbers and a weight, not {shown(' '.join(words))}")
        first, source, second, target = (words[k] for k in places)
        self.layers.append((parse_count(first, "a layer"), parse_count(second, "a layer")))
        self._add_edge(source, target, words[width] if words[width:] else "1")

    def _matrix_shape(self) -> tuple[int, int]:
        return self.n_left or self.n_nodes, self.n_nodes - self.n_left

    def _add_cell(self, word: str) -> None:
        n_rows, n_columns = self._matrix_shape()
        if self.n_cells >= n_rows * n_columns:
            raise InputError(f"the matrix has more than {n_rows:,} by {n_columns:,} values")
        if weight := parse_entry(word, self.use_weights, self.signed):
            row, column = divmod(self.n_cells, n_columns)
            self.edges.append((row, self.n_left + column, True))
            self.weights.append(weight if self.use_weights else 1.0)
        self.n_cells += 1

    def _check_matrix_is_whole(self) -> None:
        n_rows, n_columns = self._matrix_shape()
        if self.section == "*matrix" and self.n_cells < n_rows * n_columns:
            raise InputError(f"the matrix has fewer than {n_rows:,} by {n_columns:,} values")
