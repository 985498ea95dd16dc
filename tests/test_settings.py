"""Every public entry point, under the settings of python-graphblas and Python that it may meet."""

import pickle
import subprocess
import sys
import warnings

import graphblas as gb
import numpy as np
import pytest

import sbp_graphblas as sbp
from sbp_graphblas import ops

# SuiteSparse with Python's raw allocator, as NumPy 2.5 gives it. Under -X dev that aborts on memory
# that is not its own, and `free` on memory that is.
OTHER_ALLOCATOR = """
import ctypes
from suitesparse_graphblas import ffi, lib

def raw(name, signature):
    function = getattr(ctypes.pythonapi, f"PyMem_Raw{name}")
    return ffi.cast(signature, ctypes.cast(function, ctypes.c_void_p).value)

lib.GxB_init(
    lib.GrB_NONBLOCKING,
    raw("Malloc", "void*(*)(size_t)"),
    raw("Calloc", "void*(*)(size_t, size_t)"),
    raw("Realloc", "void*(*)(void*, size_t)"),
    raw("Free", "void(*)(void*)"),
)
import sbp_graphblas as sbp

print(sbp.partition(sbp.generate.dcsbm(300, n_blocks=3, seed=1).graph, seed=1).block_matrix.shape)
"""


def use_everything(folder):
    """Plain values from each public function."""
    planted = sbp.generate.dcsbm(120, interaction=gb.Matrix.from_dense(np.eye(2) + 0.1), seed=1)
    graph, A = planted.graph, planted.graph.adjacency
    hybrid = sbp.generate.embed(planted, np.ones((5, 5)), seed=1)
    hybrid.write(folder / "g")
    fractions = sbp.Graph(A.apply("rowindex").new(float).apply("times", 0.3).new(), directed=False)
    results = [
        sbp.partition(given, seed=1, **options)
        for given, options in (
            (A.ewise_add(A.T), {}),
            (A[:50, :], {"weights": "ignore"}),
            (fractions, {}),
            (sbp.read_graph(folder / "g.tsv"), {"method": sbp.Divided(2, "baseline")}),
            (graph, {"method": sbp.Sampled(0.5, "random_node_neighbor")}),
            (graph, {"method": sbp.Sampled(0.5, "forest_fire")}),
        )
    ]
    stream = sbp.Stream(seed=1, weights="relative")
    for stage in sbp.generate.stages(graph, "snowball", n_stages=2, seed=1):
        stream.update(*stage)
    stream.save(folder / "checkpoint")
    results.append(sbp.Stream.load(folder / "checkpoint").remove(*stage))

    result = results[-2]
    gamma, M, some = result.assignment, result.block_matrix, gb.Vector.from_coo([3], True, size=120)
    moved = ops.assignment_matrix(np.roll(result.labels, 1))
    matrices = [
        ops.update_block_matrix(M, A, gamma, moved),
        ops.delta_rows(A, gamma, some),
        ops.delta_columns(A, gamma),
        ops.draw_neighbors(A, seed=1),
        ops.subgraph(A, [1, 2, 3]),
        sbp.generate.abter(graph, seed=1).graph.adjacency,
    ]
    for draw in (sbp.plot.adjacency, sbp.plot.block_graph, sbp.plot.node_link, sbp.plot.radial):
        draw(result)
    for suffix in ("html", "gexf", "sbp"):
        result.save(folder / f"result.{suffix}")
    with warnings.catch_warnings(action="ignore"):
        belief = sbp.posterior(sbp.Partition.load(folder / "result.sbp"), sweeps=2, seed=1)
    return (
        [str(each.graph) + str(each.to_dict()) for each in pickle.loads(pickle.dumps(results))],
        [[part.tolist() for part in each.to_coo()] for each in matrices],
        sbp.quality(graph, result, weights="ignore"),
        sbp.description_length(fractions, result),
        sbp.evaluate(planted.truth, result.labels).pairwise_f1,
        result.block_table()["out_degree"].tolist(),
        repr(M) if type(M) is not gb.Matrix else "",  # Before pandas 3 it prints in its own way.
        str(belief.marginals.to_coo()) + str(belief.likely_links(3)) + str(belief.stability),
    )


@pytest.fixture(scope="module")
def usual(tmp_path_factory):
    return use_everything(tmp_path_factory.mktemp("usual"))


@pytest.mark.usefixtures("every_thread")
def test_everything_works_without_autocompute(usual, tmp_path):
    with gb.config.set(autocompute=False):
        assert use_everything(tmp_path) == usual
        assert gb.config.get("autocompute") is False


def test_numpy_is_never_left_to_free_the_memory_of_suitesparse(usual, tmp_path, monkeypatch):
    for module in (gb.core.ss.matrix, gb.core.ss.vector):
        monkeypatch.delattr(module, "claim_buffer")
    assert use_everything(tmp_path) == usual


@pytest.mark.usefixtures("every_thread")
def test_buffers_go_back_to_their_own_allocator():
    command = [sys.executable, "-X", "dev", "-c", OTHER_ALLOCATOR]
    assert subprocess.check_output(command, text=True) == "(3, 3)\n"
