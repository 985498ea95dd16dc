from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def data():
    """The folder of public graphs, which is not part of the repository."""
    if not DATA.is_dir():
        pytest.skip("the public graphs are not in ../shared/data")
    return DATA


def pytest_make_parametrize_id(val, argname):
    """Compressed bytes hold a timestamp, and every worker must give a test the same name."""
    return argname if isinstance(val, bytes) else None
