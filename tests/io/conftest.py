import pytest

import sbp_graphblas as sbp


@pytest.fixture
def save(tmp_path):
    """Store text or bytes exactly as given, and return the path."""

    def save(content, name="graph.txt"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def read(save):
    """The graph in a file with this content."""
    return lambda content, name="graph.txt", **options: sbp.read_graph(
        save(content, name), **options
    )
