"""An objective is a sum of terms. `models/` has a module for each."""

from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, NamedTuple, Protocol

import numpy as np

from sbp_graphblas.core.level import Level
from sbp_graphblas.core.state import Candidates
from sbp_graphblas.jit import summed

# Each adds up the method of that name over a tuple of scorers or estimators: see `Term`.
placing, slope, estimate = summed("placing", spends=True), summed("slope"), summed("estimate")


class Census(NamedTuple):
    """What no partition changes of a graph."""

    n_nodes: int
    total_weight: float
    directed: bool
    whole_weights: bool = True
    edge_factorials: float = 0.0  # Σ ln A_ij!
    degree_factorials: float = 0.0  # Σ ln k_i!

    @property
    def resolution_limit(self) -> int:
        """About the most blocks that a flat model can afford."""
        return int(0.75 * self.total_weight**0.5) + 1

    def n_pairs(self, n_blocks: int) -> int:
        return n_blocks**2 if self.directed else n_blocks * (n_blocks + 1) // 2


class Blocks(Protocol):
    """What a term reads of a `Blockmodel`."""

    @property
    def labels(self) -> np.ndarray: ...
    @property
    def blocks(self) -> Level: ...
    @property
    def parents(self) -> tuple[np.ndarray, ...]: ...
    @property
    def groups(self) -> "Blocks": ...
    @property
    def description_length(self) -> float: ...


class Forms(Protocol):
    """The ways to describe a graph with layers. Each has a level and terms of its own."""

    sizes: np.ndarray  # the entries in each layer

    def ranked(self, model: Any) -> list[Any]:
        """The same blocks in the forms that may suit them, shortest first."""

    def shortest(self, model: Any) -> Any:
        """The first of those."""

    def telling(self, model: Any) -> np.ndarray:
        """A mask of the layers that the blocks say much about."""

    def flattened(self, chosen: np.ndarray) -> tuple[Level, "Objective"]:
        """The sum of the layers in a mask, as a plain graph without levels."""


@dataclass(frozen=True)
class Term:
    """One part of a description length: its nats are `length` plus `prior`."""

    census: Census

    counts_edges: ClassVar = True  # If so, weights must be whole.
    keeps_direction: ClassVar = True
    sees_roles: ClassVar = True  # blocks that differ only in their links to other blocks
    corrects_degrees: ClassVar = False
    reads_classes: ClassVar = False  # H
    reads_layers: ClassVar = False
    has_levels: ClassVar = False  # If so, `above` gives their terms.

    def length(self, model: Blocks) -> float:
        return 0.0

    def prior(self, model: Blocks, n_blocks: int) -> float:
        """The nats that depend on the number of blocks alone. Scorers leave them out."""
        return 0.0

    def scorer(self, model: Blocks, origins: np.ndarray) -> Any:
        """The term's Δ, where block r stands for the block origins[r] of `model`. None if it is 0.

        A scorer is a named tuple with the helper `placing(state, mover, block, most)`: the nats of
        putting the mover into a block, once it has left its own. The helper may give up on a move
        that costs over `most`. A method `prepared(state, tiles)` may give each batch its own copy.
        """
        return None

    def estimator(self, model: Blocks, scorer: Any) -> Any:
        """`placing` to first order, which ranks all blocks for a node at once.

        An estimator is a named tuple with either of two helpers. `estimate(state, cell)` is the
        cost of one more edge in a cell, and `slope(state, block, column, step)` that of a unit of
        a block's degree or size. A method `add_offsets(batch, tiles, nats)` may add a task
        that says by how much each node's estimates all exceed `placing`.
        """
        return scorer

    def candidates(self, scorer: Any) -> Candidates | None:
        """The term's own way to list blocks for a node, in place of the estimates."""
        return None

    def above(self, n_blocks: int) -> tuple["Term", ...]:
        """The terms of a level whose nodes are so many blocks."""
        return ()

    def simpler(self) -> "Term | None":
        """A term to fit first in this one's place. The search goes on from those blocks."""
        return None

    def relaxed(self) -> tuple["Term", ...]:
        """Terms that see roles, to stand in for one that does not."""
        return (self,)

    def presumed(self) -> "Term":
        """The term as if the blocks had shown its pattern, so that it moves nodes among any."""
        return self

    def admits(self, model: Blocks) -> bool:
        """Whether the search may return these blocks."""
        return True

    def edge_scores(self, model: Blocks) -> list[tuple[int, np.ndarray]]:
        """Ways to see the term's patterns: one of the layers, and a value for each in it."""
        return []


@dataclass(frozen=True)
class Objective:
    """A description length, bound to one graph."""

    name: str
    terms: tuple[Term, ...]
    weights: str = "count"  # how they are read
    forms: Forms | None = None  # if the graph has layers, this is one of those
    _one_block: list[float] = field(default_factory=list, init=False, compare=False)

    @property
    def census(self) -> Census:
        return self.terms[0].census

    @property
    def degree_corrected(self) -> bool:
        return any(term.corrects_degrees for term in self.terms)

    @property
    def sees_roles(self) -> bool:
        return all(term.sees_roles for term in self.terms)

    @property
    def has_levels(self) -> bool:
        return any(term.has_levels for term in self.terms)

    def length(self, model: Blocks) -> float:
        prior = self.prior(model, model.blocks.n_nodes)
        return float(prior + sum(term.length(model) for term in self.terms))

    def prior(self, model: Blocks, n_blocks: int) -> float:
        return sum(term.prior(model, n_blocks) for term in self.terms)

    def admits(self, model: Blocks) -> bool:
        return all(term.admits(model) for term in self.terms)

    def above(self, n_blocks: int) -> "Objective":
        """The objective of the next level up."""
        terms = sum((term.above(n_blocks) for term in self.terms), ())
        return replace(self, terms=terms, forms=None)

    def relaxed(self) -> "Objective":
        terms = sum((term.relaxed() for term in self.terms), ())
        return self if self.sees_roles else replace(self, terms=terms)

    def simpler(self, term: Term) -> "Objective":
        """The objective with the simpler form of one of its terms."""
        terms = ((each is term and term.simpler()) or each for each in self.terms)
        return replace(self, terms=tuple(terms))
