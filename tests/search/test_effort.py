"""`effort`, as a budget of rounds."""

import json

import pytest

import sbp_graphblas as sbp
from sbp_graphblas.cli import main
from tests.tiers import slow

EFFORTS = "fast", "normal", "thorough"


@pytest.fixture(scope="module")
def planted():
    return sbp.generate.dcsbm(600, n_blocks=6, overlap=0.1, edges_per_node=15, seed=1)


@pytest.mark.parametrize("objective", ["microcanonical", slow("nested"), slow("assortative")])
def test_more_effort_takes_more_rounds_and_every_effort_finds_clear_blocks(planted, objective):
    fits = [sbp.partition(planted.graph, objective=objective, effort=e, seed=1) for e in EFFORTS]
    fast, normal, thorough = (
        [step.phase for step in fit.history].count("clusters") for fit in fits
    )
    assert fast == 0 < normal < thorough
    assert all(sbp.evaluate(planted.truth, fit).pairwise_f1 > 0.99 for fit in fits)


@pytest.mark.slow
def test_more_effort_shortens_a_real_graph(data):
    graph = sbp.read_graph(data / "real" / "email-Eu-core.txt.gz")
    lengths = [sbp.partition(graph, effort=e, seed=1).description_length for e in EFFORTS]
    assert lengths[0] > lengths[1] > lengths[2]


def test_an_unknown_effort_and_the_baseline_are_refused(planted):
    with pytest.raises(sbp.InputError, match="effort must be one of fast, normal, thorough"):
        sbp.partition(planted.graph, effort=2)
    with pytest.raises(sbp.InputError, match="baseline method has no rounds"):
        sbp.partition(planted.graph, effort="fast", method=sbp.Sampled(inner="baseline"))


def test_the_command_and_the_estimator_pass_it_on(planted, tmp_path, capsys):
    planted.write(tmp_path / "g")
    fast = sbp.partition(planted.graph, effort="fast", seed=1)
    assert main(["partition", str(tmp_path / "g"), "--effort=fast", "--seed=1", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["description_length"] == fast.description_length
    fitted = sbp.BlockClustering(effort="fast", random_state=1).fit(planted.graph.adjacency)
    assert len(fitted.result_.history) == len(fast.history)
