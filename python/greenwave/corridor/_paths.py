"""The paths of vehicles through time and space, for drawing."""

import numpy as np
from numpy.typing import NDArray

from greenwave import _core
from greenwave.corridor._course import Leg
from greenwave.corridor._traffic import CELL, Traffic, lane

Floats = NDArray[np.float64]


def paths(
    legs: list[Leg], cycle: int, traffic: Traffic, direction: str, lead_in: float
) -> tuple[Floats, Floats]:
    """Times and distances past the first signal, with a row for each vehicle of one period.

    The automaton gives the time at each stop line. Before that, a vehicle that was held is drawn
    standing one cell back for each vehicle ahead of it. Paths begin `lead_in` metres before the
    first line and end as far past the last.
    """
    offsets = [leg.offset for leg in legs]
    trace = _core.corridor_trace(
        lane(legs, cycle, traffic, direction), offsets, traffic.key(direction)
    )
    free, crossed, held = (each.reshape(-1, len(legs)) for each in trace)
    vehicles = np.arange(len(free))
    time, line = free[:, 0] / 1000 - lead_in / legs[0].speed, 0.0
    times, places = [time], [np.full(len(free), -lead_in)]
    for at, leg in enumerate(legs):
        length = leg.length or lead_in
        line += leg.length
        arrival, crossing = free[:, at] / 1000, crossed[:, at] / 1000
        pace = (arrival - time) / length
        ahead = vehicles - np.searchsorted(crossing, np.maximum.accumulate(arrival))
        back = np.minimum(ahead * CELL, length) * held[:, at]
        leaves = crossing - back * pace
        reaches = np.maximum.accumulate(arrival - back * pace)
        times += [np.where(held[:, at], np.minimum(reaches, leaves), crossing), leaves, crossing]
        places += [line - back, line - back, np.full(len(free), line)]
        time = crossing
    times.append(time + lead_in / legs[-1].speed)
    places.append(np.full(len(free), line + lead_in))
    return np.column_stack(times), np.column_stack(places)
