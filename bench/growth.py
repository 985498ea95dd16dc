"""What an edge costs as a graph grows, on linked copies of a real one: `python -m bench.growth`."""

from pathlib import Path
from tempfile import TemporaryDirectory

import pyarrow as pa
from graphblas import select
from pyarrow import csv

import sbp_graphblas as sbp
from bench.common import in_new_process, large_graph, linked_copies, options, print_table, timed
from sbp_graphblas.metrics.cost import peak_memory_bytes


def write_copies(data, n_copies, path):
    graph = linked_copies(large_graph(data, "facebook-cornell"), n_copies)
    sources, targets, _ = select.triu(graph.adjacency).new().to_coo(values=False)
    table = pa.table({"source": sources, "target": targets})
    csv.write_csv(table, path, csv.WriteOptions(include_header=False, delimiter="\t"))


def measure(path, objective):
    """From the file to the labels. The time is the fit's, and the memory the whole process's."""
    sbp.partition(sbp.generate.dcsbm(5_000, seed=0).graph, objective=objective, seed=0)
    graph = sbp.read_graph(path, directed=False)
    result, seconds = timed(sbp.partition, graph, objective=objective, seed=1)
    per_edge = f"{1e6 * seconds / graph.n_edges:.2f}", f"{peak_memory_bytes() / graph.n_edges:.0f}"
    return f"{graph.n_edges:,}", f"{result.n_blocks:,}", f"{seconds:.1f}", *per_edge


def rows(args):
    for n_copies in args.copies:
        with TemporaryDirectory() as folder:
            in_new_process(write_copies, args.data, n_copies, path := Path(folder, "graph.tsv"))
            yield n_copies, *in_new_process(measure, path, args.objective)


if __name__ == "__main__":
    parser = options(__doc__)
    parser.add_argument("--copies", type=int, nargs="+", default=[5, 25, 125])
    parser.add_argument("--objective", default="microcanonical")
    header = "copies", "edges", "blocks", "seconds", "µs an edge", "peak bytes an edge"
    print_table("Linked copies of facebook-cornell", header, rows(parser.parse_args()))
