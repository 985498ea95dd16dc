"""The challenge's report on a static run or on one stage of a stream, ready for JSON."""

from dataclasses import asdict
from typing import Any

from sbp_graphblas.doubts import doubts_among, for_command
from sbp_graphblas.fitted import Fitted, summarize_agreement
from sbp_graphblas.metrics.correctness import evaluate
from sbp_graphblas.metrics.cost import Cost, processor_type


def challenge_report(
    result: Fitted, cost: Cost, *, threads: int | None = None, truth: Any = None
) -> dict[str, Any]:
    """Every metric of Kao et al., sections V-A and V-B. None stands for "unavailable"."""
    from sbp_graphblas.threads import available_threads, default_threads

    n_edges, available = result.graph.n_edges, available_threads()
    report = describe(result) | {
        "seconds": cost.seconds,
        "edges_per_second": n_edges / cost.seconds if cost.seconds else None,
        "peak_memory_bytes": cost.peak_memory_bytes,
        "n_processors": min(threads or default_threads(), available),
        "processor": processor_type(),
        "energy_joules": cost.joules,
        "watts": cost.joules / cost.seconds if cost.joules and cost.seconds else None,
        "edges_per_second_per_watt": n_edges / cost.joules if cost.joules else None,
    }
    return report if truth is None else report | score(truth, result)


def describe(result: Fitted) -> dict[str, Any]:
    """The graph, and what the search found in it."""
    graph, stage = result.graph, {"period": result.period, "changes": result.changes}
    return {
        **{name: part._for_json() for name, part in stage.items() if part is not None},
        "n_nodes": graph.n_nodes,
        "n_isolated": graph.n_isolated,
        "n_edges": graph.n_edges,
        "total_weight": graph.total_weight,
        "directed": bool(graph.directed),
        **describe_reading(graph.notes),
        **_agreement(result),
        "n_blocks": result.n_blocks,
        "level_sizes": list(result.level_sizes),
        "constraints": str(result._constraints),
        "names": {str(block + 1): str(name) for block, name in result.names.items()},
        "description_length": result.description_length,
        "objective": result.objective,
        "degree_corrected": result.degree_corrected,
        "weights": result.weights,
        "seed": result.seed,
        "seconds": result.seconds,
        "history": [asdict(step) for step in result.history],
    }


def _agreement(result: Fitted) -> dict[str, Any]:
    if not (result._agreements and len(result.labels)):
        return {}
    return {"agreement": dict(zip(("mean", "unanimous"), summarize_agreement(result), strict=True))}


def describe_reading(notes: tuple[str, ...]) -> dict[str, Any]:
    return {"notes": list(notes), "doubts": [for_command(note) for note in doubts_among(notes)]}


def score(truth: Any, labels: Any) -> dict[str, Any]:
    """Every correctness metric. The contingency table is a list of [row, column, count]."""
    scores = evaluate(truth, labels)
    cells = scores.contingency.tocoo()
    return {
        "n_scored_nodes": scores.n_nodes,
        "n_truth_blocks": len(scores.truth_blocks),
        **scores.to_dict(),
        "block_precision": scores.block_precision.tolist(),
        "block_recall": scores.block_recall.tolist(),
        "contingency": [
            [int(i), int(j), int(count)]
            for i, j, count in zip(cells.row, cells.col, cells.data, strict=True)
        ],
    }
