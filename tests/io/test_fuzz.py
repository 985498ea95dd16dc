"""Damaged files give a valid graph or InputError, and the two parsers never disagree."""

import gzip
import io
import random

import numpy as np
import pyarrow as pa
import pytest
from pyarrow import parquet
from scipy import sparse

import sbp_graphblas as sbp
from sbp_graphblas import InputError
from sbp_graphblas.io.tables import edge_list
from tests.io.common import whole

ROUNDS = 100


def saved(write):
    file = io.BytesIO()
    write(file)
    return file.getvalue()


TABLES = {
    "plain.tsv": b"1\t2\t1\n2\t30\t1\n30\t1\t2\n4\t1\t1\n",
    "konect": b"% bip unweighted\n% 3 2 2\n1 1 \n1 2 \n2 2 \n",
    "names.txt": b'ann bo 1\nbo "c d" 2.5\ncy ann 3\n',
    "names.csv": b"from,to,note\nann,bo,x\nbo,cy,y\n7,ann,z\n",
    "quoted.csv": b'"1","2","1"\n"2","3","4"\n"3","1","1"\n',
    "sheet.csv": b'Title;;\r\nFrom;To;Weight\r\n"a;b";c;0,5\r\nc;d;2\r\n',
    "gephi.csv": b"Source,Target,Type\n1,2,Directed\n2,3,Undirected\n",
    "dicts.txt": b"1 2 {'weight': 3}\n2 3 {}\n",
}
OTHERS = {
    "a.mtx": b"%%MatrixMarket matrix coordinate real symmetric\n% c\n3 3 2\n2 1 1.5\n3 3 2\n",
    "dense.mtx": b"%%MatrixMarket matrix array integer general\n2 2\n0\n1\n2\n0\n",
    "a.graph": b"3 2 1\n2 5\n1 5 3 1\n2 1\n",
    "a.net": b'*Vertices 2\n1 "a b"\n2 c\n*Arcs\n1 2 3\n*Edgeslist\n1 2\n*Matrix\n0 1\n1 0\n',
    "a.gml": b'graph [ node [ id 1 label "a&#38;" ] node [ id 2 ]\n'
    b"edge [ source 1 target 2 value 2 ] ]",
    "a.graphml": b'<graphml><key id="w" attr.name="weight"><default>1</default></key><graph>'
    b'<node id="a"/><edge source="a" target="a"><data key="w">2</data></edge></graph></graphml>',
    "a.gz": gzip.compress(TABLES["plain.tsv"], mtime=0),
    "a.npz": saved(lambda file: sparse.save_npz(file, sparse.csr_array(np.eye(2)))),
    "a.parquet": saved(lambda file: parquet.write_table(pa.table({"a": [1], "b": ["c"]}), file)),
}
PIECES = [
    *(bytes([byte]) for byte in b'\n\n\r\t\t  ,;|""\'#%*[]<>{}&0019-+.ex\0\xff'),
    *(b"nan", b"1e999", b"9" * 30, b"\xef\xbb\xbf", b"\xc2\xa0", "²é".encode(), b"\x0c", b"\x1a"),
]


def mutations(sample, seed):
    rng = random.Random(seed)
    for _ in range(ROUNDS):
        data = sample
        for _ in range(rng.randint(1, 3)):
            at, other = rng.randrange(len(data) + 1), rng.randrange(len(data) + 1)
            piece = rng.choice([rng.choice(PIECES)] * 3 + [b"", data[other : other + 12]])
            data = data[:at] + piece + data[at + rng.choice([0, 0, len(piece), 1, 8, 999]) :]
        yield data


def outcome(path):
    try:
        graph = sbp.read_graph(path)
    except InputError as error:
        return str(error)
    directed, nodes, links = whole(graph)
    assert graph.adjacency.shape == (len(set(nodes)),) * 2
    assert all(0 < weight < np.inf for weight in links.values())
    assert directed or all(links[j, i] == weight for (i, j), weight in links.items())
    return directed, nodes, links


@pytest.mark.parametrize("name", OTHERS)
def test_formats(save, name):
    outcomes = [outcome(save(data, name)) for data in mutations(OTHERS[name], name)]
    assert not isinstance(outcome(save(OTHERS[name], name)), str)
    assert any(isinstance(result, str) for result in outcomes)


@pytest.mark.parametrize("name", TABLES)
def test_arrow_agrees_with_the_row_parser(save, name, monkeypatch):
    for data in mutations(TABLES[name], name):
        quick = outcome(save(data, name))
        with monkeypatch.context() as patch:
            patch.setattr(edge_list, "parse_quickly", lambda *_: None)
            assert outcome(save(data, name)) == quick, data


@pytest.mark.parametrize("sample", [b"1\t1\n2\t1\n3\t2\n", b'Node;Block\r\n"a";x\r\nb;y\r\n'])
def test_labels(save, sample):
    for data in mutations(sample, 1):
        try:
            assert "" not in sbp.read_labels(save(data))
        except InputError as error:
            assert "graph.txt" in str(error)
