"""The generators' named choices. Nothing heavy is imported: the command line lists them."""

import math
from typing import NamedTuple

# A value by the number of nodes. Between these sizes it is interpolated, beyond them it is level.
BySize = dict[int, float]


class Preset(NamedTuple):
    overlap: BySize
    size_variation: float
    degree_exponent: float
    edges_per_node: BySize


# Between equal blocks, the 2022 graphs have one edge for every five, or two, within them.
# The small official graphs measure a little more.
_LOW_OVERLAP = {1_000: 0.187, 5_000: 0.176, 50_000: 1 / 6}
_HIGH_OVERLAP = {1_000: 0.368, 5_000: 1 / 3}
# Sizes from Dirichlet(α) have a coefficient of variation of about 1/√α.
_LOW_VARIATION, _HIGH_VARIATION = 10**-0.5, 2**-0.5
# Within a block of the 2022 graphs, degrees vary no more than Poisson counts do.
_EQUAL_DEGREES = math.inf
_DENSITY_2022 = {1_000: 8.0, 5_000: 10.2, 50_000: 23.8}

DEFAULT = Preset({1: 1 / 6}, _LOW_VARIATION, 2.5, {1: 20.0})
PRESETS = {
    "low-low": Preset(_LOW_OVERLAP, _LOW_VARIATION, _EQUAL_DEGREES, _DENSITY_2022),
    "low-high": Preset(_LOW_OVERLAP, _HIGH_VARIATION, _EQUAL_DEGREES, _DENSITY_2022),
    "high-low": Preset(_HIGH_OVERLAP, _LOW_VARIATION, _EQUAL_DEGREES, _DENSITY_2022),
    "high-high": Preset(_HIGH_OVERLAP, _HIGH_VARIATION, _EQUAL_DEGREES, _DENSITY_2022),
    "hard": Preset({1: 1 / 3}, _HIGH_VARIATION, _EQUAL_DEGREES, {1: 23.8}),
}

STREAM_KINDS = ("emerging", "snowball")
# The challenge's streams have ten parts.
DEFAULT_STAGES = 10
