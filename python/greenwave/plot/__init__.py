"""Pictures of sweeps, recordings and the theory.

A function that takes ``ax=`` draws on those axes, or on a new pyplot figure, and returns them.
None calls ``show``.
"""

from greenwave.plot._curves import against_density, against_offset, fundamental_diagram, jamming
from greenwave.plot._heat import heat_map
from greenwave.plot._overview import overview

__all__ = [
    "against_density",
    "against_offset",
    "fundamental_diagram",
    "heat_map",
    "jamming",
    "overview",
]
