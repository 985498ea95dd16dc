"""Run under mpiexec: call a test module's function on every rank, and save what it returns."""

import pickle
import runpy
import sys
import traceback
from pathlib import Path

from mpi4py import MPI

if __name__ == "__main__":
    module, name, folder = sys.argv[1:]
    try:
        argument = pickle.loads(Path(folder, "argument").read_bytes())
        result = runpy.run_path(module)[name](MPI.COMM_WORLD, argument)
        Path(folder, f"rank{MPI.COMM_WORLD.rank}").write_bytes(pickle.dumps(result))
    except BaseException:
        traceback.print_exc()
        MPI.COMM_WORLD.Abort(1)
