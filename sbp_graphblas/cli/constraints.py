"""The flags that say what the blocks must meet."""

import argparse
from typing import TYPE_CHECKING, Any

from sbp_graphblas.cli.files import labels_for, read_labels
from sbp_graphblas.cli.running import at_least

if TYPE_CHECKING:
    from sbp_graphblas.graph import Graph

FILES = ("fixed", "kinds")


def add_constraint_options(parser: argparse.ArgumentParser, *, refused: bool = False) -> None:
    """A command that cannot honour them takes them unlisted, to say why they are `refused`."""
    group = parser if refused else parser.add_argument_group("what the blocks must meet")

    def add(flag: str, meaning: str, **details: Any) -> None:
        group.add_argument(flag, help=argparse.SUPPRESS if refused else meaning, **details)

    count: dict[str, Any] = {"type": at_least(1), "metavar": "N"}
    fixed = (
        "a file of node and label, for some nodes: those with equal labels share a block, and "
        "those with different labels never do"
    )
    add("--fixed", fixed, metavar="FILE")
    add("--kinds", "a file of node and kind, for every node: no block mixes kinds", metavar="FILE")
    sides = "let blocks mix the sides of a bipartite graph"
    add("--no-kinds", sides, dest="kinds", action="store_const", const=False)
    add("--min-size", "the fewest nodes in a block", default=1, **count)
    add("--max-size", "the most nodes in a block", **count)
    add("--connected", "make each block a connected subgraph", action="store_true")


def read_constraint_files(args: argparse.Namespace) -> dict[str, dict[Any, Any]]:
    paths = {name: getattr(args, name, None) for name in FILES}
    return {name: read_labels(path, args) for name, path in paths.items() if path}


def matched_to(graph: "Graph", files: dict[str, Any], args: argparse.Namespace) -> dict[str, Any]:
    """The files' labels, under the graph's own ids."""
    nodes = graph.nodes.tolist() if files else []
    return {name: labels_for(labels, nodes, getattr(args, name)) for name, labels in files.items()}
