"""The vehicles an hour that signals let through, where full blocks hold them up too.

A signal alone passes what its greens have time for. A stretch of signals passes what the automaton
gets through it from an endless queue, which is less where a block fills during a green. That lower
figure is the capacity of every signal in the stretch.
"""

from bisect import bisect_left
from typing import NamedTuple

from greenwave import _core
from greenwave._base.clock import ms
from greenwave.corridor._course import Leg
from greenwave.corridor._traffic import Traffic, effective_greens, lane

# A stretch's rate is sampled, and counts as lower than another only below this share of it.
_CLEARLY = 0.995


class Limit(NamedTuple):
    """A signal's capacity, and the signals of the stretch that sets it: none if its greens do."""

    capacity: float
    stretch: range = range(0)


def own_capacity(leg: Leg, cycle: int, traffic: Traffic) -> float:
    """What a signal lets through onto an empty road."""
    headway = ms(traffic.headway)
    served = sum(
        -((start - end) // headway) for start, end in effective_greens(leg, cycle, traffic)
    )
    return min(3_600_000 * served / cycle, 3_600_000 / headway)


def limits(legs: list[Leg], cycle: int, traffic: Traffic, direction: str) -> list[Limit]:
    """One for each signal, in driving order. The lowest is the capacity of the whole street."""

    def rate(start: int, stop: int) -> float:
        part = legs[start:stop]
        offsets = [leg.offset for leg in part]
        return _core.corridor_throughput(lane(part, cycle, traffic, direction), offsets)

    def lower(stretch: range, to: float) -> None:
        for at in stretch:
            if to < found[at].capacity:
                found[at] = Limit(to, stretch if len(stretch) > 1 else range(0))

    own = [own_capacity(leg, cycle, traffic) for leg in legs]
    found, count = list(map(Limit, own)), len(legs)
    for at in range(count - 1):
        if (block := rate(at, at + 2)) < _CLEARLY * min(own[at : at + 2]):
            lower(range(at, at + 2), block)
    if (street := rate(0, count)) < _CLEARLY * min(limit.capacity for limit in found):
        # Several blocks hold each other up. Leave out the signals that make no difference.
        tight = street / _CLEARLY
        stop = bisect_left(range(count), True, 1, key=lambda stop: rate(0, stop) <= tight)
        start = bisect_left(range(stop), True, 1, key=lambda start: rate(start, stop) > tight) - 1
        lower(range(start, stop), street)
    return found
