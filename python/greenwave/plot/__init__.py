"""Pictures of sweeps, recordings and the theory.

A function that takes ``ax=`` draws on those axes, or on a new pyplot figure, and returns them.
None calls ``show``.
"""

from greenwave.plot._animation import animate
from greenwave.plot._curves import (
    against,
    against_density,
    against_offset,
    fundamental_diagram,
    jamming,
)
from greenwave.plot._heat import heat_map
from greenwave.plot._optima import green_wave_ranges, optimum
from greenwave.plot._overview import overview
from greenwave.plot._ring_flow import long_run_flow
from greenwave.plot._road import snapshot
from greenwave.plot._space_time import space_time
from greenwave.plot._theory import bandwidth, efficiency, peaks
from greenwave.plot._trips import green_wave, trip

__all__ = [
    "against",
    "against_density",
    "against_offset",
    "animate",
    "bandwidth",
    "efficiency",
    "fundamental_diagram",
    "green_wave",
    "green_wave_ranges",
    "heat_map",
    "jamming",
    "long_run_flow",
    "optimum",
    "overview",
    "peaks",
    "snapshot",
    "space_time",
    "trip",
]
