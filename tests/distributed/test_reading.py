"""Three ranks read files in shares. Together they must hold just what `read_graph` finds."""

import gzip

import numpy as np
import pytest

import sbp_graphblas as sbp
from sbp_graphblas.io import ReadOptions

N_RANKS = 3
RING = "".join(f"{i}\t{(i + 1) % 40}\t{i % 3 + 1}\n" for i in range(40))
NAMED = "".join(f"n{i},n{(i * 7) % 40}\n" for i in range(40))
MTX = "%%MatrixMarket matrix coordinate real symmetric\n5 5 3\n2 1 1\n3 1 2\n3 3 4\n"

# Each case is its files' contents, and options.
CUT = {
    "plain": ([RING], {}),
    "undirected": ([RING + "1\t0\t5\n7\t7\t2\n"], {"directed": False}),
    "both ways": (["1 2\n2 1\n2 3\n3 2\n3 3\n"], {}),
    "both ways, directed": (["1 2\n2 1\n"], {"directed": True}),
    "in order": (["".join(f"{i} {i + 1}\n" for i in range(30))], {}),
    "repeats and zeros": ([RING + RING + "77\t78\t0\n"], {}),
    "repeated fractions": (["".join(f"1\t{i % 3}\t0.{i}7\n" for i in range(60))], {}),
    "one edge": (["5\t9"], {}),
    "windows": (
        ["\ufeffsource,target,weight\r\n" + RING.replace("\t", ",").replace("\n", "\r\n")],
        {},
    ),
    "comments": (["# Undirected graph\n# a\n" + RING + "# b\n\n" * 40 + RING], {}),
    "far ids": ([RING + f"{2**62}\t{-(2**62)}\t1\n"], {}),
    "far 32-bit ids": ([f"{2**31 - 1}\t{-(2**31)}\t1\n"], {}),
    "names": ([NAMED + "Zoë,NA\n"], {}),
    "a name on the last rank": ([RING * 4 + "007\t7\t1\n"], {}),
    "whole floats": (["".join(f"{i}.0,{i + 2}\n" for i in range(40))], {}),
    "floats on the last rank": ([RING * 4 + "7.0\t7\t1\n"], {}),
    "quotes": (['"a,b","c"\n' * 20 + "'=1,d\n"], {}),
    "columns": (["w;to;from\n" + "1,5;2;3\n2;4;5\n" * 20], {"source": "from", "target": "to"}),
    "parts": ([RING, "100\t1\t1\n", RING], {}),
    "parts with names": ([RING, NAMED], {}),
}
UNCUT = {
    "gzip": ([gzip.compress(RING.encode())], {}),
    "mixed parts": ([RING, gzip.compress(b"200 300\n"), "", gzip.compress(NAMED.encode())], {}),
    "empty": ([""], {}),
    "matrix market": ([MTX], {}),
    "matrix market, directed": ([MTX], {"directed": True}),
    "pajek": (['*Vertices 3\n1 "z"\n2 "a"\n3 "m"\n*Arcs\n1 2\n'], {}),
    "bipartite": ([RING], {"bipartite": True}),
    "line break in a name": ([NAMED + '"a\n' + "b\n" * 50 + '",c\n' + NAMED], {}),
    "code page": ([(NAMED + "Zoë,n1\n").encode("cp1252")], {}),
    "utf-16": ([RING.encode("utf-16")], {}),
    "old line ends": ([RING.replace("\n", "\r")], {}),
    "dicts": (["1 2 {'weight': 3}\n2 3 {}\n"], {}),
}
REFUSED = {
    "bad weight late": ([RING * 5 + "1\t2\tx\n" + RING], {}),
    "two bad lines": ([RING * 4 + "1\t2\t-1\n" + RING * 4 + "1\n"], {}),
    "bad line in a part": ([RING, "a\tb\tweight\n" + RING * 4 + "1\t2\t3\t4\n"], {}),
    "zero byte": ([RING * 20 + "\0\0\0\0\n"], {}),
    "truncated gzip": ([RING, gzip.compress(RING.encode())[:-20]], {}),
    "overflow": ([RING + "39\t5\t1e308\n" * 2], {}),
}


def random_case(seed):
    rng = np.random.default_rng(seed)
    n, m, stride = rng.integers(1, 30), rng.integers(1, 200), rng.choice([1, 1000])
    table = np.column_stack([rng.integers(n, size=(m, 2)) * stride, rng.integers(3, size=m)])
    parts = np.array_split(table, min(m, rng.integers(1, 4)))
    texts = ["".join(f"{i}\t{j}\t{w}\n" for i, j, w in part) for part in parts]
    return texts, {"directed": [None, True, False][seed % 3]}


CUT |= {f"random {seed}": random_case(seed) for seed in range(12)}
CASES = CUT | UNCUT | REFUSED


def read_all(comm, cases):
    from sbp_graphblas.distributed import dealing, graph, shares
    from sbp_graphblas.distributed.ranks import together

    # Small files then take many blocks and slabs, and a head that is not all of them.
    shares.BLOCK_BYTES, shares.HEAD_BYTES, dealing.SLAB_ENTRIES, dealing.RUN = 100, 3000, 32, 16
    found = {}
    for name, (paths, options) in cases.items():
        directed = options.pop("directed", None)
        try:
            with together(comm) as ranks:
                read = graph.read_sharded(ranks, paths, directed, ReadOptions(**options))
            sides = [[part.tolist() for part in side.to_coo()] for side in read.shard.sides]
            found[name] = graph.Outline(read), sides
        except sbp.InputError as error:
            found[name] = str(error)
    return found


@pytest.fixture(scope="module")
def cases(tmp_path_factory):
    folder, written = tmp_path_factory.mktemp("files"), {}
    for number, (name, (contents, options)) in enumerate(CASES.items()):
        paths = [folder / f"{number}_{k}.txt" for k in range(len(contents))]
        for path, content in zip(paths, contents, strict=True):
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        written[name] = paths, options
    return written


@pytest.fixture(scope="module")
def found(mpi, cases, tmp_path_factory):
    return mpi.call(N_RANKS, read_all, cases, tmp_path_factory.mktemp("ranks"))


@pytest.mark.parametrize("name", CUT | UNCUT)
def test_the_shards_add_up_to_the_plain_graph(cases, found, name):
    paths, options = cases[name]
    plain = sbp.read_graph(paths, **options)
    outlines, shards = zip(*(each[name] for each in found), strict=True)
    for outline in outlines:
        assert outline.nodes.tolist() == plain.nodes.tolist()
        assert (outline.directed, outline.n_edges) == (plain.directed, plain.n_edges)
        assert outline.total_weight == pytest.approx(plain.total_weight)
        assert [note for note in outline.notes if "cut into" not in note] == list(plain.notes)
        assert any("cut into" in note for note in outline.notes) == (name in UNCUT)
    whole = [plain.adjacency, plain.transposed][: 1 + plain.directed]
    for A, pieces in zip(whole, zip(*shards, strict=True), strict=True):
        for expected, parts in zip(A.to_coo(), zip(*pieces, strict=True), strict=True):
            assert np.concatenate(parts).tolist() == expected.tolist()


def test_each_rank_keeps_about_its_share(found):
    assert all(12 <= len(each["plain"][1][0][0]) <= 15 for each in found)


@pytest.mark.parametrize("name", REFUSED)
def test_every_rank_refuses_as_a_plain_run_does(cases, found, name):
    paths, options = cases[name]
    with pytest.raises(sbp.InputError) as refusal:
        sbp.read_graph(paths, **options)
    assert [each[name] for each in found] == [str(refusal.value)] * N_RANKS
