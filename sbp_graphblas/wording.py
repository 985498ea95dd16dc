"""Phrases that summaries, reports and pictures share."""

from collections.abc import Sequence
from typing import Any


def counted(count: int, noun: str) -> str:
    """'1 block', '5,000 nodes'."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def some_of(names: Sequence[Any], most: int = 6) -> str:
    """'a', 'b' and 35 more."""
    shown = ", ".join(map(repr, names[:most]))
    return shown if len(names) <= most else f"{shown} and {len(names) - most:,} more"


def describe_graph(graph: Any) -> str:
    """'5,000 nodes and 50,850 directed edges'."""
    kind = "directed" if graph.directed else "undirected"
    if layers := getattr(graph, "layers", ()):  # A stream's store has none.
        # A pair counts once, though it may have an edge in every layer.
        pairs = counted(graph.n_edges, f"{kind} pair")
        links = f"{pairs} linked in {counted(len(layers), 'layer')}"
    else:
        links = counted(graph.n_edges, f"{kind} edge")
    return f"{counted(graph.n_nodes, 'node')} and {links}"


def describe_weights(reading: str | None, is_weighted: bool) -> str:
    """How the weights were read, or nothing if there are none to speak of."""
    if reading is None or (reading == "count" and not is_weighted):
        return ""
    meanings = {
        "count": "parallel edges",
        "amount": "only their order matters",
        "signed": "a layer for each sign, in which only the order of the sizes matters",
        "relative": "scaled to mean 1",
        "ignore": "each linked pair counts once",
    }
    return f"{reading} ({meanings[reading]})"


def describe_agreement(mean: float, unanimous: float) -> str:
    return f"{mean:.3f} on average; all fits agree on {unanimous:.1%} of the nodes"


def describe_isolated(n_isolated: int) -> str:
    return f"{counted(n_isolated, 'node')} without an edge, whose block means nothing"


def level_names(n_levels: int) -> list[str]:
    """What tables call the columns of a hierarchy."""
    return ["block", *(f"level_{k}" for k in range(1, n_levels))]


def printable(text: object) -> str:
    """The text with its control characters spelled out, so no terminal or SVG file meets them."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in str(text))
