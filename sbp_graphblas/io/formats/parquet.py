"""Parquet tables of edges."""

import pyarrow as pa
from pyarrow import parquet

from sbp_graphblas.errors import InputError
from sbp_graphblas.io.arrow import reader
from sbp_graphblas.io.edges import EdgeList
from sbp_graphblas.io.options import ReadOptions
from sbp_graphblas.io.source import check_expansion
from sbp_graphblas.io.tables.frames import Frame, arrow_frame, read_frame


def read(data: bytes, options: ReadOptions) -> EdgeList:
    return read_frame(read_table(data), options)


def read_table(data: bytes) -> Frame:
    try:
        file = parquet.ParquetFile(reader(data))
        groups = [file.metadata.row_group(k) for k in range(file.metadata.num_row_groups)]
        # Runs of one value take no room in the file, but eight bytes each once read.
        size = sum(max(g.total_byte_size, 8 * g.num_rows * g.num_columns) for g in groups)
        check_expansion(size, len(data))
        table = file.read(use_threads=False)
        table.validate(full=True)
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise InputError(f"the Parquet data is damaged or unreadable ({error})") from None
    return arrow_frame(table)
