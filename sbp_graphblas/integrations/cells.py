"""Blocks as annotations of an AnnData object, as scanpy's tools write them."""

import re
from typing import Any

import numpy as np

from sbp_graphblas.adjacency import SIGNED_WEIGHTS
from sbp_graphblas.api import partition
from sbp_graphblas.belief import posterior
from sbp_graphblas.errors import InputError
from sbp_graphblas.graph import Graph, node_array
from sbp_graphblas.integrations.estimator import seed_from
from sbp_graphblas.io.mappings import is_mapping
from sbp_graphblas.metrics.labelings import Hierarchy, as_hierarchy, as_labeling
from sbp_graphblas.ops.algebra import subgraph
from sbp_graphblas.result import Partition
from sbp_graphblas.threads import using_threads

# The options of `partition` that have a value for each cell.
BY_CELL = ("initial", "fixed", "kinds")


def annotate(
    adata: Any,
    *,
    key_added: str = "sbp",
    seed: int | None = None,
    random_state: Any = None,
    restrict_to: tuple[str, Any] | None = None,
    use_weights: bool = True,
    n_groups: int | None = None,
    neighbors_key: str | None = None,
    obsp: str | None = None,
    adjacency: Any = None,
    directed: bool | None = None,
    confidence: bool = False,
    copy: bool = False,
    **options: Any,
) -> Any:
    """Cluster the cells of an AnnData object, in place of `scanpy.tl.leiden`.

    This partitions the neighbour graph that `scanpy.pp.neighbors` made, and writes these columns
    of `adata.obs`, whose names start with `key_added`:

    - `sbp`: the blocks, as the categories "0", "1" and so on, largest first.
    - `sbp_community`: the blocks joined by `Partition.coarsen`, which is the nearest to Leiden's
      clusters.
    - `sbp_level_1` and up: the groups of a nested fit, but for the single one at the top.
    - `sbp_confidence`, `sbp_level_1_confidence` and up: with `confidence`, the probability of the
      cell's block or group.

    `adata.uns[key_added]` gets the parameters, and the blocks of any fixed labels. A new run
    replaces all the columns of the last one under that key.

    Parameters
    ----------
    adata : anndata.AnnData
        The cells, with their neighbour graph. The index of `obs` gives the node ids.
    key_added : str, default "sbp"
        The name of the blocks' column. With `restrict_to`, "sbp" becomes "sbp_R".
    seed : int, optional
        The seed of the random numbers. If this and `random_state` are None, a new one is drawn.
    random_state : int or numpy.random.RandomState or numpy.random.Generator, optional
        scanpy's name for `seed`. It may also be a generator to draw the seed from.
    restrict_to : tuple, optional
        A column of `obs` and some of its categories, such as `("sbp", ["0", "2"])`. Only those
        cells are partitioned, and their blocks get names such as "0-2,0". The other cells keep
        their category. None takes all cells.
    use_weights : bool, default True
        False counts each linked pair once, as `weights="ignore"` does.
    n_groups : int, optional
        The number of communities in `sbp_community`. None lets modularity choose. This and
        `min_blocks` take the place of Leiden's `resolution`.
    neighbors_key : str, optional
        The `key_added` of the run of `scanpy.pp.neighbors` whose graph to use. Give at most one
        of this, `obsp` and `adjacency`. With none, the graph is `adata.obsp["connectivities"]`.
    obsp : str, optional
        The key of the graph in `adata.obsp`.
    adjacency : matrix, optional
        The graph itself, with a row and a column for each cell.
    directed : bool, optional
        Whether edges have a direction. None takes a symmetric matrix as undirected.
    confidence : bool, default False
        Whether to run `posterior` and add the columns of confidence.
    copy : bool, default False
        Whether to annotate a copy, and leave `adata` as it is.
    **options
        The options of `partition`. `initial`, `fixed` and `kinds` may also name a column of `obs`.
        In a mapping, cells go by name, and whole numbers stand for positions.

    Returns
    -------
    anndata.AnnData or None
        The annotated copy if `copy` is True, and otherwise None.

    Raises
    ------
    InputError
        If `adata` has no such graph, column or category; if two arguments contradict each other;
        if `resolution` is given; or for an option that `partition` refuses.

    Examples
    --------
    Any object with `obs`, `obsp` and `uns` can stand in for an AnnData object:

    >>> from types import SimpleNamespace
    >>> import numpy as np
    >>> import pandas as pd
    >>> import sbp_graphblas as sbp
    >>> cliques = np.kron(np.eye(2), 1 - np.eye(12))
    >>> cells = pd.DataFrame(index=[f"cell {k}" for k in range(24)])
    >>> adata = SimpleNamespace(obs=cells, obsp={"connectivities": cliques}, uns={})
    >>> sbp.annotate(adata, random_state=1)
    >>> list(adata.obs.columns), adata.uns["sbp"]["n_blocks"]
    (['sbp', 'sbp_community'], 2)
    """
    if not all(hasattr(adata, part) for part in ("obs", "obsp", "uns")):
        raise InputError(f"annotate takes an AnnData object, not {type(adata).__name__}")
    options = _in_our_words(options, seed, random_state, use_weights)
    plain = {k: v for k, v in options.items() if isinstance(v, str | int | float | np.number)}
    matrix, names = _matrix(adata, neighbors_key, obsp, adjacency), _cell_ids(adata.obs)
    signed, cells = options.get("weights") in SIGNED_WEIGHTS, np.arange(len(names))
    graph = Graph(matrix, directed=directed, nodes=names, signed=signed)
    if restrict_to is not None:
        others, cells, prefix = _restriction(adata.obs, restrict_to)
        key_added += "_R" * (key_added == "sbp")
        with using_threads(options.get("threads")):
            A = subgraph(graph._signed_layers, cells)
            graph = Graph._adopt(A, names[cells], graph.directed, signed=signed)
        plain["restrict_to"] = f"{restrict_to[0]}: {prefix}"
    for name in BY_CELL:
        if options.get(name) is not None and options[name] is not False:
            options[name] = _by_cell(adata.obs, names, cells, options[name], name)
    result = partition(graph, **options)

    columns = _columns(result, n_groups, confidence, options.get("threads"))
    columns = {
        key_added + suffix: _column(values)
        if restrict_to is None
        else _restricted_column(values, others, cells, prefix)
        for suffix, values in columns.items()
    }
    adata = adata.copy() if copy else adata
    earlier = adata.uns.get(key_added)
    for key in earlier.get("columns", ()) if hasattr(earlier, "get") else ():
        if key not in columns and key in adata.obs:  # An earlier run's would pass for this one's.
            del adata.obs[key]
    for key, column in columns.items():
        adata.obs[key] = column
        adata.uns.pop(f"{key}_colors", None)
    used = {"objective": result.objective, "weights": result.weights, "seed": result.seed}
    used |= {} if random_state is None else {"random_state": result.seed}
    used |= {} if n_groups is None else {"n_groups": n_groups}
    adata.uns[key_added] = {
        "params": plain | used | {"directed": bool(result.graph.directed)},
        "n_blocks": result.n_blocks,
        "description_length": result.description_length,
        "columns": list(columns),
    } | ({"names": {str(b): str(name) for b, name in result.names.items()}} if result.names else {})
    return adata if copy else None


def _in_our_words(
    options: dict[str, Any], seed: int | None, random_state: Any, use_weights: bool
) -> dict[str, Any]:
    """scanpy's arguments, as those of `partition`."""
    if "resolution" in options:
        raise InputError(
            "a blockmodel has no resolution, since the data choose the number of blocks; set "
            "n_groups for so many communities, min_blocks or max_blocks to bound the blocks, or "
            'objective="nested" for every scale at once'
        )
    if random_state is not None and seed is not None:
        raise InputError("give only one of seed and random_state")
    if not use_weights and options.get("weights", "ignore") != "ignore":
        raise InputError(f"use_weights=False contradicts weights={options['weights']!r}")
    seed = seed if random_state is None else seed_from(random_state)
    return options | {"seed": seed} | ({} if use_weights else {"weights": "ignore"})


def _matrix(adata: Any, neighbors_key: str | None, obsp: str | None, adjacency: Any) -> Any:
    if sum(given is not None for given in (neighbors_key, obsp, adjacency)) > 1:
        raise InputError("give only one of neighbors_key, obsp and adjacency")
    if is_mapping(adjacency) or isinstance(obsp, list | tuple):
        raise InputError("annotate takes one graph; for a mapping of layers, use partition")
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


def _cell_ids(obs: Any) -> np.ndarray:
    """AnnData allows two cells of one name. Then all go by position."""
    return node_array(obs.index) if obs.index.is_unique else np.arange(len(obs))


def _obs_column(obs: Any, key: Any, argument: str) -> Any:
    if key not in obs:
        raise InputError(f"{argument} names {key!r}, but adata.obs has only {list(obs.columns)}")
    return obs[key]


def _restriction(obs: Any, restrict_to: Any) -> tuple[np.ndarray, np.ndarray, str]:
    """Each cell's category as text, the chosen cells, and what their blocks' names start with."""
    if not isinstance(restrict_to, tuple | list) or len(restrict_to) != 2:
        raise InputError('restrict_to must be a column and its categories, as ("sbp", ["0", "2"])')
    column, chosen = _obs_column(obs, restrict_to[0], "restrict_to"), restrict_to[1]
    texts = np.array(list(map(str, column)), object)
    texts[column.isna().to_numpy()] = None
    chosen = [str(each) for each in np.atleast_1d(np.asarray(chosen, object))]
    for category in set(chosen or [None]) - (set(texts) - {None}):  # type: ignore[list-item]
        raise InputError(f"no cell has the category {category!r} in adata.obs[{restrict_to[0]!r}]")
    return texts, np.flatnonzero(np.isin(texts, chosen)), "-".join(chosen)


def _by_cell(obs: Any, names: np.ndarray, cells: np.ndarray, given: Any, argument: str) -> Any:
    """Labels in any form, for the chosen `cells` by name."""
    import pandas

    if isinstance(given, str):
        given = _obs_column(obs, given, argument).to_numpy(object)
    (labels, nodes, _), upper = (
        as_hierarchy(given, argument)
        if argument == "initial"
        else (as_labeling(given, argument), [])
    )
    if nodes is None or np.array_equal(nodes, obs.index):
        if len(labels) != len(names):
            raise InputError(f"{argument} has {len(labels):,} labels for {len(names):,} cells")
        nodes = names
    elif nodes.dtype.kind in "iu" and names.dtype == object:  # Numbers are positions.
        is_cell = (nodes >= 0) & (nodes < len(names))
        nodes = np.where(is_cell, names[nodes * is_cell], nodes)
    is_kept = ~pandas.isna(labels) & ~pandas.Index(nodes).isin(np.delete(names, cells))
    return Hierarchy(nodes[is_kept], labels[is_kept], [labels[is_kept], *upper], ())


def _columns(
    result: Partition, n_groups: int | None, confidence: bool, threads: int | None
) -> dict[str, np.ndarray]:
    """By the ends of their names."""
    levels = list(result._columns().items())
    columns = {"": result.labels} | {f"_{name}": labels for name, labels in levels[1:-1]}
    suffixes, columns["_community"] = (
        list(columns),
        result.coarsen(n_groups, threads=threads).labels,
    )
    if confidence:
        belief = posterior(result, seed=result.seed, threads=threads)
        columns |= {f"{end}_confidence": belief._support(k) for k, end in enumerate(suffixes)}
    return columns


def _column(values: np.ndarray) -> Any:
    import pandas

    if values.dtype.kind == "f":
        return values
    return pandas.Categorical.from_codes(
        values, [str(k) for k in range(values.max(initial=-1) + 1)]
    )


def _restricted_column(
    values: np.ndarray, others: np.ndarray, cells: np.ndarray, prefix: str
) -> Any:
    import pandas

    if values.dtype.kind == "f":
        column = np.full(len(others), np.nan)
        column[cells] = values
        return column
    texts = others.copy()
    texts[cells] = [f"{prefix},{block}" for block in values.tolist()]
    return pandas.Categorical(texts, sorted(set(texts) - {None}, key=_natural_order))


def _natural_order(text: str) -> list[Any]:
    """So that "2,9" comes before "2,10", and both before "10"."""
    return [int(part) if k % 2 else part for k, part in enumerate(re.split("([0-9]+)", text))]
