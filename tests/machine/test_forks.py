import subprocess
import sys

import pytest

# The parent starts OpenMP's threads, and only the child loads the search.
FIRST_CALL_IN_CHILD = """
import os, pickle, signal, sys
import numpy as np
from graphblas import Matrix, ss
import sbp_graphblas as sbp

ss.config["nthreads"], ss.config["chunk"] = 2, 64  # Even small calls then use both threads.
A = Matrix.from_dense(np.kron(np.eye(4), np.ones((50, 50))), missing_value=0)
A.mxm(A).new()
if os.fork():
    sys.exit(os.waitstatus_to_exitcode(os.wait()[1]))
signal.alarm(240)  # Only a hang takes this long.

from sbp_graphblas import threads
threads.OPENMP_CHUNK = 64
result = pickle.loads(pickle.dumps(sbp.partition(A, directed=True, seed=1, threads=2)))
gamma, stream = result.assignment, sbp.Stream(seed=1)
sbp.ops.delta_columns(A, gamma), sbp.ops.draw_neighbors(A), result.block_table()
sbp.generate.stages(sbp.Graph(A)), sbp.Graph(A, directed=True).transposed
sbp.quality(stream.update(A).graph.adjacency, result.labels)
print(pickle.loads(pickle.dumps(result.block_matrix)).nvals, ss.config["nthreads"])
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks by choice")
def test_a_child_makes_the_first_call_after_its_parent_used_graphblas():
    assert subprocess.check_output([sys.executable, "-c", FIRST_CALL_IN_CHILD]) == b"4 2\n"


def test_a_process_that_was_not_forked_keeps_its_threads():
    program = "from sbp_graphblas.machine.forks import is_forked; print(is_forked())"
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "False\n"
