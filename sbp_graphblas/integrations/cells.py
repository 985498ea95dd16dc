"""Blocks as annotations of an AnnData object, as scanpy's tools write them."""

from typing import Any

import numpy as np

from sbp_graphblas.api import partition
from sbp_graphblas.belief import posterior
from sbp_graphblas.errors import InputError
from sbp_graphblas.graph import Graph


def annotate(
    adata: Any,
    *,
    key_added: str = "sbp",
    seed: int | None = None,
    neighbors_key: str | None = None,
    obsp: str | None = None,
    adjacency: Any = None,
    directed: bool | None = None,
    confidence: bool = False,
    copy: bool = False,
    **options: Any,
) -> Any:
    """Partition the graph in `adata.obsp["connectivities"]`, and write `adata.obs[key_added]`.

    The column is categorical, with blocks named "0", "1" and so on, largest first. A nested fit
    adds `{key_added}_level_1` and up, and `confidence=True` adds `{key_added}_confidence`.
    `adata.uns[key_added]` gets the parameters. As in scanpy, one of `neighbors_key`, `obsp` and
    `adjacency` names another graph, and `copy=True` returns an annotated copy.
    The other `options` are those of `partition`.
    """
    if not all(hasattr(adata, part) for part in ("obs", "obsp", "uns")):
        raise InputError(f"annotate takes an AnnData object, not {type(adata).__name__}")
    import pandas

    matrix = _matrix(adata, neighbors_key, obsp, adjacency)
    result = partition(Graph(matrix, directed=directed), seed=seed, **options)
    columns: dict[str, Any] = {}
    for name, labels in result._columns().items():
        categories = [str(k) for k in range(labels.max(initial=-1) + 1)]
        key = key_added if name == "block" else f"{key_added}_{name}"
        columns[key] = pandas.Categorical.from_codes(labels, categories)
    if confidence:
        belief = posterior(result, seed=result.seed, threads=options.get("threads"))
        columns[f"{key_added}_confidence"] = belief._support()

    adata = adata.copy() if copy else adata
    earlier = adata.uns.get(key_added)
    for key in earlier.get("columns", ()) if hasattr(earlier, "get") else ():
        if key not in columns and key in adata.obs:  # An earlier run's would pass for this one's.
            del adata.obs[key]
    for key, column in columns.items():
        adata.obs[key] = column
        adata.uns.pop(f"{key}_colors", None)
    plain = {k: v for k, v in options.items() if isinstance(v, str | int | float | np.number)}
    used = {"objective": result.objective, "weights": result.weights, "seed": result.seed}
    adata.uns[key_added] = {
        "params": plain | used | {"directed": bool(result.graph.directed)},
        "n_blocks": result.n_blocks,
        "description_length": result.description_length,
        "columns": list(columns),
    }
    return adata if copy else None


def _matrix(adata: Any, neighbors_key: str | None, obsp: str | None, adjacency: Any) -> Any:
    if sum(given is not None for given in (neighbors_key, obsp, adjacency)) > 1:
        raise InputError("give only one of neighbors_key, obsp and adjacency")
    if adjacency is None:
        if neighbors_key is not None and neighbors_key not in adata.uns:
            raise InputError(f"adata.uns has no {neighbors_key!r}; run scanpy.pp.neighbors first")
        neighbors = adata.uns.get(neighbors_key or "neighbors", {})
        key = obsp or neighbors.get("connectivities_key", "connectivities")
        if key not in adata.obsp:
            raise InputError(f"adata.obsp has no {key!r}; run scanpy.pp.neighbors first")
        adjacency = adata.obsp[key]
    if (shape := getattr(adjacency, "shape", None)) != (len(adata.obs),) * 2:
        raise InputError(f"the graph has shape {shape}, but adata has {len(adata.obs):,} rows")
    return adjacency
