"""Views of a graph that tests can compare with plain Python values."""


def links(graph):
    """(source id, target id) -> weight, for every stored entry."""
    rows, columns, weights = graph.adjacency.to_coo()
    pairs = zip(graph.nodes[rows].tolist(), graph.nodes[columns].tolist(), strict=True)
    return dict(zip(pairs, weights.tolist(), strict=True))


def both_ways(pairs):
    return pairs | {(target, source): weight for (source, target), weight in pairs.items()}


def whole(graph):
    return graph.directed, graph.nodes.tolist(), links(graph)


def layered(graph):
    """(layer, source id, target id) -> weight with its sign. Without layers, the layer is None."""
    rows, columns, weights = graph._signed_layers.to_coo()
    nodes, n, names = graph.nodes.tolist(), graph.n_nodes, graph.layers or [None]
    places = zip(rows.tolist(), columns.tolist(), weights.tolist(), strict=True)
    return {(names[i // n], nodes[i % n], nodes[j % n]): weight for i, j, weight in places}


def as_text(rows, separator="\t"):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)
