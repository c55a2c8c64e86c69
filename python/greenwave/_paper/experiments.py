"""The simulations behind the figures and the claims.

Rings have the fewest lights from 50 up with which the offsets close, and are measured for 30
cycles after 30 of warm-up. Where the paper does not give a parameter, the choice is made here.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
import xarray as xr

from greenwave import record, sweep, theory

R_C = 0.34
OFFSETS = np.arange(101) / 100
DENSITIES = np.arange(1, 100) / 100
SPREADS = (0, 0.01, 0.05)
SEEDS = range(4)

# For the jamming figure: offsets by what they stand for, in the order green, blue, red.
EASTBOUND = {"green wave": R_C, "": 0.25, "near the red wave": 0.86, "westbound wave": 0.66}
TWO_WAY = {
    R_C: {"green wave": R_C, "suboptimal": 0.44, "jump peak": 0.15},
    0.26: {"green wave": 0.26, "suboptimal": 0.44, "jump peak": 0.23},
}

_SNAPSHOT_OFFSET = 1 / 6
_VIDEO_OFFSETS = {"video1_jump_peak": 0.15, "video2_green_wave": R_C, "video3_suboptimal": 0.44}


@dataclass(frozen=True)
class Experiments:
    lone: xr.Dataset
    """One vehicle at each offset, for long enough that an unfinished trip hardly counts."""
    density: xr.Dataset
    spacing: xr.Dataset
    speed: xr.Dataset
    eastbound: xr.Dataset
    """Against density, at the offsets of `EASTBOUND`."""
    two_way: dict[float, xr.Dataset]
    """Against density, at the timings of `TWO_WAY`."""
    fast: xr.Dataset
    """Vehicles that outrun the green wave, at the density of coalescence."""
    slow: xr.Dataset
    """Likewise, vehicles that it leaves behind."""
    videos: dict[str, xr.Dataset]

    @classmethod
    def run(cls) -> Self:
        return cls(
            lone=sweep(OFFSETS, R_C, 0, cycles=1000, progress=False),
            density=sweep(OFFSETS, R_C, [0.1, 0.5, 0.9], seed=SEEDS, progress=False),
            spacing=sweep(OFFSETS, R_C, 0.1, seed=SEEDS, spacing_sd=SPREADS, progress=False),
            speed=sweep(OFFSETS, R_C, 0.1, seed=SEEDS, speed_sd=SPREADS, progress=False),
            eastbound=_against_density(EASTBOUND, R_C),
            two_way={r_c: _against_density(offsets, r_c) for r_c, offsets in TWO_WAY.items()},
            fast=_before_green(1 / 8),
            slow=_before_green(1 / 3),
            videos={
                name: record(r_delta, R_C, 0.25, cycles=2)
                for name, r_delta in _VIDEO_OFFSETS.items()
            },
        )


def _against_density(offsets: dict[str, float], r_c: float) -> xr.Dataset:
    return sweep(list(offsets.values()), r_c, DENSITIES, progress=False)


def _before_green(r_c: float) -> xr.Dataset:
    """One wavelength of the lights, in the last step before those at its ends turn green."""
    density = theory.coalescence_density(_SNAPSHOT_OFFSET, r_c)
    recording = record(_SNAPSHOT_OFFSET, r_c, density, warmup=300, cycles=1, stretch=(0, 6))
    return recording.isel(time=[-2])
