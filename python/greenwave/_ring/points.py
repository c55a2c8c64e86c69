"""Streets as the core takes them, and the calls that run them."""

from collections.abc import Callable
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from greenwave import _core
from greenwave._base.machine import require_memory, tier
from greenwave._ring.lattice import Lattice, Reals, vehicles
from greenwave._ring.options import Options


class Estimate(NamedTuple):
    """For each street: rough seconds a lane, lanes best run together, and bytes a thread."""

    seconds: Reals
    together: Reals
    memory: Reals


class Points(NamedTuple):
    """One row a street."""

    numbers: NDArray[np.uint64]  # cycle, block, delay, lights, vehicles, seed
    spreads: Reals  # spacing_sd, speed_sd

    @classmethod
    def on(
        cls,
        lattice: Lattice,
        timing: NDArray[Any],
        density: ArrayLike,
        seed: ArrayLike,
        spacing_sd: ArrayLike,
        speed_sd: ArrayLike,
    ) -> Self:
        """Streets on the entries `timing` of a lattice. The other arguments broadcast to it."""
        numbers, spreads = np.empty((timing.size, 6), np.uint64), np.empty((timing.size, 2))
        for column, part in enumerate(
            [lattice.cycle, lattice.block, lattice.delay, lattice.lights]
        ):
            numbers[:, column] = part[timing]
        numbers[:, 4] = vehicles(density, numbers[:, 1] * numbers[:, 3])
        numbers[:, 5], spreads[:, 0], spreads[:, 1] = seed, spacing_sd, speed_sd
        return cls(numbers, spreads)

    def estimate(self, options: Options, runs: int = 1) -> Estimate:
        """What each street costs if `runs` like it share its timing."""
        return Estimate(*_core.estimates(*self, options.rule, _protocol(options), runs).T)

    def threads_that_fit(self, options: Options, threads: int) -> int:
        """Refuse a ring that memory cannot hold, and run no more at once than it can."""
        memory = self.estimate(options).memory
        _, block, _, lights, *_ = self.numbers[memory.argmax()].tolist()
        what = f"a ring of {lights:,} lights and {block * lights:,} cells"
        return require_memory(what, memory.max(), threads)

    def run(
        self, options: Options, threads: int, report: Callable[[int], object] | None = None
    ) -> Reals:
        """The efficiencies east and west, in rows. `report` hears how many lanes are done."""
        return _core.efficiencies(*self, options.rule, _protocol(options), threads, report)


def _protocol(options: Options) -> tuple[int, int, str]:
    return options.warmup, options.cycles, tier()
