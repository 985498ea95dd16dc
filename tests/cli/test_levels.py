"""A hierarchy on the command line."""

import json
from pathlib import Path

import pytest

import sbp_graphblas as sbp
from tests.multigraphs import planted_hierarchy

NESTED = "partition graph.tsv --objective nested --seed 1"


@pytest.fixture(autouse=True)
def graph(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    planted_hierarchy().write("graph")


def test_all_levels_are_written_and_read_back(run):
    status, _, report = run(f"{NESTED} --level all -o levels.tsv")
    assert (status, "64, 16, 4, " in report) == (0, True)
    assert Path("levels.tsv").read_text().startswith("node\tblock\tlevel_1\tlevel_2\tlevel_3")
    assert run(f"{NESTED} --level 2 -o groups.tsv")[0] == 0
    assert sbp.read_labels("groups.tsv") == sbp.read_labels("levels.tsv", label="level_2")
    assert len(set(sbp.read_labels("levels.tsv").values())) == 64
    again = json.loads(run(f"{NESTED} --initial levels.tsv --json")[1])
    assert again["level_sizes"][:3] == [64, 16, 4]
    assert run("plot graph.tsv levels.tsv --kind tree -o tree.svg")[0] == 0
    assert "level 2: 4 groups" in Path("tree.svg").read_text()


def test_a_level_above_the_top_gets_the_top_and_a_warning(run):
    status, out, err = run(f"{NESTED} --level 9 --quiet")
    assert (status, set(out.split()[1::2])) == (0, {"1"})
    assert "is the top" in err


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("partition graph.tsv --level 1", "needs --objective nested"),
        ("stream graph.tsv --level 1", "needs --objective nested"),
        (f"{NESTED} --level top", "nor 'all'"),
        (f"{NESTED} --method baseline", "flat blockmodels only"),
        (f"{NESTED} --initial crossed.tsv", "block of level 0 in two groups"),
    ],
)
def test_refusals(run, line, message):
    Path("crossed.tsv").write_text("node\tblock\tlevel_1\n1\t1\t1\n2\t1\t2\n")
    status, _, err = run(line)
    assert (status, message in err) == (2, True)


def test_the_report_says_that_communities_ignore_direction(run):
    assert "ignores direction" in run("stream graph.tsv --objective assortative -o blocks.tsv")[2]


def test_plain_labels_are_read_whatever_the_columns_of_levels_hold(run):
    Path("gaps.csv").write_text("node,block,level_1\n1,1,1\n2,2,\n")
    assert sbp.read_labels("gaps.csv") == {1: 1, 2: 2}
    assert run("evaluate gaps.csv gaps.csv")[0] == 0
