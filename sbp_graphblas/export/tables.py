"""A row for each node, under a header."""

import json

import numpy as np

from sbp_graphblas.fitted import Fitted
from sbp_graphblas.io import atomic_write
from sbp_graphblas.io.paths import PathLike
from sbp_graphblas.io.writing import id_texts, write_table

Columns = dict[str, np.ndarray]


def write_tsv(path: PathLike, result: Fitted, columns: Columns) -> None:
    write_table(path, result.nodes, columns, "\t")


def write_csv(path: PathLike, result: Fitted, columns: Columns) -> None:
    write_table(path, result.nodes, columns, ",")


def write_parquet(path: PathLike, result: Fitted, columns: Columns) -> None:
    import pyarrow as pa
    from pyarrow import parquet

    from sbp_graphblas.io.arrow import from_numpy, from_texts

    nodes = result.nodes
    ids = from_texts(id_texts(nodes)) if nodes.dtype == object else from_numpy(nodes)
    table = pa.Table.from_arrays([ids, *map(from_numpy, columns.values())], ["node", *columns])
    with atomic_write(path) as file:
        parquet.write_table(table, file)


def write_json(path: PathLike, result: Fitted, columns: Columns) -> None:
    """An object to a line. JavaScript would round an id beyond 2⁵³, so that is text."""
    nodes, names = result.nodes, ["node", *columns]
    are_numbers = nodes.dtype != object and ((nodes > -(2**53)) & (nodes < 2**53)).all()
    ids = nodes.tolist() if are_numbers else id_texts(nodes)
    rows = zip(ids, *(column.tolist() for column in columns.values()), strict=True)
    with atomic_write(path) as file:
        file.write(b"[")
        for k, row in enumerate(rows):
            record = json.dumps(dict(zip(names, row, strict=True)))
            file.write(f"{',' if k else ''}\n{record}".encode())
        file.write(b"\n]\n")
