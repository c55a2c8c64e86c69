"""Cutting a sweep into pieces: ranges of points that are run, and stored, as one."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from greenwave._sweep.grid import Grid

# A piece should take this long at least, so that starting and storing it cost next to nothing.
_SHORTEST_SECONDS = 0.25
# Long sweeps get longer pieces, to keep their number down, but a crash must not lose much.
_LONGEST_SECONDS = 20.0
_WANTED_PIECES = 2000
# This bounds the memory of a piece, and the size of a message to a worker.
_MOST_POINTS_A_THREAD = 1 << 15


def cut(grid: Grid, missing: NDArray[np.bool_], threads: int) -> Iterator[range]:
    """Pieces that cover the missing points, each sized to keep `threads` threads busy."""
    inner = grid.points_a_timing
    estimate = grid.heaviest().estimate(inner)
    # The seconds of work that lie before the first point of each timing, and in all.
    before = np.concatenate([[0], np.cumsum(2 * inner * estimate.seconds)])
    firsts = inner * np.arange(before.size, dtype=float)
    seconds = np.clip(before[-1] / threads / _WANTED_PIECES, _SHORTEST_SECONDS, _LONGEST_SECONDS)

    edges = np.flatnonzero(np.diff(missing, prepend=False, append=False))
    for start, end in edges.reshape(-1, 2).tolist():
        while start < end:
            due = np.interp(start, firsts, before) + seconds * threads
            fewest = min(inner, int(estimate.together[start // inner])) * threads
            stop = max(int(np.ceil(np.interp(due, before, firsts))), start + fewest)
            stop = min(stop, start + _MOST_POINTS_A_THREAD * threads, end)
            # Go on to the end of the kernel's group: half a group takes as long as a whole one.
            timing, done = divmod(stop - 1, inner)
            together = int(estimate.together[timing])
            stop = min(timing * inner + min(inner, (done // together + 1) * together), end)
            yield range(start, stop)
            start = stop
