"""`--method`, and the options of each method."""

import argparse
from typing import Any

import sbp_graphblas
from sbp_graphblas.cli.running import at_least
from sbp_graphblas.errors import InputError

# The flags of each method. They have the names of its class's arguments.
OPTIONS = {
    "auto": (),
    "baseline": ("beta", "batch_size", "merge_proposals", "reduction_rate", "max_sweeps"),
    "sampled": ("fraction", "sampler", "min_degree", "split"),
    "divided": ("pieces",),
}
WRAPPERS = ("sampled", "divided")
SAMPLERS = ("uniform", "random_node_neighbor", "forest_fire", "expansion_snowball", "max_degree")


def add_method_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the method").add_argument
    add(
        "--method",
        choices=OPTIONS,
        default="auto",
        help="the search algorithm. auto (the default): this library's own; baseline: the Graph "
        "Challenge's; sampled: partition a sample of the nodes first (SamBaS); divided: partition "
        "pieces of the graph and merge them",
    )
    add(
        "--inner",
        choices=OPTIONS,
        help="the method that partitions the sample or the pieces (default: auto)",
    )

    count: dict[str, Any] = {"type": at_least(1), "metavar": "N"}
    whole: dict[str, Any] = {"type": at_least(0), "metavar": "N"}
    real: dict[str, Any] = {"type": float, "metavar": "X"}
    add("--beta", help="baseline: the inverse temperature (default: 3)", **real)
    add(
        "--batch-size",
        help="baseline: how many nodes move at once (default: a quarter of them)",
        **count,
    )
    add(
        "--merge-proposals",
        help="baseline: how many partners each block tries in a merge (default: 10)",
        **count,
    )
    add(
        "--reduction-rate",
        help="baseline: the share of the blocks that each step merges away (default: 0.5)",
        **real,
    )
    add(
        "--max-sweeps",
        help="baseline: the most passes over the nodes in each step (default: 100)",
        **whole,
    )
    add("--fraction", help="sampled: the share of the nodes to sample (default: 0.3)", **real)
    add(
        "--sampler",
        choices=SAMPLERS,
        metavar="NAME",
        help=f"sampled: how to choose the sample: {', '.join(SAMPLERS)} (the default)",
    )
    add("--min-degree", help="sampled: leave out nodes with fewer links (default: 3)", **whole)
    add(
        "--split",
        action=argparse.BooleanOptionalAction,
        help="sampled: look for missed blocks too (the default); --no-split is the paper's method",
    )
    add("--pieces", help="divided: the number of pieces (default: 4)", **count)


def method_from_arguments(args: argparse.Namespace) -> Any:
    """What `partition` takes as `method`. A flag that no chosen method uses is refused."""
    if args.inner is not None and args.method not in WRAPPERS:
        raise InputError("--inner needs --method sampled or --method divided")
    for name in OPTIONS:
        if name not in (args.method, args.inner) and (given := _given(name, args)):
            flag = "--" + next(iter(given)).replace("_", "-")
            raise InputError(f"{flag} needs --method {name} or --inner {name}")
    inner = {} if args.inner is None else {"inner": _build(args.inner, args)}
    return _build(args.method, args, **inner)


def _build(name: str, args: argparse.Namespace, **more: Any) -> Any:
    if name == "auto":
        return name
    return getattr(sbp_graphblas, name.title())(**_given(name, args), **more)


def _given(name: str, args: argparse.Namespace) -> dict[str, Any]:
    values = {option: getattr(args, option) for option in OPTIONS[name]}
    return {option: value for option, value in values.items() if value is not None}
