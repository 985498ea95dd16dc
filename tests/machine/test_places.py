import json
import os
import subprocess
import sys

import pytest

from sbp_graphblas.machine.places import processors
from sbp_graphblas.machine.shares import default_threads

# Prints where a team's threads may run after a GraphBLAS call, and the caller before and after.
TEAM = """
import json, os, threading
from concurrent.futures import ThreadPoolExecutor
import numpy as np
{first}
from graphblas import Matrix
from sbp_graphblas.threads import parallel_map, thread_count, using_threads

def where(barrier):
    Matrix.from_dense(np.ones((9, 9))).T.new().reduce_rowwise().new()
    barrier.wait(60)
    return sorted(os.sched_getaffinity(0))

def call():
    before = os.sched_getaffinity(0)
    with using_threads(None):
        team = parallel_map(where, [threading.Barrier(thread_count())] * thread_count())
    return team, os.sched_getaffinity(0) == before

print(json.dumps([call(), ThreadPoolExecutor().submit(call).result()]))
"""
# scikit-learn's wheel has an OpenMP of its own, which then binds the thread first.
ANOTHER_OPENMP = """
import ctypes, glob, sysconfig
for path in glob.glob(sysconfig.get_path("platlib") + "/scikit_learn.libs/libgomp*"):
    ctypes.CDLL(path)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only GNU OpenMP on Linux binds on loading")
@pytest.mark.parametrize(
    ("setting", "first"),
    [({"OMP_PROC_BIND": "true"}, ""), ({"OMP_PLACES": "cores"}, ANOTHER_OPENMP)],
    ids=["bind", "places"],
)
@pytest.mark.usefixtures("every_thread")
def test_a_team_has_every_processor_though_openmp_binds_threads(setting, first):
    command = [sys.executable, "-c", TEAM.format(first=first)]
    printed = subprocess.check_output(command, env=os.environ | setting)
    assert json.loads(printed) == [[[sorted(processors())] * default_threads(), True]] * 2
