"""The points of a sweep. They are numbered in C order over its axes."""

import math
from collections.abc import Mapping, Sized
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from greenwave._base.machine import require_memory
from greenwave._ring.lattice import Lattice, Reals, Wholes
from greenwave._ring.options import Options
from greenwave._ring.parameters import AXES, TIMING
from greenwave._ring.points import MEASURES, Points

# The result's six numbers a point and one temporary; and the working arrays for each timing.
_BYTES_A_POINT = 58
_BYTES_A_TIMING = 400


@dataclass(frozen=True)
class Grid:
    """A checked sweep."""

    options: Options
    fit: bool  # whether a cycle that is left open is fitted to the ratios
    lattice: Lattice  # an entry for each timing: each combination of the `timing` parameters

    @classmethod
    def checked(cls, given: Mapping[str, Any], *, fit: bool = False) -> Self:
        """`fit` asks for fitted cycles even under a rule that has a set one."""
        # Judge the size first: a range can be too long even to turn into an array.
        require_room({name: _length(given.get(name)) for name in AXES})
        options = Options.checked("sweep", given, axes=True)
        fit = fit or options.is_scale_free
        return cls(options, fit, Lattice.choose(_timings(options), fit=fit))

    @property
    def axes(self) -> Mapping[str, NDArray[Any]]:
        """The street's parameters. A scalar counts as an axis of one value."""
        return self.options.street

    @cached_property
    def timing(self) -> tuple[str, ...]:
        """The names of the outer axes, which decide the lattice."""
        return tuple(name for name in self.axes if name in TIMING)

    @cached_property
    def traffic(self) -> tuple[str, ...]:
        """The names of the other axes."""
        return tuple(name for name in self.axes if name not in TIMING)

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(axis.size for axis in self.axes.values())

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def points_a_timing(self) -> int:
        return self.size // self.lattice.cycle.size

    def is_same(self, other: "Grid") -> bool:
        """Whether both give the same points under the same labels."""
        return (
            self.fit == other.fit
            and self.options.shared == other.options.shared
            and self.axes.keys() == other.axes.keys()
            and all(np.array_equal(axis, other.axes[name]) for name, axis in self.axes.items())
        )

    def warn_of_changes(self) -> None:
        self.lattice.warn_of_changes(_timings(self.options))

    def points(self, numbers: Wholes) -> Points:
        shape = (self.lattice.cycle.size, *self.shape[len(self.timing) :])
        timing, *indices = np.unravel_index(numbers, shape)
        places = zip(self.traffic, indices, strict=True)
        traffic = {name: self.axes[name].ravel()[at] for name, at in places}
        return Points.on(self.lattice, timing, traffic, self.options)

    def heaviest(self) -> Points:
        """For each timing, the point that takes the most time and memory."""
        largest = {name: self.axes[name].max() for name in self.traffic}
        return Points.on(self.lattice, np.arange(self.lattice.cycle.size), largest, self.options)

    def blank(self) -> Reals:
        """The `MEASURES` of every point, all still missing."""
        return np.full((len(MEASURES), self.size), np.nan)


def require_room(lengths: Mapping[str, int]) -> None:
    """Refuse a grid with these axes if its result cannot fit in memory."""
    points, timings = math.prod(lengths.values()), math.prod(lengths.get(n, 1) for n in TIMING)
    axes = " x ".join(f"{count:,} {name}" for name, count in lengths.items() if count > 1)
    needed = points * _BYTES_A_POINT + timings * _BYTES_A_TIMING
    require_memory(f"a grid of {points:,} points ({axes})", needed)


def _length(values: Any) -> int:
    if isinstance(values, range):  # len() fails on the longest ones
        return max(0, -((values.start - values.stop) // values.step))
    return len(values) if isinstance(values, Sized) and getattr(values, "ndim", True) else 1


def _timings(options: Options) -> dict[str, NDArray[Any]]:
    """Every combination of the timing's parameters, as a column for each."""
    names = [name for name in options.street if name in TIMING]
    columns = np.meshgrid(*(options.street[name] for name in names), indexing="ij")
    return {name: column.ravel() for name, column in zip(names, columns, strict=True)}
