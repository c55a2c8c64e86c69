"""From the two ratios to whole cells and steps, on a ring that closes."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from greenwave import _core
from greenwave._base.checks import warn
from greenwave._ring.parameters import WITHOUT_OWN

Reals = NDArray[np.float64]
Wholes = NDArray[np.int64]

FEWEST_LIGHTS = 50
SHORTEST_CYCLE = 100
LONGEST_EXACT_CYCLE = 1000

# A ratio this close to a fraction is that fraction; the rest is the float's own rounding.
_EXACT = 1e-12


@dataclass(frozen=True)
class Lattice:
    """For each timing: the cycle and delay in steps, the block in cells, and the lights."""

    cycle: Wholes
    block: Wholes
    delay: Wholes
    lights: Wholes
    v_max: Wholes

    @classmethod
    def choose(cls, asked: Mapping[str, NDArray[Any]]) -> Self:
        """The lattices for some timings, whose parameters come as equally long columns."""
        r_delta, r_c = asked["r_delta"] % 1, asked["r_c"]
        v_max = asked.get("v_max", np.full(r_c.shape, WITHOUT_OWN["v_max"]))
        if (cycle := asked.get("cycle_steps")) is None:
            cycle = _first_cycle(_is_exact, r_delta, r_c, LONGEST_EXACT_CYCLE)
            rest = cycle == 0
            cycle[rest] = _first_cycle(_is_close, r_delta[rest], r_c[rest], _core.MAX_CYCLE)
        drive = np.rint(r_c * cycle).astype(np.int64)
        delay = np.rint(r_delta * cycle).astype(np.int64) % cycle
        if (lights := asked.get("lights")) is None:
            closing = cycle // np.gcd(cycle, delay)
            lights = -(-FEWEST_LIGHTS // closing) * closing
        lattice = cls(cycle, drive * v_max, delay, lights, v_max)
        lattice._check_size(r_c)
        return lattice

    @property
    def cells(self) -> Wholes:
        return self.block * self.lights

    @property
    def r_delta(self) -> Reals:
        return self.delay / self.cycle

    @property
    def r_c(self) -> Reals:
        return self.block / (self.cycle * self.v_max)

    def warn_of_changes(self, asked: Mapping[str, NDArray[Any]]) -> None:
        """Say, once each, that the ratios asked for were rounded and that a ring has a seam."""
        r_delta, r_c = asked["r_delta"], asked["r_c"]
        if (rounded := np.flatnonzero(~_is_exact(r_delta % 1, r_c, self.cycle))).size:
            at = rounded[0]
            warn(
                f"r_delta={r_delta[at]:.9g}, r_c={r_c[at]:.9g} is rounded to "
                f"r_delta={self.r_delta[at]:.9g}, r_c={self.r_c[at]:.9g} to fit a cycle of "
                f"{self.cycle[at]} steps{_others(rounded.size)}; "
                "the result carries the ratios that were run"
            )
        if (seams := np.flatnonzero(self.lights * self.delay % self.cycle)).size:
            at = seams[0]
            closing = self.cycle[at] // np.gcd(self.cycle[at], self.delay[at])
            warn(
                f"a ring of {self.lights[at]} lights does not close at "
                f"r_delta={self.r_delta[at]:.9g}{_others(seams.size)}: the block at the seam has "
                f"the wrong offset, which can change the result greatly; leave lights out, or use "
                f"a multiple of {closing}"
            )

    def _check_size(self, r_c: Reals) -> None:
        if self.block[at := self.block.argmin()] == 0:
            raise ValueError(
                f"r_c={r_c[at]:g} with cycle_steps={self.cycle[at]} gives a block of no cells; "
                "raise cycle_steps, or leave it out"
            )
        cells = self.block * self.lights.astype(float)
        if cells[at := cells.argmax()] > _core.MAX_CELLS:
            raise ValueError(
                f"the ring is too large: lights={self.lights[at]:,} at r_c={r_c[at]:g} with "
                f"cycle_steps={self.cycle[at]:,} make {cells[at]:.3g} cells, and the limit, set "
                f"by memory, is {_core.MAX_CELLS:,}"
            )


def vehicles(density: ArrayLike, cells: ArrayLike) -> Wholes:
    """How many vehicles a lane holds: never fewer than one."""
    return np.asarray(np.maximum(np.rint(np.multiply(density, cells)), 1), dtype=np.int64)


def _others(count: int) -> str:
    return f" (and likewise {count - 1:,} more)" if count > 1 else ""


def _error(ratio: Reals, cycle: Wholes) -> Reals:
    return np.abs(np.rint(ratio * cycle) / cycle - ratio)


def _is_exact(r_delta: Reals, r_c: Reals, cycle: Wholes) -> NDArray[np.bool_]:
    return (_error(r_delta, cycle) <= _EXACT) & (_error(r_c, cycle) <= _EXACT * np.maximum(r_c, 1))


def _is_close(r_delta: Reals, r_c: Reals, cycle: Wholes) -> NDArray[np.bool_]:
    near = 0.0005 + _EXACT
    return (_error(r_delta, cycle) <= near) & (_error(r_c, cycle) <= np.minimum(near, r_c / 100))


def _first_cycle(
    fits: Callable[[Reals, Reals, Wholes], NDArray[np.bool_]], r_delta: Reals, r_c: Reals, last: int
) -> Wholes:
    """For each pair, the shortest even cycle up to `last` that `fits`, or 0 if none does."""
    found = np.zeros(r_c.size, np.int64)
    waiting, first = np.arange(r_c.size), SHORTEST_CYCLE
    while waiting.size and first <= last:
        # Try many cycles at once when few pairs wait, and the other way round.
        count = max(1, min(first // 2, 2**16 // waiting.size))
        cycles = np.arange(first, min(first + 2 * count, last + 1), 2)
        fitting = fits(r_delta[waiting, None], r_c[waiting, None], cycles)
        done = np.any(fitting, axis=1)
        found[waiting[done]] = cycles[fitting[done].argmax(axis=1)]
        waiting, first = waiting[~done], first + 2 * count
    return found
