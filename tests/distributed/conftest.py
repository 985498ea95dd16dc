import inspect
import os
import pickle
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

MPIEXEC = Path(sys.executable).with_name("mpiexec")
# Far more than any job needs, even if it has to compile: only a hang takes this long.
TIMEOUT = 300


class Launcher:
    """Starts real ranks on this machine."""

    def python(self, n_ranks, *arguments):
        # mpiexec's own limit ends the ranks too, which ending mpiexec from here would not.
        environment = os.environ | {"MPIEXEC_TIMEOUT": str(TIMEOUT)}
        return subprocess.run(
            [MPIEXEC, "-n", str(n_ranks), sys.executable, *map(str, arguments)],
            capture_output=True,
            text=True,
            timeout=TIMEOUT + 10,
            env=environment,
            stdin=subprocess.DEVNULL,
        )

    def sbp(self, n_ranks, *arguments):
        return self.python(n_ranks, "-m", "sbp_graphblas", *arguments, "--mpi")

    def call(self, n_ranks, function, argument, folder):
        """What `function(comm, argument)`, from a test module, returns on each rank."""
        (folder / "argument").write_bytes(pickle.dumps(argument))
        script = Path(__file__).with_name("call_on_ranks.py")
        module = inspect.getfile(inspect.unwrap(function))
        done = self.python(n_ranks, script, module, function.__name__, folder)
        assert done.returncode == 0, done.stderr
        return [pickle.loads((folder / f"rank{r}").read_bytes()) for r in range(n_ranks)]


@pytest.fixture(scope="session")
def mpi():
    if find_spec("mpi4py") is None or not MPIEXEC.exists():
        pytest.skip("needs mpi4py, and mpiexec beside Python: pip install mpi4py mpich")
    return Launcher()
