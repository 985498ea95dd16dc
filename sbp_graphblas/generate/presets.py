"""Named sets of blockmodel parameters. Nothing heavy is imported: the command line lists them."""

import math
from typing import NamedTuple


class Preset(NamedTuple):
    overlap: float
    size_variation: float
    degree_exponent: float
    # (nodes, edges per node), interpolated on a logarithmic scale of nodes.
    density: tuple[tuple[int, float], ...]


# Between equal blocks, the 2022 graphs have one edge for every five, or two, within them.
_LOW_OVERLAP, _HIGH_OVERLAP = 1 / 6, 1 / 3
# Sizes from Dirichlet(α) have a coefficient of variation of about 1/√α.
_LOW_VARIATION, _HIGH_VARIATION = 10**-0.5, 2**-0.5
# Within a block of the 2022 graphs, degrees vary no more than Poisson counts do.
_EQUAL_DEGREES = math.inf
_DENSITY_2022 = ((1_000, 8.0), (5_000, 10.2), (50_000, 23.8))

DEFAULT = Preset(_LOW_OVERLAP, _LOW_VARIATION, 2.5, ((1, 20.0),))
PRESETS = {
    "low-low": Preset(_LOW_OVERLAP, _LOW_VARIATION, _EQUAL_DEGREES, _DENSITY_2022),
    "low-high": Preset(_LOW_OVERLAP, _HIGH_VARIATION, _EQUAL_DEGREES, _DENSITY_2022),
    "high-low": Preset(_HIGH_OVERLAP, _LOW_VARIATION, _EQUAL_DEGREES, _DENSITY_2022),
    "high-high": Preset(_HIGH_OVERLAP, _HIGH_VARIATION, _EQUAL_DEGREES, _DENSITY_2022),
    "hard": Preset(_HIGH_OVERLAP, _HIGH_VARIATION, _EQUAL_DEGREES, ((1, 23.8),)),
}
