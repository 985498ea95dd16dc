import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import sbp_graphblas as sbp
from sbp_graphblas.cli.console import COMPILE_NOTICE

CLIQUES = [range(101, 113), range(201, 213)]
TRUTH = {node: block for block, clique in enumerate(CLIQUES, 1) for node in clique}


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    """Two cliques, joined by an edge, in the current folder."""
    monkeypatch.chdir(tmp_path)
    edges = [(a, b) for clique in CLIQUES for a in clique for b in clique if a != b]
    Path("graph.tsv").write_text("".join(f"{a}\t{b}\t1\n" for a, b in [*edges, (101, 201)]))
    Path("truth.tsv").write_text("".join(f"{node}\t{block}\n" for node, block in TRUTH.items()))
    Path("other.tsv").write_text("1\t1\n2\t1\n")


def python(code):
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done


def modules_after(line):
    code = f"""
import atexit, sys
from sbp_graphblas.cli import main
atexit.register(lambda: print(*sys.modules))
sys.exit(main({line.split()}))
"""
    return set(python(code).stdout.split())


def test_help_loads_no_heavy_library():
    assert not {"numba", "graphblas", "numpy", "pyarrow"} & modules_after("--help")


def test_partition_loads_only_what_it_needs():
    unneeded = {"tqdm", "matplotlib", "scipy.optimize", "scipy.sparse.csgraph"}
    assert not unneeded & modules_after("partition graph.tsv -o out.tsv")


def test_version(run):
    assert run("--version")[:2] == (0, f"sbp-graphblas {sbp.__version__}\n")


def test_partition_writes_blocks_to_stdout_and_the_report_to_stderr(run):
    status, out, err = run("partition graph.tsv --seed 1 --truth truth.tsv")
    blocks = dict(map(int, line.split("\t")) for line in out.splitlines())
    assert (status, set(blocks), set(blocks.values())) == (0, set(TRUTH), {1, 2})
    assert sbp.evaluate(TRUTH, blocks).accuracy == 1
    assert "pairwise F1 1.0000" in " ".join(err.split())
    assert all(note in err for note in sbp.read_graph("graph.tsv").notes)


def test_json_agrees_with_the_library(run):
    status, out, err = run("partition graph --json -o out.tsv --truth truth.tsv")
    report = json.loads(out)
    result = sbp.partition("graph.tsv", seed=report["seed"])
    assert (status, err) == (0, "")
    assert (report["n_nodes"], report["n_edges"], report["n_blocks"]) == (24, 265, 2)
    assert report["description_length"] == result.description_length
    assert report.items() >= sbp.evaluate(TRUTH, result).to_dict().items()
    assert sbp.read_labels("out.tsv") == {v: b + 1 for v, b in result.to_dict().items()}


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ("--min-blocks 4 --max-blocks 4", {"n_blocks": 4}),
        ("--max-blocks 1 --threads 1", {"n_blocks": 1, "n_processors": 1}),
        ("--objective challenge --restarts 2", {"objective": "challenge"}),
        ("--undirected --weights ignore", {"directed": False, "n_edges": 133}),
        ("--initial truth.tsv", {"n_blocks": 2}),
    ],
)
def test_flags_reach_the_search(run, flags, expected):
    report = json.loads(run(f"partition graph.tsv --seed 1 --json {flags}")[1])
    assert {name: report[name] for name in expected} == expected


def test_quiet_says_nothing(run):
    assert run("partition graph.tsv -q -o out.tsv") == (0, "", "")


def test_a_terminal_gets_a_progress_bar(run, monkeypatch):
    assert "step 1" not in run("partition graph.tsv")[2]
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert "step 1" in run("partition graph.tsv")[2]


def test_numbers_in_the_truth_match_a_graph_that_also_has_names(run):
    with open("graph.tsv", "a") as graph:
        graph.write("101\tstranger\t1\n")
    report = json.loads(run("partition graph.tsv --json --truth truth.tsv")[1])
    assert (report["n_nodes"], report["n_scored_nodes"]) == (25, 24)


def test_demo_finds_its_blocks(run):
    status, out, _ = run("demo --json")
    assert status == 0
    assert json.loads(out)["pairwise_f1"] > 0.95
    assert "pairwise F1" in run("demo --nodes 300")[1]


def test_evaluate_scores_the_shared_nodes_and_says_so(run):
    Path("found.tsv").write_text("101\t7\n102\t7\n201\t7\n999\t1\n")
    status, out, err = run("evaluate truth.tsv found.tsv --json")
    assert (status, json.loads(out)["pairwise_precision"]) == (0, 1 / 3)
    assert "21 nodes found only in truth.tsv" in err
    assert "1 node found only in found.tsv" in err
    assert "0.3333" in run("evaluate truth.tsv found.tsv")[1]


@pytest.mark.parametrize(
    ("arguments", "start"),
    [
        ("graph.tsv truth.tsv -o p.png", b"\x89PNG"),
        ("graph.tsv truth.tsv --kind block-graph -o p.PDF", b"%PDF"),
        ("graph.tsv truth.tsv --kind node-link -o p.svg", b"<?xml"),
    ],
)
def test_plot_writes_the_format_of_the_name(run, arguments, start):
    assert run(f"plot {arguments}")[0] == 0
    assert Path(arguments.split()[-1]).read_bytes().startswith(start)


@pytest.mark.parametrize(("lines", "title"), [(1, "during the search"), (3, "stream of 3 stages")])
def test_plot_draws_reports(run, lines, title):
    Path("run.json").write_text(run("partition graph.tsv --json --truth truth.tsv")[1] * lines)
    assert run("plot run.json -o p.svg")[0] == 0
    assert title in Path("p.svg").read_text("utf-8")


def test_plot_names_the_missing_extra(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    status, _, err = run("plot graph.tsv truth.tsv -o p.png")
    assert status == 2
    assert "sbp-graphblas[plot]" in err


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("partition absent.tsv -o out.tsv", "absent.tsv"),
        ("partition negative.tsv -o out.tsv", "negative.tsv, line 2"),
        ("partition graph.tsv -o nowhere/out.tsv", "no folder"),
        ("partition graph -o graph.tsv", "also an input"),
        ("partition graph.tsv -o - --json", "--json takes standard output"),
        ("partition graph.tsv -o out.tsv --truth absent.tsv", "absent.tsv"),
        ("partition graph.tsv -o out.tsv --truth other.tsv", "other.tsv labels none of the nodes"),
        ("evaluate truth.tsv other.tsv", "other.tsv labels none of the nodes"),
        ("plot graph.tsv truth.tsv -o p.jpg", ".png, .svg or .pdf"),
        ("plot graph.tsv -o p.png", "graph.tsv, line 1: not a report"),
        ("plot absent.json -o p.png", "absent.json"),
        ("plot graph.tsv truth.tsv --kind stages -o p.png", "needs one file"),
    ],
)
def test_bad_input_gives_one_message_before_any_work(run, monkeypatch, line, message):
    Path("negative.tsv").write_text("1\t2\t1\n2\t3\t-1\n")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    monkeypatch.setattr("sbp_graphblas.api.partition", lambda *_, **__: pytest.fail("searched"))
    status, out, err = run(line)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.parametrize("flags", ["--threads 0", "--seed -1", "--min-blocks 3 --max-blocks 2"])
def test_bad_options_are_refused(run, flags):
    assert run(f"partition graph.tsv {flags}")[:2] == (2, "")


def test_ctrl_c_is_quiet_and_leaves_no_file(run, monkeypatch):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr("sbp_graphblas.api.partition", interrupt)
    assert run("partition graph.tsv -o out.tsv") == (130, "", "")
    assert not Path("out.tsv").exists()


@pytest.mark.skipif(sys.platform == "win32", reason="a closed pipe is another error there")
def test_a_closed_pipe_is_quiet():
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "sbp_graphblas", "evaluate", "truth.tsv", "truth.tsv"]
    done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


def test_compiling_is_explained_once_and_a_cached_run_is_silent():
    Path("kernels.py").write_text("def one():\n    return 1\ndef two():\n    return 2\n")
    code = """
import kernels
from sbp_graphblas.cli.console import explaining_compilation
from sbp_graphblas.jit import kernel
with explaining_compilation(quiet=False):
    for function in kernels.one, kernels.two:
        function.__module__ = "sbp_graphblas.jit"
        kernel(function)()
"""
    assert [python(code).stderr for _ in range(2)] == [f"{COMPILE_NOTICE}\n", ""]
