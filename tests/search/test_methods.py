"""What all three methods promise, alone and inside each other."""

import dataclasses
import json
import pickle
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sbp_graphblas as sbp
from sbp_graphblas import Baseline, Divided, Sampled, cli
from sbp_graphblas.cli import methods as flags
from sbp_graphblas.moves import sweep
from sbp_graphblas.ops import tiles
from sbp_graphblas.search.sampled.samplers import SAMPLERS
from tests.tiers import slow

pytestmark = pytest.mark.filterwarnings("ignore:.*pieces are too many")

METHODS = {
    "baseline": Baseline(),
    "sampled": Sampled(0.5),
    "divided": Divided(2),
    "sampled baseline": Sampled(0.6, "uniform", "baseline", split=False),
    "divided baseline": Divided(3, "baseline"),
    "all three": Divided(2, Sampled(0.7, "forest_fire", Baseline(), min_degree=0, split=True)),
}
each_method = pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)
SLOW_METHODS = "divided baseline", "all three"
each_method_to_fit = pytest.mark.parametrize(
    "method",
    [
        slow(method, id=name) if name in SLOW_METHODS else pytest.param(method, id=name)
        for name, method in METHODS.items()
    ],
)

CLIQUES = np.kron(np.eye(3), np.ones((16, 16))) - np.eye(48)
PLAIN = {
    "one node": np.zeros((1, 1)),
    "no edges": np.zeros((7, 7)),
    "one edge": np.diag([1.0, 0, 0], k=1),
    "loops only": np.eye(9),
    "clique": np.ones((12, 12)) - np.eye(12),
    "random": np.random.default_rng(1).random((100, 100)) < 0.1,
}


@each_method_to_fit
@pytest.mark.parametrize("name", PLAIN)
def test_a_graph_without_blocks_is_one_block(method, name):
    assert sbp.partition(PLAIN[name], method=method, seed=1).n_blocks == 1


@each_method_to_fit
@pytest.mark.parametrize(("directed", "weight"), [(True, 1), (False, 1), (True, 0.3)])
def test_cliques_are_found_beside_isolated_nodes(method, directed, weight):
    A = np.pad(CLIQUES * weight, (0, 2))
    labels = sbp.partition(A, directed=directed, method=method, seed=1).labels
    assert sbp.evaluate(np.arange(48) // 16, labels[:48]).pairwise_f1 == 1


@settings(max_examples=20)
@given(st.sampled_from(list(METHODS.values())), st.integers(0, 2**32), st.booleans(), st.booleans())
def test_bounds_hold_and_the_length_is_that_of_the_labels(method, seed, directed, warm):
    rng = np.random.default_rng(seed)
    n = rng.integers(1, 25)
    A = (rng.random((n, n)) < rng.random() ** 2) * rng.choice([1, 1, 3, 10**9], (n, n))
    graph = sbp.Graph(A if directed else A + A.T, directed=directed)
    least, most = np.sort(rng.integers(1, n + 1, 2))
    options = {"min_blocks": least, "max_blocks": most, "seed": seed}
    options["initial"] = rng.integers(rng.integers(1, n + 1), size=n) if warm else None
    result = sbp.partition(graph, method=method, **options)
    assert least <= result.n_blocks <= most
    reading = {"objective": result.objective, "weights": result.weights}
    length = sbp.description_length(graph, result.labels, **reading)
    assert result.description_length == pytest.approx(length)


@pytest.mark.parametrize("name", [slow("baseline"), "sampled", slow("all three")])
def test_threads_and_tiles_change_no_step(name, monkeypatch):
    method = METHODS[name]
    monkeypatch.setattr(tiles, "SMALLEST_TILE", 100)
    graph = sbp.generate.dcsbm(150, n_blocks=3, overlap=0.3, edges_per_node=10, seed=1).graph
    one, many = (sbp.partition(graph, method=method, seed=2, threads=n) for n in (1, 6))
    assert np.array_equal(one.labels, many.labels)
    for ours, theirs in zip(one.history, many.history, strict=True):
        assert ours.description_length == theirs.description_length


@pytest.mark.parametrize("objective", ["microcanonical", "assortative"])
def test_sorting_the_nodes_by_block_changes_no_label(objective, monkeypatch):
    graph = sbp.generate.dcsbm(600, overlap=0.3, edges_per_node=8, seed=1).graph
    plain = sbp.partition(graph, objective=objective, seed=2)
    monkeypatch.setattr(sweep, "MOST_CACHED", 0)
    monkeypatch.setattr(tiles, "SMALLEST_TILE", 100)
    assert np.array_equal(sbp.partition(graph, objective=objective, seed=2).labels, plain.labels)


@each_method_to_fit
def test_the_baseline_brings_its_objective_wherever_it_runs(method):
    expected = "challenge" if "baseline" in repr(method).lower() else "microcanonical"
    assert sbp.partition(CLIQUES, method=method, seed=1).objective == expected
    chosen = sbp.partition(CLIQUES, method=method, objective="microcanonical", seed=1)
    assert (chosen.objective, chosen.n_blocks) == ("microcanonical", 3)


@each_method
def test_methods_are_frozen_values(method):
    assert {pickle.loads(pickle.dumps(method))} == {method}
    with pytest.raises(dataclasses.FrozenInstanceError):
        setattr(method, dataclasses.fields(method)[0].name, 1)


@pytest.mark.parametrize(
    ("kind", "name", "values"),
    [
        (Baseline, "beta", [-1, np.nan, np.inf, "3"]),
        (Baseline, "batch_size", [0, 0.5, True]),
        (Baseline, "merge_proposals", [0, 10**12]),
        (Baseline, "reduction_rate", [0, 1, 2]),
        (Baseline, "max_sweeps", [-1, None]),
        (Sampled, "fraction", [0, 30, np.nan]),
        (Sampled, "sampler", ["fire", ["uniform"]]),
        (Sampled, "inner", ["louvain", Baseline]),
        (Sampled, "min_degree", [-1]),
        (Sampled, "split", [None, "no"]),
        (Divided, "pieces", [0, 2.0]),
        (Divided, "inner", [None]),
        (Divided, "executor", [4, "threads"]),
    ],
)
def test_bad_options_are_refused_by_name(kind, name, values):
    for value in values:
        with pytest.raises(sbp.InputError, match=f"^{name} must"):
            kind(**{name: value})


def test_every_option_has_a_flag():
    assert set(flags.SAMPLERS) == set(SAMPLERS)
    for kind in (Baseline, Sampled, Divided):
        names = {field.name for field in dataclasses.fields(kind)} - {"inner", "executor"}
        assert set(flags.OPTIONS[kind.__name__.lower()]) == names


@pytest.fixture
def command(tmp_path, capsys):
    path = tmp_path / "graph.tsv"
    path.write_text("".join(f"{i}\t{j}\t1\n" for i, j in np.argwhere(CLIQUES)))
    return lambda line: (cli.main(["partition", str(path), *line.split()]), *capsys.readouterr())


def test_flags_build_the_same_method():
    line = "partition g --method sampled --inner baseline --beta 2 --min-degree 0 --no-split"
    method = flags.method_from_arguments(cli.build_parser().parse_args(line.split()))
    assert method == Sampled(inner=Baseline(2.0), min_degree=0, split=False)


def test_the_command_runs_a_method_and_prints_its_warning(command):
    warnings.simplefilter("default", UserWarning)
    status, out, err = command("--method divided --pieces 8 --inner baseline --json --seed 1")
    assert (status, json.loads(out)["n_nodes"]) == (0, 48)
    assert "sbp: warning: 8 pieces are too many" in err


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("--pieces 2", "--pieces needs --method divided"),
        ("--method sampled --max-sweeps 0", "--max-sweeps needs --method baseline"),
        ("--inner baseline", "--inner needs"),
        ("--method sampled --fraction 30", "fraction must be a number from 0 to 1"),
    ],
)
def test_the_command_refuses_a_flag_that_cannot_apply(command, line, message):
    status, _, err = command(line)
    assert status == 2
    assert message in err
