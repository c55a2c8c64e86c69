"""Cutting a sweep into pieces: points that are run, and stored, as one."""

from collections.abc import Iterator

import numpy as np

from greenwave._base.arrays import Mask, Wholes
from greenwave._sweep.experiment import Experiment

# A piece should take this long at least, so that starting and storing it cost next to nothing.
_SHORTEST_SECONDS = 0.25
# Long sweeps get longer pieces, to keep their number down, but a crash must not lose much.
_LONGEST_SECONDS = 20.0
_WANTED_PIECES = 2000
# This bounds the memory of a piece, and the size of a message to a worker.
_MAX_POINTS_A_THREAD = 1 << 15


def cut(experiment: Experiment, missing: Mask, threads: int) -> Iterator[Wholes]:
    """The numbers of the missing points, in pieces that keep `threads` threads busy."""
    numbers, group_size = np.flatnonzero(missing), experiment.group_size
    counts = missing.reshape(-1, group_size).sum(axis=1)
    cost = experiment.cost(max(1, int(counts.max())))
    togethers = np.broadcast_to(cost.together, counts.shape)
    # How many missing points, and how many seconds of work, lie before each group. The last
    # entries are the totals.
    firsts = np.concatenate([[0], np.cumsum(counts)])
    before = np.concatenate([[0], np.cumsum(counts * np.asarray(cost.seconds, float))])
    places = firsts.astype(float)
    seconds = np.clip(before[-1] / threads / _WANTED_PIECES, _SHORTEST_SECONDS, _LONGEST_SECONDS)

    def group(place: int) -> tuple[int, int, int]:
        """Where a point's group begins and ends, and how many of its points run side by side."""
        index = numbers[place] // group_size
        return int(firsts[index]), int(firsts[index + 1]), int(togethers[index])

    start = 0
    while start < numbers.size:
        first, end, together = group(start)
        due = np.interp(start, places, before) + seconds * threads
        min_points = min(end - first, together) * threads
        stop = max(int(np.ceil(np.interp(due, before, places))), start + min_points)
        stop = min(stop, start + _MAX_POINTS_A_THREAD * threads, numbers.size)
        # Keep points that run side by side in one piece: half of them take as long as all.
        first, end, together = group(stop - 1)
        stop = min(stop + (first - stop) % together, end)
        yield numbers[start:stop]
        start = stop
