"""What a command tells the person who runs it. All of it goes to standard error."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from sbp_graphblas.doubts import OptionWarning, for_command
from sbp_graphblas.wording import printable

# Exit statuses. The last two are what a shell reports for a program ended by SIGINT and by SIGPIPE.
REFUSED, INTERRUPTED, PIPE_CLOSED = 2, 130, 141

COMPILE_NOTICE = "Compiling for this machine. The result is cached, so later runs start at once."


def say(text: str) -> None:
    """Print a message. Control characters, which a file could supply, are spelled out."""
    if sys.stderr is not None:
        print(*map(printable, text.split("\n")), sep="\n", file=sys.stderr, flush=True)


@contextmanager
def plain_warnings() -> Iterator[None]:
    """Print warnings as one line each, with flags for options and no place in the source."""

    def show(warning: Any, *where: Any, **more: Any) -> None:
        text = for_command(warning.args[0]) if isinstance(warning, OptionWarning) else warning
        say(f"sbp: warning: {text}")

    with warnings.catch_warnings():
        warnings.showwarning = show  # type: ignore[assignment]
        yield


def on_terminal() -> bool:
    """Whether there is a screen to draw a progress bar on."""
    return sys.stderr is not None and sys.stderr.isatty()


@contextmanager
def explaining_compilation(quiet: bool, *, helped: bool = False) -> Iterator[Any]:
    """Say once why the first run is slow, and get a second process's help if it may be `helped`.

    What it yields has `.compiled`, true if anything was.
    """
    from numba.core import event

    class Watcher(event.Listener):
        compiled = False

        # numba sends this only when its cache has nothing to load.
        def on_start(self, started: Any) -> None:
            home = started.data["dispatcher"].py_func.__module__ or ""
            if not self.compiled and home.startswith("sbp_graphblas."):
                self.compiled = True
                if not quiet:
                    _clear_bar()
                    say(COMPILE_NOTICE)
                if helped:
                    _get_help(ending)

        def on_end(self, ended: Any) -> None:
            """Nothing is left to say."""

    with ExitStack() as ending, event.install_listener("numba:compile", Watcher()) as watcher:
        yield watcher


def _get_help(ending: ExitStack) -> None:
    from sbp_graphblas.rehearsal import start_helper

    with suppress(OSError):  # It only saves time.
        ending.callback(ending.enter_context(start_helper()).kill)


def _clear_bar() -> None:
    # The notice is longer than the bar, so it covers it.
    if on_terminal():
        sys.stderr.write("\r")
