"""What the formats that go line by line share."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from sbp_graphblas.errors import InputError
from sbp_graphblas.io.numbers import parse_count


def numbered_words(lines: Iterable[bytes], first_line: int = 1) -> Iterator[tuple[int, list[str]]]:
    for number, line in enumerate(lines, first_line):
        yield number, line.decode().split()


@contextmanager
def at_line(number: int) -> Iterator[None]:
    """Put the line's number before the message of any refusal in the block."""
    try:
        yield
    except InputError as error:
        raise InputError(f"line {number}: {error}") from None


def parse_position(word: str, n_nodes: int) -> int:
    """A node's position, from its number in a file that counts from 1."""
    number = parse_count(word, "a node")
    if not 1 <= number <= n_nodes:
        raise InputError(f"there is no node {number}; nodes count from 1 to {n_nodes:,}")
    return number - 1
