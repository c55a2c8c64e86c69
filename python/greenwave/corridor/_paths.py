"""The paths of vehicles through time and space, for drawing.

The automaton gives the time at each stop line. Within a block a vehicle drives at a steady speed,
except that it cannot leave the place `k` cells before the line until the vehicle `k` ahead of it
has crossed, and the gap has run back to that place.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from greenwave import _core
from greenwave.corridor._course import Leg
from greenwave.corridor._traffic import Traffic, cells, lane

Floats = NDArray[np.float64]


class _Block(NamedTuple):
    """A stretch that ends at `line`, and each vehicle's times in it."""

    line: float
    length: float
    speed: float
    enters: Floats
    # When it would reach the end behind the vehicles ahead, were that end never shut.
    arrives: Floats
    leaves: Floats


def paths(
    legs: list[Leg],
    cycle: int,
    traffic: Traffic,
    direction: str,
    margin: float,
    window: tuple[float, float],
    every: int,
) -> Iterator[Floats]:
    """Rows of (seconds, metres past the first signal), an array for each vehicle in each block.

    It takes one vehicle in `every`, in the blocks where it is during the `window` of time. Paths
    begin `margin` metres before the first line and end as far past the last.
    """
    for block in _blocks(legs, cycle, traffic, direction, margin):
        count = cells(block.length)
        back = np.arange(count, -1, -1)
        places = np.repeat(block.line - block.length * back / count, 2)[1:]
        step = block.length / count / (block.speed * traffic.speeds[0])
        lag = back * max(traffic.headway - step, 0)
        seen = np.flatnonzero((block.leaves > window[0]) & (block.enters < window[1]))
        for vehicle in seen[seen % every == 0]:
            steady = np.linspace(block.enters[vehicle], block.arrives[vehicle], count + 1)
            freed = np.where(back <= vehicle, block.leaves[np.maximum(vehicle - back, 0)], -np.inf)
            leaves = np.maximum(steady, freed + lag)
            times = np.repeat(leaves, 2)[1:]
            times[1::2] = np.minimum(leaves[:-1] + step, leaves[1:])
            yield _corners(np.column_stack([times, places]))


def _blocks(
    legs: list[Leg], cycle: int, traffic: Traffic, direction: str, margin: float
) -> Iterator[_Block]:
    trace = _core.corridor_trace(
        lane(legs, cycle, traffic, direction), [leg.offset for leg in legs], traffic.key(direction)
    )
    free, crossed = (each.reshape(-1, len(legs)) for each in trace)
    spacing = np.arange(len(free)) * traffic.headway
    outside = margin / (sum(traffic.speeds) / 2)
    line = 0.0
    for at, leg in enumerate(legs):
        line += leg.length
        arrives = spacing + np.maximum.accumulate(free[:, at] / 1000 - spacing)
        enters = crossed[:, at - 1] / 1000 if at else arrives - outside / leg.speed
        yield _Block(line, leg.length or margin, leg.speed, enters, arrives, crossed[:, at] / 1000)
    enters = crossed[:, -1] / 1000
    leaves = enters + outside / legs[-1].speed
    yield _Block(line + margin, margin, legs[-1].speed, enters, leaves, leaves)


def _corners(points: Floats) -> Floats:
    """The same line, without the points at which it runs straight on."""
    points = points[np.r_[True, np.abs(np.diff(points, axis=0)).max(axis=1) > 1e-6]]
    headings = np.arctan2(*np.diff(points, axis=0).T)
    return points[np.r_[True, np.abs(np.diff(headings)) > 1e-6, True]]
