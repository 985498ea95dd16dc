import pytest

from sbp_graphblas import InputError
from sbp_graphblas.generate import dcsbm, planted


def test_a_failure_leaves_the_old_files_as_they_were(tmp_path, monkeypatch):
    def interrupt(*arguments):
        raise KeyboardInterrupt

    dcsbm(50, seed=1).write(tmp_path / "g", stream="emerging")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    monkeypatch.setattr(planted, "write_labels", interrupt)
    with pytest.raises(KeyboardInterrupt):
        dcsbm(50, seed=2).write(tmp_path / "g", stream="emerging")
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.parametrize("leftover", ["g.tsv", "g_4.tsv"])
def test_files_that_would_be_read_with_the_parts_are_refused(tmp_path, leftover):
    (tmp_path / leftover).write_text("1\t2\t1\n")
    with pytest.raises(InputError, match=leftover):
        dcsbm(50, seed=1).write(tmp_path / "g", stream="snowball", n_stages=3)
    assert [path.name for path in tmp_path.iterdir()] == [leftover]


def test_the_lines_of_each_file_are_reported(tmp_path):
    written = dcsbm(50, seed=1).write(tmp_path / "g.tsv")
    assert written == {str(path): len(path.read_text().splitlines()) for path in tmp_path.iterdir()}
    assert set(written) == {str(tmp_path / name) for name in ("g.tsv", "g_truePartition.tsv")}
