"""Random graphs with known blocks."""

from sbp_graphblas.generate.blockmodel import dcsbm
from sbp_graphblas.generate.planted import Planted

__all__ = ["Planted", "dcsbm"]
