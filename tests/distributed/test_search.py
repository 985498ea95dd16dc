"""`distributed.partition` on communicators of 1 to 4 ranks, against `sbp.partition`."""

from unittest import mock

import numpy as np
import pytest

import sbp_graphblas as sbp
from sbp_graphblas.io import write_edges
from sbp_graphblas.search import refinement
from tests.tiers import slow_except

# Each case is the number of ranks, a graph and options. Cases on 1 and 3, or 2 and 2, run at once.
CASES = {
    "bipartite": (3, "bipartite", {"directed": False}),
    "one rank": (1, "weighted", {}),
    "weighted": (3, "weighted", {}),
    "undirected with loops": (2, "weighted", {"directed": False}),
    "sparse": (2, "sparse", {"objective": "challenge"}),
    "relative": (2, "real", {"directed": False, "weights": "relative"}),
    "amounts": (3, "telling", {}),
    "undirected amounts": (2, "telling", {"directed": False, "objective": "nested"}),
    "assortative amounts": (2, "telling", {"objective": "assortative", "weights": "amount"}),
    "ignored weights": (2, "real", {"weights": "ignore", "min_blocks": 6, "max_blocks": 6}),
    "warm start": (2, "weighted", {"initial": {0: 1, 1: 2, 2: 2}}),
    "nested": (2, "bipartite", {"objective": "nested", "directed": False}),
    "assortative": (2, "weighted", {"objective": "assortative"}),
    "more ranks than nodes": (4, "pair", {}),
    "a rank with no edges": (4, "lopsided", {}),
    "no nodes": (2, "empty", {}),
    "divided": (3, "small", {"method": sbp.Divided(2, "baseline")}),
    "divided alone": (1, "weighted", {"method": sbp.Divided(2)}),
}
QUICK = ("undirected with loops", "a rank with no edges", "no nodes")
REFUSED = {
    "fractions": ("real", {"weights": "count"}, "needs whole numbers"),
    "bounds": ("pair", {"min_blocks": 3}, "only 2 nodes"),
    "bounds of divided": ("pair", {"min_blocks": 3, "method": "divided"}, "only 2 nodes"),
    "baseline": ("pair", {"method": "baseline"}, "does not run on MPI ranks"),
    "threads": ("pair", {"threads": 0}, "threads must be"),
    "missing": ("missing", {}, "no such file"),
}


def brief(name=None):
    """Every step takes many exchanges, so only the sparse case gets rounds of every kind."""
    return mock.patch.object(refinement, "MOST_ROUNDS", 3 if name == "sparse" else 1)


@brief()
def search(comm, given):
    import graphblas

    from sbp_graphblas.distributed import level

    graphblas.config.set(autocompute=False)  # The plain runs have it on.
    level.FEW_ENTRIES = 300  # Both ways of exchanging ΔM then occur.
    (folder, names), found = given, {}
    for size in (4, 3, 2):
        team = comm.Split(comm.rank // size)
        due = [name for name in names if CASES[name][0] == team.size]
        for name in due[comm.rank // 2 :: 2] if size == 2 else due:
            _, graph, options = CASES[name]
            with brief(name):
                result = sbp.distributed.partition(folder / graph, comm=team, seed=1, **options)
            found[name] = result
    return found


@brief()
def search_and_fail(comm, folder):
    found = search(comm, (folder, QUICK))
    for name, (graph, options, _) in REFUSED.items():
        found[name] = failure_of(folder / graph, **options)
    found["not files"] = failure_of(np.eye(2))
    found["callback"] = failure_of(folder / "weighted", progress=lambda step: 1 / 0)
    found["other arguments"] = failure_of(folder / "lopsided", min_blocks=1 + comm.rank)
    found["drawn seed"] = sbp.distributed.partition(folder / "pair").seed
    with sbp.distributed.ranks.together() as ranks:
        found["threads each"] = ranks.fair_threads()
    return found


def failure_of(graph, **options):
    try:
        return sbp.distributed.partition(graph, **options)
    except Exception as error:
        return error


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, rng = tmp_path_factory.mktemp("graphs"), np.random.default_rng(1)

    def write(name, n_nodes, edges_per_node, weights):
        planted = sbp.generate.dcsbm(n_nodes, n_blocks=4, edges_per_node=edges_per_node, seed=1)
        rows, columns, _ = planted.graph.adjacency.to_coo()
        rows, columns = (np.append(ends.astype(int), [3, 290]) for ends in (rows, columns))
        with open(folder / name, "wb") as file:
            write_edges(file, rows, columns, weights(len(rows)))

    write("weighted", 1500, 20, lambda n: rng.geometric(0.7, n))
    write("real", 1500, 20, lambda n: rng.uniform(0.5, 2, n))
    write("sparse", 300, 3, np.ones)
    write("small", 300, 20, np.ones)
    ends = rng.integers(300, size=(2, 6000))
    with open(folder / "telling", "wb") as file:
        write_edges(file, *ends, rng.lognormal(2.0 * (ends[0] % 3 == ends[1] % 3)).round(1) + 0.1)
    documents = rng.integers(200, size=3000)
    with open(folder / "bipartite", "wb") as file:
        words = 200 + documents % 4 + 4 * rng.integers(100, size=3000)
        write_edges(file, documents, words, np.ones(3000))
    (folder / "pair").write_text("1 2\n")
    (folder / "empty").write_text("")
    (folder / "lopsided").write_text("0 1 1\n1 2 1\n" + "".join(f"0 {i} 0\n" for i in range(3, 20)))
    return folder


@pytest.fixture(scope="module")
def found(mpi, folder):
    return mpi.call(4, search_and_fail, folder, folder)


@pytest.fixture(scope="module")
def found_slowly(mpi, folder):
    return mpi.call(4, search, (folder, [name for name in CASES if name not in QUICK]), folder)


@pytest.mark.parametrize("name", slow_except(CASES, *QUICK))
def test_ranks_take_the_steps_of_a_plain_run(folder, request, name):
    found = request.getfixturevalue("found" if name in QUICK else "found_slowly")
    size, graph, options = CASES[name]
    with brief(name):
        plain = sbp.partition(folder / graph, seed=1, **options)
    results = [each[name] for each in found if name in each]
    assert len(results) == size
    for result in results:
        assert result.to_dict() == plain.to_dict()
        lengths = [[step.description_length for step in each.history] for each in (result, plain)]
        assert lengths[0] == lengths[1]
        assert result.block_matrix.isclose(plain.block_matrix)
        assert result.level(-1).block_matrix.isclose(plain.level(-1).block_matrix)
        assert result.to_frame().equals(plain.to_frame())
        assert "gb.Matrix" in repr(result.block_matrix)
        table = result.block_table()
        assert all(np.allclose(table[key], column) for key, column in plain.block_table().items())


def test_a_result_does_not_pass_a_shard_off_as_the_graph(found):
    result = found[0]["undirected with loops"]
    assert "1,500 nodes" in str(result)
    with pytest.raises(sbp.InputError, match="edges are not kept"):
        sbp.quality(result.graph, result)


@pytest.mark.parametrize(
    ("name", "kind", "words"),
    [
        *((name, sbp.InputError, case[2]) for name, case in REFUSED.items()),
        ("not files", sbp.InputError, "from files"),
        ("other arguments", sbp.InputError, "ranks disagree"),
        ("callback", ZeroDivisionError, "division"),
    ],
)
def test_an_error_is_raised_on_every_rank(found, name, kind, words):
    for each in found:
        assert isinstance(each[name], kind)
        assert words in str(each[name])


def test_ranks_draw_one_seed(found):
    assert len({each["drawn seed"] for each in found}) == 1


def test_ranks_share_the_processors(found):
    assert {each["threads each"] for each in found} == {
        sbp.threads.default_threads(max(1, sbp.threads.available_threads() // 4))
    }
