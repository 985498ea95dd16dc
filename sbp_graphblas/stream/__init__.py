"""A partition that follows a graph as its edges come and go (Kao et al., sections II and III)."""

from sbp_graphblas.stream.replaying import Replay, replay
from sbp_graphblas.stream.stream import Stream

__all__ = ["Replay", "Stream", "replay"]
