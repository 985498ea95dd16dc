"""Files of node and label."""

from pathlib import Path
from typing import Any

from sbp_graphblas.io.paths import PathLike
from sbp_graphblas.io.reading import read_edges


def read_labels(path: PathLike) -> dict[Any, Any]:
    """Read a file of node and label."""
    pairs = read_edges(Path(path))
    return dict(zip(pairs.sources.tolist(), pairs.targets.tolist(), strict=True))
