"""Going on from a checkpoint, if there is one and it belongs to this run."""

import os
from typing import Any

from sbp_graphblas.errors import InputError
from sbp_graphblas.io.paths import PathLike
from sbp_graphblas.stream.stream import Stream


def resume(path: PathLike | None, settings: dict[str, Any], threads: int | None) -> Stream | None:
    """The checkpoint's stream, which must have any `settings` that are given."""
    if path is None or not os.path.exists(os.path.expanduser(path)):
        return None
    stream = Stream.load(path, threads=threads)
    for name, given in settings.items():
        if given != (saved := getattr(stream._state.settings, name)):
            raise refusal(os.fspath(path), f"it was made with {name}={saved}, not {given}")
    return stream


def refusal(checkpoint: str, reason: str) -> InputError:
    return InputError(f"cannot resume from {checkpoint}: {reason}; remove it to start anew")
