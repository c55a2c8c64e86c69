"""Exact results, with no simulation.

Arguments broadcast like numpy's, and scalars give scalars. DataArrays broadcast by the names of
their dimensions, and give DataArrays. Fractions, alone or among integers, give Fractions.
A float within 1e-12 of a jump counts as on it.
"""

from greenwave.theory._capacity import (
    bandwidth,
    coalescence_density,
    downstream_bandwidth,
    jamming_density,
    segmentation_density,
    upstream_bandwidth,
)
from greenwave.theory._efficiency import efficiency, total_efficiency
from greenwave.theory._optimum import Optimum, optimum
from greenwave.theory._ranges import green_wave_ranges
from greenwave.theory._trips import Peaks, Trip, peaks, trip

__all__ = [
    "Optimum",
    "Peaks",
    "Trip",
    "bandwidth",
    "coalescence_density",
    "downstream_bandwidth",
    "efficiency",
    "green_wave_ranges",
    "jamming_density",
    "optimum",
    "peaks",
    "segmentation_density",
    "total_efficiency",
    "trip",
    "upstream_bandwidth",
]
