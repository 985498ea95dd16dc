"""The objectives by name, each as a sum of terms. A new model is a module and a line here."""

from typing import NamedTuple

import numpy as np

from sbp_graphblas.core.level import Level
from sbp_graphblas.core.terms import Census, Objective, Term
from sbp_graphblas.errors import InputError
from sbp_graphblas.models.assortative import Planted
from sbp_graphblas.models.challenge import ChallengeDegrees, ChallengeEdges
from sbp_graphblas.models.counting import factorials, sum_cells
from sbp_graphblas.models.degrees import Degrees
from sbp_graphblas.models.edges import Edges, MatrixPrior
from sbp_graphblas.models.labels import Labels
from sbp_graphblas.models.nested import Hierarchy
from sbp_graphblas.models.uncorrected import UniformEnds

# By name, and by whether the degrees are corrected. A term that gives up on dear moves comes last.
TERMS: dict[tuple[str, bool], tuple[type[Term], ...]] = {
    ("microcanonical", True): (Edges, Labels, Degrees, MatrixPrior),
    ("microcanonical", False): (Edges, Labels, UniformEnds, MatrixPrior),
    ("challenge", True): (ChallengeEdges, ChallengeDegrees),
    ("nested", True): (Edges, Labels, Degrees, Hierarchy),
    ("nested", False): (Edges, Labels, UniformEnds, Hierarchy),
    ("assortative", True): (Planted, Labels, Degrees),
}
OBJECTIVES = tuple(dict.fromkeys(name for name, _ in TERMS))
# The objectives of those who name none: in general, for relative weights, and for given levels.
DEFAULT, FOR_FRACTIONS, FOR_LEVELS = "microcanonical", "challenge", "nested"

WEIGHT_MODES = ("auto", "count", "amount", "signed", "relative", "ignore")


class Model(NamedTuple):
    """An objective before it meets a graph."""

    name: str
    terms: tuple[type[Term], ...]

    @classmethod
    def named(cls, name: str, degree_corrected: bool = True) -> "Model":
        if name not in OBJECTIVES:
            raise InputError(f"objective must be one of {', '.join(OBJECTIVES)}, not {name!r}")
        if not isinstance(degree_corrected, bool | np.bool_):
            raise InputError(f"degree_corrected must be True or False, not {degree_corrected!r}")
        if (name, degree_corrected) not in TERMS:
            others = " or ".join(other for other, corrected in TERMS if not corrected)
            raise InputError(
                f"the {name} objective always corrects degrees; degree_corrected=False "
                f"(--no-degree-correction) needs the {others} objective"
            )
        return cls(name, TERMS[name, degree_corrected])

    @classmethod
    def of(cls, objective: Objective) -> "Model":
        return cls(objective.name, tuple(map(type, objective.terms)))

    @property
    def counts_edges(self) -> bool:
        return any(term.counts_edges for term in self.terms)

    @property
    def keeps_direction(self) -> bool:
        return all(term.keeps_direction for term in self.terms)

    @property
    def sees_roles(self) -> bool:
        return all(term.sees_roles for term in self.terms)

    @property
    def reads_classes(self) -> bool:
        return any(term.reads_classes for term in self.terms)

    @property
    def has_levels(self) -> bool:
        return any(term.has_levels for term in self.terms)

    def on(self, level: Level, weights: str, edge_factorials: float) -> Objective:
        """The objective for a finest level, given Σ ln A_ij!."""
        sizes = level.n_nodes, float(level.degrees.sum()) / 2, level.directed, weights != "relative"
        degrees = sum_cells(factorials(), level.totals[:, :2]) if self.reads_classes else 0.0
        census = Census(*sizes, edge_factorials, degrees)
        return Objective(self.name, tuple(term(census) for term in self.terms), weights)


def describe_objective(name: str, degree_corrected: bool, directed: bool) -> str:
    """The objective, as summaries name it."""
    if directed and not Model(name, TERMS.get((name, degree_corrected), ())).keeps_direction:
        return f"{name}, which ignores direction"
    return name if degree_corrected else f"{name}, without degree correction"


def choose_model(
    weights: str,
    objective: str | None,
    degree_corrected: bool = True,
    fraction: float | None = None,
) -> tuple[str, Model]:
    """Resolve "auto" and None, for a graph that may have an edge whose weight is a `fraction`."""
    if not isinstance(weights, str):
        raise InputError("weights names a mode, such as 'count'; put the weights in the graph")
    if weights not in WEIGHT_MODES:
        raise InputError(f"weights must be one of {', '.join(WEIGHT_MODES)}, not {weights!r}")
    mode = weights if weights != "auto" else "count" if fraction is None else "relative"
    if objective is None:
        objective = FOR_FRACTIONS if mode == "relative" and degree_corrected else DEFAULT
    model = Model.named(objective, degree_corrected)
    if weights == "count" and fraction is not None:
        raise InputError(
            f'weights="count" needs whole numbers, but an edge weighs {fraction:g}; '
            'use "amount", "relative" or "ignore"'
        )
    if mode == "relative" and model.counts_edges:
        raise InputError(
            f"the {objective} objective counts edges, so it cannot score relative weights; use "
            f'weights="amount", weights="ignore" or objective="{FOR_FRACTIONS}"'
        )
    return mode, model
