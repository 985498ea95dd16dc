"""A result as a file, in the format that the file's name asks for."""

import os
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from sbp_graphblas.errors import InputError
from sbp_graphblas.fitted import Fitted, table_of
from sbp_graphblas.io.destination import COMPRESSORS
from sbp_graphblas.io.paths import PathLike

# The module and function that write each. They take a path, a result and its columns.
WRITERS = {
    ".sbp": ("archive", "write"),
    ".tsv": ("tables", "write_tsv"),
    ".csv": ("tables", "write_csv"),
    ".parquet": ("tables", "write_parquet"),
    ".json": ("tables", "write_json"),
    ".graphml": ("markup", "write_graphml"),
    ".gexf": ("markup", "write_gexf"),
    ".html": ("page", "write"),
}
# These may not be compressed.
BINARY = (".sbp", ".parquet")


def format_of(path: PathLike) -> str:
    """The suffix that names the format."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"a result is saved to a path, not to a {type(path).__name__}")
    is_compressed = Path(path).suffix in COMPRESSORS
    suffix = Path(Path(path).stem if is_compressed else path).suffix.lower()
    if suffix not in WRITERS or (is_compressed and suffix in BINARY):
        *others, last = WRITERS
        raise InputError(
            f"cannot save {os.fspath(path)}: the name must end in {', '.join(others)} or {last}"
        )
    return suffix


def save(result: Fitted, path: PathLike, confidence: Any) -> None:
    module, name = WRITERS[format_of(path)]
    columns = table_of(result)
    if confidence is not None:
        columns["confidence"] = confidences(confidence, result.labels).round(4)
    getattr(import_module(f"{__name__}.{module}"), name)(path, result, columns)


def confidences(given: Any, labels: np.ndarray) -> np.ndarray:
    """A number from 0 to 1 for each node, from an array or from the `Posterior` of `labels`."""
    if hasattr(given, "_support"):
        if not np.array_equal(given.result.labels, labels):
            raise InputError("confidence is the posterior of another result")
        return given._support()
    try:
        values = np.asarray(given, float)
    except (TypeError, ValueError):
        values = np.array(np.nan)
    if values.shape != labels.shape or not ((values >= 0) & (values <= 1 + 1e-6)).all():
        raise InputError(
            f"confidence must be a posterior, or {len(labels):,} numbers from 0 to 1 in node order"
        )
    return values.clip(0, 1)
