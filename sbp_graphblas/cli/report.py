"""A report of `metrics.report` as a table for people, or as a line of JSON."""

import argparse
import json
from collections.abc import Mapping
from typing import Any

from sbp_graphblas.cli.console import say
from sbp_graphblas.doubts import for_command
from sbp_graphblas.wording import (
    counted,
    describe_agreement,
    describe_isolated,
    describe_weights,
    printable,
)

Report = Mapping[str, Any]

UNAVAILABLE = "unavailable"
NAMES_SHOWN = 12


def print_json(report: Report) -> None:
    """One object on one line of standard output, at once, so that a reader can follow a stream."""
    print(json.dumps(report), flush=True)


def publish_report(report: Report, args: argparse.Namespace, heading: str = "") -> None:
    """As JSON, as a table, or not at all. Doubts are said in any case."""
    if args.json:
        print_json(report)
    if not (args.json or args.quiet):
        say(f"{heading}\n{format_report(report)}\n" if heading else format_report(report))
    else:
        for doubt in report["doubts"]:
            say(f"sbp: warning: {doubt}")


def format_report(report: Report) -> str:
    """The whole report, in sections. Those that it has no figures for are left out."""
    sections: dict[str, list[tuple[str, str]]] = {}
    if "n_edges" in report:
        sections |= {"Graph": _graph_rows(report), "Partition": _partition_rows(report)}
    if "pairwise_f1" in report:
        sections["Correctness"] = _correctness_rows(report)
    if "processor" in report:
        sections["Cost"] = _cost_rows(report)
    if report.get("doubts"):
        sections["Check"] = [("warning", doubt) for doubt in report["doubts"]]
    width = max(len(name) for rows in sections.values() for name, _ in rows)
    return "\n".join(
        "\n".join([title, *(f"  {name:<{width}}  {text}" for name, text in rows)])
        for title, rows in sections.items()
    )


def _graph_rows(report: Report) -> list[tuple[str, str]]:
    edges = f"{report['n_edges']:,} {'directed' if report['directed'] else 'undirected'}"
    if report["total_weight"] != report["n_edges"]:
        edges += f", total weight {report['total_weight']:,.12g}"
    routine = [note for note in map(for_command, report["notes"]) if note not in report["doubts"]]
    notes = [("" if i else "read as", note) for i, note in enumerate(routine)]
    alone = [("isolated", describe_isolated(n))] if (n := report["n_isolated"]) else []
    return [("nodes", f"{report['n_nodes']:,}"), *alone, ("edges", edges), *notes]


def _partition_rows(report: Report) -> list[tuple[str, str]]:
    from sbp_graphblas.models.registry import describe_objective

    sizes, agreed = report["level_sizes"], report.get("agreement")
    objective = describe_objective(
        report["objective"], report["degree_corrected"], report["directed"]
    )
    reading = describe_weights(report["weights"], report["total_weight"] != report["n_edges"])
    levels = [("blocks by level", ", ".join(f"{size:,}" for size in sizes))] if sizes[1:] else []
    return [
        ("blocks", f"{report['n_blocks']:,}"),
        *levels,
        *([("weights", reading)] if reading else []),
        *([("constraints", report["constraints"])] if report["constraints"] else []),
        *([("fixed labels", _named_blocks(report["names"]))] if report["names"] else []),
        *([("changes", report["changes"]["summary"])] if "changes" in report else []),
        ("description length", f"{report['description_length']:,.2f} nats ({objective})"),
        *([("agreement", describe_agreement(**agreed))] if agreed else []),
        *([("confidence", _confidence(report["confidence"]))] if "confidence" in report else []),
        ("seed", str(report["seed"])),
    ]


def _correctness_rows(report: Report) -> list[tuple[str, str]]:
    from sbp_graphblas.metrics.correctness import SCORE_TITLES

    scored = (
        f"{counted(report['n_scored_nodes'], 'node')}, in "
        f"{counted(report['n_truth_blocks'], 'true block')} and "
        f"{len(report['block_precision']):,} found"
    )
    return [
        ("scored", scored),
        *((title, f"{report[name]:.4f}") for name, title in SCORE_TITLES.items()),
        ("block precision", _spread(report["block_precision"])),
        ("block recall", _spread(report["block_recall"])),
    ]


def _cost_rows(report: Report) -> list[tuple[str, str]]:
    seconds = f"{report['seconds']:,.3f}" + (", with compiling" if report.get("compiled") else "")
    energy = _measured(report["energy_joules"], "{:,.1f} J")
    if report["watts"] is not None:
        energy += f", at {report['watts']:,.1f} W"
    memory = report["peak_memory_bytes"]
    return [
        ("seconds", seconds),
        ("edges per second", _measured(report["edges_per_second"], "{:,.0f}")),
        ("peak memory", _measured(memory and memory / 2**20, "{:,.0f} MiB")),
        ("processors", f"{report['n_processors']}, {report['processor']}"),
        ("energy", energy),
        ("rate per watt", _measured(report["edges_per_second_per_watt"], "{:,.0f} edges/s/W")),
    ]


def _named_blocks(names: Mapping[str, str]) -> str:
    shown = [f"{printable(name)} in block {block}" for block, name in names.items()]
    return ", ".join(shown[:NAMES_SHOWN]) + ", ... (--json has all)" * (len(shown) > NAMES_SHOWN)


def _confidence(figures: Report) -> str:
    mixed = "mixed" if figures["mixed"] else "not mixed"
    return f"{figures['mean']:.3f} on average, from {counted(figures['sweeps'], 'sweep')}; {mixed}"


def _measured(value: float | None, layout: str) -> str:
    return UNAVAILABLE if value is None else layout.format(value)


def _spread(values: list[float]) -> str:
    if not values:
        return "no blocks"
    return f"{sum(values) / len(values):.4f} on average, {min(values):.4f} at least"
