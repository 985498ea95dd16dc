import json
import subprocess
import sys
from pathlib import Path

import pytest

import sbp_graphblas as sbp
from sbp_graphblas import cli

N_PARTS = 11


@pytest.fixture(autouse=True)
def parts(tmp_path, monkeypatch):
    """Three cliques in the current folder: most of their edges, then the rest in ten parts."""
    monkeypatch.chdir(tmp_path)
    edges = [(a, b) for a in range(60) for b in range(60) if a != b and a // 20 == b // 20]
    for k in range(N_PARTS):
        chosen = [edge for at, edge in enumerate(edges) if max(0, at % 43 - 32) == k]
        Path(f"g_{k + 1}.tsv").write_text("".join(f"{a}\t{b}\t1\n" for a, b in chosen))
    Path("g_truePartition.tsv").write_text("".join(f"{a}\t{a // 20 + 1}\n" for a in range(61)))


@pytest.fixture
def sbp_stream(capsys):
    def run(line):
        return cli.main(["stream", *line.split()]), *capsys.readouterr()

    return run


def reports(text):
    return [json.loads(line) for line in text.splitlines()]


def test_each_part_is_a_stage_in_the_order_of_its_number(sbp_stream):
    names = " ".join(sorted(map(str, Path().glob("g_*"))))
    status, out, _ = sbp_stream(f"{names} --truth g_truePartition.tsv --json -o found.tsv")
    stages = reports(out)
    assert status == 0
    assert [(r["stage"], r["part"]) for r in stages] == [(k, f"g_{k}.tsv") for k in range(1, 12)]
    assert {(r["pairwise_f1"], r["n_scored_nodes"], r["n_blocks"]) for r in stages} == {(1, 60, 3)}
    assert stages[-1]["n_edges"] == 3 * 20 * 19
    assert set(sbp.read_labels("found.tsv").values()) == {1, 2, 3}


def test_the_partition_goes_to_standard_output_and_tables_to_standard_error(sbp_stream):
    _, out, err = sbp_stream("g_1.tsv g_2.tsv --undirected")
    assert len(out.splitlines()) == 60
    assert "Stage 2: g_2.tsv" in err
    assert "undirected" in err


def test_ids_are_text_in_all_parts_if_they_are_in_one(sbp_stream):
    Path("names.tsv").write_text("ann\t1\t1\nann\t2\t1\n")
    Path("empty.tsv").write_text("")
    _, out, _ = sbp_stream("empty.tsv g_1.tsv names.tsv g_2.tsv --truth g_truePartition.tsv --json")
    assert [r["n_nodes"] for r in reports(out)] == [0, 60, 61, 61]
    assert reports(out)[-1]["n_scored_nodes"] == 60


def test_a_killed_run_resumes_to_the_same_end(sbp_stream):
    command = [sys.executable, "-m", "sbp_graphblas", "stream", "g", "--seed", "5", "--json"]
    with subprocess.Popen([*command, "--checkpoint", "killed"], stdout=subprocess.PIPE) as process:
        for _ in range(3):
            process.stdout.readline()
        process.kill()
    status, out, err = sbp_stream("g --checkpoint killed")
    assert (status, "Resuming after" in err) == (0, True)
    assert out == sbp_stream("g --seed 5 --checkpoint alone")[1]
    assert Path("killed").read_bytes() == Path("alone").read_bytes()


def test_a_finished_run_takes_only_further_parts(sbp_stream):
    first = sbp_stream("g_1.tsv g_2.tsv --checkpoint saved")[1]
    lines = Path("g_1.tsv").read_text().splitlines(keepends=True)
    Path("renamed.tsv").write_text("".join(reversed(lines)))
    assert sbp_stream("renamed.tsv g_2.tsv --checkpoint saved")[1] == first
    out = sbp_stream("g_1.tsv g_2.tsv g_3.tsv --checkpoint saved --json")[1]
    assert [r["stage"] for r in reports(out)] == [3]


def test_the_parts_of_a_first_version_checkpoint_are_still_recognised(sbp_stream):
    Path("saved").write_bytes(
        (Path(__file__).parents[1] / "stream/version-1.checkpoint").read_bytes()
    )
    pairs = [(f"{s}{a}", f"{s}{b}") for s in "ab" for a in range(12) for b in range(12) if a != b]
    Path("one.tsv").write_text("".join(f"{a}\t{b}\t1\n" for a, b in pairs))
    Path("two.tsv").write_text("é\tb0\t1\né\tb1\t1\nb2\té\t3\n", encoding="utf-8")
    status, _, err = sbp_stream("one.tsv two.tsv --checkpoint saved")
    assert (status, err) == (0, "Resuming after 2 of 2 parts.\n")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("g_1.tsv g_3.tsv", "g_3.tsv does not hold the edges that it took as part 2"),
        ("g_1.tsv", "has taken 2 parts"),
        ("g --seed 2", "seed=1, not 2"),
        ("g --undirected", "directed=True, not False"),
        ("g -o saved", "also the checkpoint"),
        ("g_1.tsv g_2.tsv bad.tsv", "bad.tsv"),
    ],
)
def test_another_run_is_refused_and_the_checkpoint_kept(sbp_stream, line, message):
    Path("bad.tsv").write_text("1\t2\t-1\n")
    sbp_stream("g_1.tsv g_2.tsv --seed 1 --checkpoint saved")
    before = Path("saved").read_bytes()
    status, out, err = sbp_stream(f"{line} --checkpoint saved")
    assert (status, out, message in err) == (2, "", True)
    assert Path("saved").read_bytes() == before


def test_a_checkpoint_from_python_or_another_file_is_not_overwritten(sbp_stream):
    stream = sbp.Stream()
    stream.update([1], [2])
    stream.save("saved")
    assert "came from Python" in sbp_stream("g --checkpoint saved")[2]
    assert "not a stream's checkpoint" in sbp_stream("g_1.tsv --checkpoint g_2.tsv")[2]
