import csv
import gzip
import io
import os

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import sbp_graphblas as sbp
from sbp_graphblas import InputError
from sbp_graphblas.io import atomic_write, check_destination, write_edges, write_labels
from tests.io.common import links

NAMES = st.lists(st.text("a7 \t\n\"'=+-@#%,;|<é", min_size=1, max_size=4), unique=True, max_size=6)


def test_blocks_count_from_one(capsys):
    write_labels(None, np.array([2**62, -3]), [0, 1])
    assert capsys.readouterr().out == f"{2**62}\t1\n-3\t2\n"


def test_ids_stay_text_for_a_spreadsheet():
    text = io.StringIO()
    write_labels(text, ["=1+1", "-2+3", "@SUM(A1)", "a\tb", "<b>", "@ann", "-5"], [0] * 7)
    ids = [node for node, _ in csv.reader(io.StringIO(text.getvalue()), delimiter="\t")]
    assert ids == ["'=1+1", "'-2+3", "'@SUM(A1)", "a\tb", "<b>", "@ann", "-5"]


@given(NAMES)
@example(["=1+1", "'=1+1", "<b>", "a\tb", " a", "#a", "007", "7", "NA", "1 2", '"'])
@example(["node", "source", "target"])
def test_ids_read_back_whole(tmp_path_factory, names):
    path, nodes = tmp_path_factory.getbasetemp() / "ids.tsv", [*names, "last"]
    write_labels(path, nodes, range(len(nodes)))
    assert sbp.read_labels(path) == {node: k + 1 for k, node in enumerate(nodes)}
    with atomic_write(path) as file:
        write_edges(file, nodes, nodes[::-1], None)
    assert links(sbp.read_graph(path)) == dict.fromkeys(zip(nodes, nodes[::-1], strict=True), 1)


def test_ids_that_would_merge_are_refused(tmp_path):
    with pytest.raises(InputError, match="written as '1'"):
        write_labels(tmp_path / "out", [1, "1"], [0, 1])


def test_edges_are_written_chunk_after_chunk_and_weights_exactly(tmp_path):
    with atomic_write(tmp_path / "g.tsv.gz") as file:
        write_edges(file, np.array([1, 2]), np.array([2, 3]), np.array([1.0, 1e9]))
        write_edges(file, [], [], None)
        write_edges(file, [3], [4], [1 / 3])
    text = gzip.decompress((tmp_path / "g.tsv.gz").read_bytes()).decode()
    assert text == f"1\t2\t1\n2\t3\t1000000000\n3\t4\t{1 / 3}\n"


def test_layers_and_signs_read_back(tmp_path):
    with atomic_write(path := tmp_path / "g.tsv") as file:
        write_edges(file, [1, 1, 2], [2, 2, 3], [2, -1e300, 1], layers=["kin", "a\tb", "kin"])
    graph = sbp.read_graph(path, layer=4, signed=True)
    assert links(graph.layer("kin")) == {(1, 2): 2, (2, 3): 1}
    assert graph.layer("a\tb")._signed_layers.get(0, 1) == -1e300


def test_an_interrupted_write_leaves_the_old_file_and_nothing_else(save, tmp_path):
    path = save("old")
    with pytest.raises(KeyboardInterrupt), atomic_write(path) as file:
        file.write(b"half")
        raise KeyboardInterrupt
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX links, modes and pipes")
def test_links_modes_and_pipes_are_kept(save, tmp_path):
    path, link, pipe = save("old"), tmp_path / "link", tmp_path / "pipe"
    path.chmod(0o600)
    link.symlink_to(path)
    os.mkfifo(pipe)
    reader = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)
    for destination in (link, pipe):
        write_labels(destination, [1], [0])
    assert os.read(reader, 99) == path.read_bytes() == b"1\t1\n"
    os.close(reader)
    assert (link.is_symlink(), pipe.is_fifo(), path.stat().st_mode & 0o777) == (True, True, 0o600)


def test_destinations_are_checked_without_a_trace(tmp_path):
    check_destination(tmp_path / "new.tsv")
    assert not list(tmp_path.iterdir())
    for path, message in ((".", "a folder"), ("no/out", "no folder"), ("x" * 999, "cannot write")):
        with pytest.raises(InputError, match=message):
            check_destination(tmp_path / path)
