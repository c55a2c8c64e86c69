"""The points of a sweep. They are numbered in C order over `AXES`."""

import math
from collections.abc import Mapping, Sized
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from greenwave._base.checks import reals, wholes
from greenwave._base.machine import require_memory
from greenwave._ring.lattice import Lattice, Reals
from greenwave._ring.options import MAX_SEED, RANGES, Options
from greenwave._ring.points import Points

AXES = ("r_delta", "r_c", "density", "seed", "spacing_sd", "speed_sd")

# The result's four numbers a point and one temporary; and the working arrays for each timing.
_BYTES_A_POINT = 42
_BYTES_A_TIMING = 300


@dataclass(frozen=True)
class Grid:
    """A checked sweep. An axis is one-dimensional, or has no dimension if it was a scalar."""

    axes: Mapping[str, NDArray[Any]]
    options: Options
    lattice: Lattice  # an entry for each timing: each pair of r_delta and r_c

    @classmethod
    def checked(cls, values: Mapping[str, Any], options: Options) -> Self:
        # Judge the size first: a range can be too long even to turn into an array.
        require_room({name: _length(values[name]) for name in AXES})
        axes = {name: _axis(name, values[name]) for name in AXES}
        return cls(axes, options, Lattice.choose(*_pairs(axes), options))

    @property
    def shape(self) -> tuple[int, ...]:
        """The length of each of `AXES`, a scalar counting as 1."""
        return tuple(axis.size for axis in self.axes.values())

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def points_a_timing(self) -> int:
        return math.prod(self.shape[2:])

    def warn_of_changes(self) -> None:
        self.lattice.warn_of_changes(*_pairs(self.axes))

    def streets(self, points: range) -> Points:
        shape = (self.lattice.cycle.size, *self.shape[2:])
        timing, *indices = np.unravel_index(np.arange(points.start, points.stop), shape)
        rest = (self.axes[name].ravel()[at] for name, at in zip(AXES[2:], indices, strict=True))
        return Points.on(self.lattice, timing, *rest)

    def heaviest(self) -> Points:
        """For each timing, the street that takes the most time and memory."""
        largest = (self.axes[name].max() for name in AXES[2:])
        return Points.on(self.lattice, np.arange(self.lattice.cycle.size), *largest)

    def blank(self) -> Reals:
        """The efficiencies east and west of every point, all still missing."""
        return np.full((2, self.size), np.nan)


def require_room(lengths: Mapping[str, int]) -> None:
    """Refuse a grid with these axes if its result cannot fit in memory."""
    points, timings = math.prod(lengths.values()), lengths.get("r_delta", 1) * lengths.get("r_c", 1)
    axes = " x ".join(f"{count:,} {name}" for name, count in lengths.items() if count > 1)
    needed = points * _BYTES_A_POINT + timings * _BYTES_A_TIMING
    require_memory(f"a grid of {points:,} points ({axes})", needed)


def _length(values: Any) -> int:
    if isinstance(values, range):  # len() fails on the longest ones
        return max(0, -((values.start - values.stop) // values.step))
    return len(values) if isinstance(values, Sized) and getattr(values, "ndim", True) else 1


def _axis(name: str, values: Any) -> NDArray[Any]:
    if isinstance(values, range) and abs(values.start) + abs(values.stop) < 2**63:
        values = np.arange(values.start, values.stop, values.step)
    if name == "seed":
        axis = wholes(name, values, 0, MAX_SEED)
        axis = axis.astype(np.uint64 if axis.size and axis.max() >> np.uint64(63) else np.int64)
    else:
        axis = reals(name, values, RANGES[name]).copy()
    if axis.ndim > 1:
        raise ValueError(f"{name} must be a number or a flat sequence, got shape {axis.shape}")
    if axis.size == 0:
        raise ValueError(f"{name} must have at least one value, got an empty sequence")
    return axis


def _pairs(axes: Mapping[str, NDArray[Any]]) -> tuple[Reals, Reals]:
    r_delta, r_c = np.meshgrid(axes["r_delta"], axes["r_c"], indexing="ij")
    return r_delta.ravel(), r_c.ravel()
