"""The posterior around a result: how sure each node's block is, and which links are missing."""

from sbp_graphblas.belief.result import MixingWarning, Posterior
from sbp_graphblas.belief.sampling import posterior

__all__ = ["MixingWarning", "Posterior", "posterior"]
