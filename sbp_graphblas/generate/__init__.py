"""Random graphs with known blocks."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sbp_graphblas.generate.blockmodel import dcsbm
    from sbp_graphblas.generate.bter.plan import AbterPlan, abter
    from sbp_graphblas.generate.bter.profile import Profile
    from sbp_graphblas.generate.embedding import embed
    from sbp_graphblas.generate.planted import Planted
    from sbp_graphblas.generate.streaming import stages

__all__ = ["AbterPlan", "Planted", "Profile", "abter", "dcsbm", "embed", "stages"]

# Names load on first use, so that the command line can list the presets without NumPy.
_HOMES = {
    "AbterPlan": "bter.plan",
    "Planted": "planted",
    "Profile": "bter.profile",
    "abter": "bter.plan",
    "dcsbm": "blockmodel",
    "embed": "embedding",
    "stages": "streaming",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
