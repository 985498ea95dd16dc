"""A whole result in a .sbp file. docs/saving.md describes the format, which must stay readable."""

from collections.abc import Callable
from dataclasses import astuple
from datetime import datetime
from typing import Any, TypeVar

import numpy as np

from sbp_graphblas.changes import OUTSIDE, Changes, Period
from sbp_graphblas.doubts import Doubt
from sbp_graphblas.errors import whole_number
from sbp_graphblas.fitted import Fitted
from sbp_graphblas.graph import Graph, node_array
from sbp_graphblas.io.container import (
    GRAPH_ARRAYS,
    Arrays,
    Container,
    Header,
    id_from_json,
    ids_to_json,
    pack_graph,
    require,
    unpack_adjacency,
    unpack_nodes,
)
from sbp_graphblas.io.paths import PathLike
from sbp_graphblas.known import Coded, Known
from sbp_graphblas.models.registry import choose_model
from sbp_graphblas.progress import Step

Result = TypeVar("Result", bound=Fitted)

LATER_ARRAYS = {"sides": "<i1", "fixed": "<i4", "kinds": "<i4", "layers": "<i4"}
LATER_ARRAYS |= {"agreement": "<f8"}
FORMAT = Container(
    noun="result",
    kind="a result that was saved as .sbp",
    signature=b"sbp-graphblas result ",
    version=5,
    arrays=GRAPH_ARRAYS | {"labels": "<i4"} | LATER_ARRAYS,
    later=tuple(LATER_ARRAYS),
)
PLAIN_CONSTRAINTS = ("min_size", "max_size", "connected", "are_sides")


def write(path: PathLike, result: Fitted, _: Arrays) -> None:
    graph, changes = result.graph, result.changes
    header, arrays = pack_graph(graph, graph.nodes)
    header |= {
        "directed": bool(graph.directed),
        "layers": ids_to_json(graph.layers, "layer"),
        "signed": graph._is_signed,
        "notes": [[note, isinstance(note, Doubt)] for note in graph.notes],
        "description_length": result.description_length,
        "objective": result.objective,
        "degree_corrected": result.degree_corrected,
        "weights": result.weights,
        "seed": result.seed,
        "seconds": result.seconds,
        "history": [astuple(step) for step in result.history],
        "levels": [[groups.tolist(), length] for groups, length in result._above],
        "bounds": result._bounds,
        "depth": result._depth,
        "period": result.period and result.period._for_json(),
        "changes": changes and [ids_to_json(changes.moved), changes.flows.tolist()],
    }
    known, none = result._known, np.zeros(0)
    header["constraints"] = {name: getattr(known, name) for name in PLAIN_CONSTRAINTS}
    for name, coded in ("fixed", known.fixed), ("kinds", known.kinds):
        header["constraints"][name] = coded and ids_to_json(coded.names, "label")
        arrays[name] = coded.codes if coded else none
    sides = none if graph.kinds is None else graph.kinds
    arrays["agreement"] = np.concatenate([none, *result._agreements])
    FORMAT.write(path, header, arrays | {"labels": result.labels, "sides": sides})


def read(path: PathLike, kind: Callable[..., Result]) -> Result:
    return FORMAT.read(path, lambda header, arrays: _result(header, arrays, kind))


def _result(header: Header, arrays: Arrays, kind: Callable[..., Result]) -> Result:
    labels, seed = arrays["labels"], header["seed"]
    require((labels >= 0).all(), "a block number is negative")
    corrected = header.get("degree_corrected", True)  # Version 1 knew no other way.
    choose_model(header["weights"] or "auto", header["objective"] or "", corrected)
    steps = (Step(str(a), int(b), float(c), float(d)) for a, b, c, d in header["history"])
    result = kind(
        _graph(header, arrays),
        labels,
        description_length=header["description_length"],
        objective=header["objective"],
        degree_corrected=corrected,
        weights=header["weights"],
        seed=None if seed is None else whole_number("seed", seed, least=0),
        history=tuple(steps),
        seconds=float(header["seconds"]),
        above=_levels(header["levels"], labels),
    )
    least, most = header["bounds"]
    result._bounds, result._depth = (int(least), most and int(most)), int(header["depth"])
    if "constraints" in header:  # Versions 1 and 2 have none.
        result._known = _known(header["constraints"], arrays)
    if len(shares := arrays["agreement"]):  # from version 5
        fits = len(shares) == len(labels) * len(result.levels)
        require(fits and ((shares >= 0) & (shares <= 1)).all(), "its agreement does not fit")
        result._agreements = tuple(shares.reshape(-1, len(labels)))
    if (period := header["period"]) is not None:
        result.period = Period(_time(period["start"]), _time(period["end"]))
    if header["changes"] is not None:
        moved, listed = header["changes"]
        flows = np.array(listed, np.int64).reshape(-1, 3)
        require(((flows >= OUTSIDE) & (flows < 2**31)).all(), "a flow of nodes is out of range")
        result.changes = Changes._of(flows, node_array(map(id_from_json, moved)))
    return result


def _graph(header: Header, arrays: Arrays) -> Graph:
    nodes, directed = unpack_nodes(header, arrays, len(arrays["labels"])), header["directed"]
    require(isinstance(directed, bool), "its direction is not true or false")
    names, signed = header.get("layers", []), header.get("signed", False)  # from version 4
    require(isinstance(signed, bool), "whether it has signs is not true or false")
    layers = tuple(map(id_from_json, names))
    are_ids = isinstance(names, list) and None not in layers and len(set(layers)) == len(layers)
    require(are_ids, "its layers are not a list of different names")
    A = unpack_adjacency(arrays, len(nodes), directed, len(layers), signed=signed)
    graph = Graph._adopt(A, nodes, directed, layers, signed=signed)
    graph.notes = tuple(Doubt(note) if doubt else str(note) for note, doubt in header["notes"])
    if len(sides := arrays["sides"]):
        require(len(sides) == len(nodes) and np.isin(sides, (0, 1)).all(), "a side is not 0 or 1")
        graph.kinds = sides.astype(np.int64)
    return graph


def _known(stored: Header, arrays: Arrays) -> Known:
    coded: dict[str, Any] = {}
    for name, least in ("fixed", -1), ("kinds", 0):
        if stored[name] is not None:
            names, codes = tuple(map(id_from_json, stored[name])), arrays[name]
            fits = len(codes) == len(
                arrays["labels"]
            ) and least <= codes.min() <= codes.max() < len(names)
            require(fits, f"the array {name} does not fit its labels")
            coded[name] = Coded(names, codes)
    least, most = whole_number("min_size", stored["min_size"], least=1), stored["max_size"]
    most = None if most is None else whole_number("max_size", most, least=least)
    flags = bool(stored["connected"]), bool(stored["are_sides"])
    return Known(coded.get("fixed"), coded.get("kinds"), least, most, *flags)


def _levels(listed: list[Any], below: np.ndarray) -> list[tuple[np.ndarray, float]]:
    levels = []
    for given, length in listed:
        groups = np.array(given, np.int64)
        fits = groups.shape == (below.max() + 1,) and 0 <= groups.min() <= groups.max() < len(
            groups
        )
        require(fits, "a level does not fit the one below it")
        levels.append((below := groups, float(length)))
    return levels


def _time(stored: Any) -> Any:
    return datetime.fromisoformat(stored) if isinstance(stored, str) else stored
