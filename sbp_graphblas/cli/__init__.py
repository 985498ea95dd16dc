"""The `sbp` command. Each module of `COMMANDS` has `add_parser(subparsers)` and `run(args)`.

They import the library inside `run`, so that `sbp --help` waits for neither numba nor GraphBLAS.
"""

import argparse
import atexit
import gc
import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module

from sbp_graphblas import __version__
from sbp_graphblas.cli import (
    compare,
    compile,
    demo,
    evaluate,
    extend,
    generate,
    partition,
    plot,
    stream,
)
from sbp_graphblas.cli.console import INTERRUPTED, PIPE_CLOSED, REFUSED, plain_warnings, say
from sbp_graphblas.errors import InputError

COMMANDS = (demo, partition, compare, extend, stream, evaluate, generate, plot, compile)


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status. Without `argv`, the process is this command's."""
    try:
        parser = build_parser()
        args = parser.parse_args(argv)
        if "run" not in args:
            parser.print_help()
            return 0
        if argv is None:
            _load_libraries()
        with plain_warnings():
            args.run(args)
        if sys.stdout is not None:
            sys.stdout.flush()  # A full disk or a closed pipe must show here, not at exit.
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:
        _drop_unwritable_output()
        return PIPE_CLOSED
    except (InputError, OSError, MemoryError, ModuleNotFoundError) as error:
        with suppress(OSError):
            say(f"sbp: error: {_explain(error)}")
        _drop_unwritable_output()
        return REFUSED
    return 0


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="sbp",
        description="Stochastic block partitioning: find a graph's blocks, and how many there are.",
        epilog="Start with 'sbp demo'. 'sbp COMMAND --help' lists a command's options.",
    )
    parser.add_argument("--version", action="version", version=f"sbp-graphblas {__version__}")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND")
    for command in COMMANDS:
        command.add_parser(subparsers)
    return parser


def _load_libraries() -> None:
    """Import numba and GraphBLAS out of the garbage collector's sight.

    Their objects live as long as the process. Searching them for garbage, while they load, during
    the run and again at exit, would take a third of a short command's time.
    """
    gc.disable()
    try:
        import_module("sbp_graphblas.io")
    finally:
        gc.freeze()
        gc.enable()
    atexit.register(gc.freeze)


def _explain(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return f"not enough memory{f' ({error})' if str(error) else ''}"
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return str(error)


def _drop_unwritable_output() -> None:
    """Python flushes both streams at exit, and would complain about a broken one again."""
    for output in filter(None, (sys.stdout, sys.stderr)):
        try:
            output.flush()
        except OSError:
            with open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), output.fileno())
