import gc
import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")

ROOT = Path(__file__).resolve().parents[1]
DATA = ROOT.parent / "shared" / "data"
# Child processes then run this copy, and not an installed one that would compile all over again.
os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))
# Idle threads would spin on the cores that other workers need.
os.environ.setdefault("OMP_WAIT_POLICY", "passive")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# Workers fill the cores already, and teams that share a core wait for each other.
if "PYTEST_XDIST_WORKER" in os.environ:
    os.environ.setdefault("OMP_NUM_THREADS", "1")


@pytest.fixture(scope="session")
def data():
    """The folder of public graphs, which is not part of the repository."""
    if not DATA.is_dir():
        pytest.skip(f"the public graphs are not in {DATA}")
    return DATA


@pytest.fixture
def every_thread(monkeypatch):
    """Calls and child processes take all processors by default, as they do for a user."""
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)


def pytest_collection_finish():
    """Spare the garbage collector its walks through everything that was imported."""
    gc.freeze()


def pytest_make_parametrize_id(val, argname):
    """Compressed bytes hold a timestamp, and every worker must give a test the same name."""
    return argname if isinstance(val, bytes) else None
