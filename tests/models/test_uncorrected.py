"""`degree_corrected=False`, from the call to the saved result."""

import json

import numpy as np
import pytest

import sbp_graphblas as sbp
from sbp_graphblas.cli import main


@pytest.fixture(scope="module")
def planted():
    """Two kinds of node that differ in their number of edges alone."""
    rng, truth = np.random.default_rng(0), np.arange(300) // 200
    A = np.triu(rng.random((300, 300)) < 0.03 * np.outer(1 + 3 * truth, 1 + 3 * truth), 1)
    return sbp.Graph(A + A.T), truth


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"objective": "nested"},
        {"method": "baseline"},
        {"method": "sampled"},
        {"method": sbp.Divided(2)},
    ],
    ids=["flat", "nested", "baseline", "sampled", "divided"],
)
def test_degrees_tell_blocks_apart(planted, options):
    graph, truth = planted
    result = sbp.partition(graph, degree_corrected=False, seed=1, **options)
    assert sbp.evaluate(truth, result).accuracy > 0.99
    assert (result.degree_corrected, result.level(-1).degree_corrected) == (False, False)
    assert "without degree correction" in str(result)
    assert sbp.description_length(graph, result) == pytest.approx(result.description_length)
    assert sbp.quality(graph, result).description_length == pytest.approx(result.description_length)
    corrected = sbp.description_length(graph, result, degree_corrected=True)
    assert corrected == pytest.approx(
        sbp.description_length(graph, result.levels, objective=result.objective)
    )
    assert sbp.description_length(graph, result, objective="assortative") > 0


def test_the_posterior_expects_the_same_links_of_all_nodes_of_a_block(planted):
    result = sbp.partition(planted[0], degree_corrected=False, seed=1)
    belief = sbp.posterior(result, seed=1)
    assert belief.link_scores(range(210, 220), [299] * 10) == pytest.approx([0.48] * 10, abs=0.03)
    assert belief.stability.min() > 0.98


def test_the_command_and_its_saved_result(planted, tmp_path, capsys):
    np.savetxt(tmp_path / "g.tsv", np.argwhere(planted[0].adjacency.to_dense(0)), "%d", "\t")
    flags = ["--no-degree-correction", "--json", "--seed", "1", "--save", str(tmp_path / "r.sbp")]
    main(["partition", str(tmp_path / "g.tsv"), *flags])
    report, loaded = json.loads(capsys.readouterr().out), sbp.Partition.load(tmp_path / "r.sbp")
    assert (report["degree_corrected"], loaded.degree_corrected, loaded.n_blocks) == (
        False,
        False,
        2,
    )
    assert sbp.description_length(loaded.graph, loaded) == pytest.approx(
        report["description_length"]
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"objective": "assortative"}, "assortative objective always corrects degrees"),
        ({"objective": "challenge"}, "challenge objective always corrects degrees"),
        ({"weights": "relative"}, "cannot score relative weights"),
        ({"degree_corrected": "no"}, "must be True or False"),
    ],
)
def test_other_combinations_are_refused(options, message):
    with pytest.raises(sbp.InputError, match=message):
        sbp.partition(np.ones((3, 3)), **{"degree_corrected": False} | options)
