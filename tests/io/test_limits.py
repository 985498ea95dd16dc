"""Small files that ask for great memory or time are refused, by the name of the limit."""

import gzip
import io
import sys
from types import SimpleNamespace

import numpy as np
import pyarrow as pa
import pytest
from pyarrow import parquet
from scipy import sparse

import sbp_graphblas as sbp
from sbp_graphblas import InputError
from sbp_graphblas.io import source

ENTITIES = (
    '<?xml version="1.0"?><!DOCTYPE g [<!ENTITY a "aaaaaaaaaa"><!ENTITY b "&a;&a;&a;&a;&a;">]>'
    '<graphml><graph><node id="&b;"/></graph></graphml>'
)
MTX = "%%MatrixMarket matrix coordinate pattern general\n"


@pytest.mark.parametrize(
    ("name", "text", "limit"),
    [
        ("a.mtx", MTX + f"{10**12} {10**12} 1\n1 2\n", "2,147,483,647"),
        ("b.mtx", MTX + f"{10**9} {10**9} 1\n1 2\n", "16,777,216"),
        ("c.mtx", MTX + f"{'9' * 5000} 2 1\n1 2\n", "18 digits"),
        ("a.graph", f"{10**12} 0\n", "2,147,483,647"),
        ("a.net", f"*Vertices {10**9}\n*Edges\n1 2\n", "16,777,216"),
        ("a.graphml", ENTITIES, "them is 0"),
        ("b.graphml", "<graphml>" + "<a>" * 10_000, "64"),
        ("a.gml", "graph [ " + "a [ " * 10_000, "64"),
        ("a.tsv", "1\t2\n" * 200 + "a" * 2**21 + "\tb\n", "1 MiB"),
        ("c.tsv", "\n" * 10**7 + "1\t2\n", "100,000"),
        ("b.tsv", "1\t" * 5000, "1,000"),
    ],
    ids=lambda value: value[:12],
)
def test_claims_and_nesting(read, name, text, limit):
    with pytest.raises(InputError, match=f"limit o[fn] {limit}"):
        read(text, name)


def test_an_endless_line_is_refused_long_before_a_gigabyte(monkeypatch):
    sizes = []

    def read(size):
        sizes.append(size)
        return b"7" * size

    monkeypatch.setattr(sys, "stdin", SimpleNamespace(buffer=SimpleNamespace(read=read)))
    with pytest.raises(InputError, match="standard input: a line is longer than the limit of 64"):
        sbp.read_graph("-")
    assert sum(sizes) < 2**27


def test_a_gzip_bomb(read):
    sixteen_gigabytes = gzip.compress(b"1 2\n" * 2**20) * 2**12
    with pytest.raises(InputError, match="limit of 200 times"):
        read(sixteen_gigabytes)


def test_bombs_in_binary_formats(read, monkeypatch):
    monkeypatch.setattr(source, "FREE_EXPANSION_BYTES", 2**20)
    zeros, npz, table = np.zeros(10**6, np.int64), io.BytesIO(), io.BytesIO()
    sparse.save_npz(npz, sparse.coo_array((zeros, (zeros, zeros)), shape=(1, 1)))
    parquet.write_table(pa.table({"source": zeros, "target": zeros}), table)
    for file in (npz, table):
        with pytest.raises(InputError, match="limit of 200 times"):
            read(file.getvalue())
