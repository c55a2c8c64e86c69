"""The parameters of an even street, which the theory and the automaton share."""

from greenwave._base.checks import FINITE, POSITIVE, SHARE, Range
from greenwave._base.parameter import Parameter

R_DELTA = Parameter(
    "r_delta",
    FINITE,
    "Delay of each light after its western neighbour, over the cycle.",
    required=True,
    axis="offset / cycle",
)
R_C = Parameter(
    "r_c",
    POSITIVE,
    "Time to drive one block, over the cycle.",
    required=True,
    axis="block time / cycle",
)
SPLIT = Parameter(
    "split",
    Range(0, 1, above=True),
    "Share of the cycle that is green; 1 means no lights.",
    0.5,
    axis="green / cycle",
)
DENSITY = Parameter(
    "density",
    SHARE,
    "Share of each lane that vehicles fill; 0 is a lone vehicle.",
    required=True,
    axis="density",
)
EAST_WEIGHT = Parameter("east_weight", SHARE, "Weight of the eastbound direction, 0 to 1.", 0.5)
WEST_DENSITY = Parameter(
    "west_density",
    SHARE,
    "Density of the westbound lane, if it differs from the eastbound one.",
    left_out="the same",
)
