"""The steps of a search, and who is told about them."""

import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from sbp_graphblas.errors import InputError


@dataclass(frozen=True)
class Step:
    """One state that a search has reached.

    A result lists its steps in `history`, and a `progress` callable is called with each.

    Attributes
    ----------
    phase : str
        The name of what the search has just done, such as "merge" or "split". The last step of a
        fit is "result".
    n_blocks : int
        The number of blocks at this step.
    description_length : float
        The description length at this step, in nats.
    seconds : float
        The time since the call began.

    Examples
    --------
    >>> import sbp_graphblas as sbp
    >>> graph = sbp.generate.dcsbm(200, n_blocks=4, overlap=0.1, seed=1).graph
    >>> steps = []
    >>> result = sbp.partition(graph, seed=1, progress=steps.append)
    >>> steps[-1].phase, steps[-1].n_blocks
    ('result', 4)
    """

    phase: str
    n_blocks: int
    description_length: float
    seconds: float


Reporter = Callable[[Step], None]


@contextmanager
def reporting(progress: bool | Callable[[Step], object] | None) -> Iterator[Reporter]:
    """Turn a `progress=` argument into a function to call with each step."""
    if callable(progress):
        yield progress  # type: ignore[misc]
    elif progress not in (True, False, None):
        raise InputError(f"progress must be True, False or a callable, not {progress!r}")
    elif progress and sys.stderr is not None:
        with _bar() as show:
            yield show
    else:
        yield lambda step: None


@contextmanager
def _bar() -> Iterator[Reporter]:
    from tqdm import tqdm

    # A search does not know how many steps it will take, so the bar counts and shows no total.
    layout = "[{elapsed}] step {n}{postfix}"
    # Some terminals give their size as 0×0, where tqdm on its own would draw nothing.
    columns, rows = shutil.get_terminal_size()
    with tqdm(
        bar_format=layout, ncols=columns - 1, nrows=rows, leave=False, miniters=1, mininterval=0
    ) as bar:

        def show(step: Step) -> None:
            state = f"{step.phase}: {step.n_blocks:,} blocks, {step.description_length:,.0f} nats"
            bar.set_postfix_str(state, refresh=False)
            bar.update()

        yield show
