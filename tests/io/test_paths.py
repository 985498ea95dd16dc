import argparse

import pytest

import sbp_graphblas as sbp
from sbp_graphblas import InputError
from sbp_graphblas.cli.reading import add_reading_options, graph_from_arguments
from sbp_graphblas.io import expand_paths
from tests.io.common import both_ways, links


@pytest.fixture
def parts(save):
    save("1\t1\n", "g[1]_truePartition.tsv")
    save("1\t1\n", "g[1]_other_1.tsv")
    return [save(f"{k}\t{k + 1}\n", f"g[1]_{k}.tsv") for k in range(1, 12)]


def test_a_stem_names_its_parts_or_else_its_one_file(parts, tmp_path, save):
    assert expand_paths(tmp_path / "g[1]") == parts
    one = save("", "g[1].tsv")
    assert expand_paths(tmp_path / "g[1]") == [one]


def test_a_pattern_gives_the_parts_by_number_without_the_truth(parts, tmp_path):
    (tmp_path / "g[1]_other_1.tsv").unlink()
    assert expand_paths(tmp_path / "g*.tsv") == parts
    assert expand_paths(sorted(map(str, tmp_path.iterdir()))) == parts


def test_an_order_that_the_caller_chose_stays(parts):
    assert expand_paths(parts[::-1]) == parts[::-1]


def test_what_is_missing_is_named(parts, tmp_path):
    parts[2].unlink()
    for path, message in (("g[1]", "part 3 of 11"), ("nope", "no such file"), (".", "a folder")):
        with pytest.raises(InputError, match=message):
            sbp.read_graph(tmp_path / path)


def test_parts_may_differ_in_form(save):
    files = [save("1 2\n", "a"), save("", "b"), save("to,from,weight\nx,2,3\n", "c")]
    assert links(sbp.read_graph(files)) == {("1", "2"): 1, ("2", "x"): 3}


def test_command_line_options(save):
    parser = argparse.ArgumentParser()
    add_reading_options(parser)
    path = str(save("junk\nx:y:z\n9:1:2\n"))
    flags = "--undirected --skip-rows 1 --separator : --header --source-column y --target-column 3"
    for weight, expected in (("none", 1), ("1", 9)):
        args = parser.parse_args([*flags.split(), "--weight-column", weight])
        assert links(graph_from_arguments([path], args)) == both_ways({(1, 2): expected})
