"""The three efforts on the large real graphs, beside NetworKit PLM: `python -m bench.efforts`."""

from statistics import geometric_mean

import numpy as np

import sbp_graphblas as sbp
from bench.common import large_graph, options, print_table, timed, warm_up
from bench.peers import plm
from bench.real import RECORDED

EFFORTS = "fast", "normal", "thorough"


def figures(graph, seeds):
    """Medians: each effort's time over PLM's, and its nats over those of "normal"."""
    peer, rows = plm(graph.adjacency), []
    for seed in seeds:
        fits = [timed(sbp.partition, graph, effort=effort, seed=seed) for effort in EFFORTS]
        louvain, normal = min(timed(peer, seed)[1] for _ in range(2)), fits[1][0]
        nats = [fit.description_length / normal.description_length for fit, _ in fits[::2]]
        rows.append([seconds / louvain for _, seconds in fits] + nats)
    return np.median(rows, axis=0)


def rows(args):
    def row(name, values):
        return name, *(f"{x:.1f}" for x in values[:3]), *(f"{x:.4f}" for x in values[3:])

    table = []
    for name in list(RECORDED)[: 2 if args.quick else None]:
        table.append(figures(large_graph(args.data, name), range(1, 1 + args.seeds)))
        yield row(name, table[-1])
    yield row("geometric mean", [*map(geometric_mean, np.transpose(table))])


if __name__ == "__main__":
    parser = options(__doc__)
    parser.add_argument("--seeds", type=int, default=3, help="runs of each fit (default: 3)")
    header = [f"{effort}, × PLM" for effort in EFFORTS]
    header += [f"{effort}, nats ÷ normal" for effort in EFFORTS[::2]]
    args = parser.parse_args()
    warm_up()
    print_table("Effort", ("graph", *header), rows(args))
