"""Cutting a sweep into pieces: points that are run, and stored, as one."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from greenwave._ring.lattice import Wholes
from greenwave._sweep.grid import Grid

# A piece should take this long at least, so that starting and storing it cost next to nothing.
_SHORTEST_SECONDS = 0.25
# Long sweeps get longer pieces, to keep their number down, but a crash must not lose much.
_LONGEST_SECONDS = 20.0
_WANTED_PIECES = 2000
# This bounds the memory of a piece, and the size of a message to a worker.
_MOST_POINTS_A_THREAD = 1 << 15


def cut(grid: Grid, missing: NDArray[np.bool_], threads: int) -> Iterator[Wholes]:
    """The numbers of the missing points, in pieces that keep `threads` threads busy."""
    numbers = np.flatnonzero(missing)
    counts = missing.reshape(-1, grid.points_a_timing).sum(axis=1)
    estimate = grid.heaviest().estimate(max(1, int(counts.max())))
    # The missing points, and the seconds of work, that lie before each timing; and those in all.
    firsts = np.concatenate([[0], np.cumsum(counts)])
    before = np.concatenate([[0], np.cumsum(2 * counts * estimate.seconds)])
    places = firsts.astype(float)
    seconds = np.clip(before[-1] / threads / _WANTED_PIECES, _SHORTEST_SECONDS, _LONGEST_SECONDS)

    def group(place: int) -> tuple[int, int, int]:
        """Where a point's timing begins and ends, and how many of its points run together."""
        timing = numbers[place] // grid.points_a_timing
        return int(firsts[timing]), int(firsts[timing + 1]), int(estimate.together[timing])

    start = 0
    while start < numbers.size:
        first, end, together = group(start)
        due = np.interp(start, places, before) + seconds * threads
        fewest = min(end - first, together) * threads
        stop = max(int(np.ceil(np.interp(due, before, places))), start + fewest)
        stop = min(stop, start + _MOST_POINTS_A_THREAD * threads, numbers.size)
        # Go on to the end of the kernel's group: half a group takes as long as a whole one.
        first, end, together = group(stop - 1)
        stop = min(stop + (first - stop) % together, end)
        yield numbers[start:stop]
        start = stop
