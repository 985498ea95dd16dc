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
