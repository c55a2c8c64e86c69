"""A first timing, in whole seconds: Webster's cycle, splits by critical flows, and offsets."""

import math
from dataclasses import dataclass
from itertools import accumulate, pairwise

from greenwave.network._new.columns import MAIN
from greenwave.network._new.intervals import SECOND
from greenwave.network._new.phases import Barriers, Phase, barriers
from greenwave.network._new.street import THROUGH_PHASE, Control, Junction

MIN_CYCLE, MAX_CYCLE, CYCLE_STEP = 60, 150, 5
# Minimum splits take time that Webster's formula gives to others. The cycle grows until no
# phase's ratio of volume to capacity is above this.
MAX_LOAD = 0.9


@dataclass(frozen=True)
class Timing:
    """`splits` are by phase. `offset` is the start of the later of the `reference` phases."""

    barriers: Barriers
    cycle: int
    splits: dict[int, int]
    offset: int = 0

    @property
    def phases(self) -> list[Phase]:
        found = (each for rings in self.barriers for ring in rings for each in ring)
        return sorted(found, key=lambda each: each.number)

    @property
    def reference(self) -> list[int]:
        return [ring[-1].number for ring in self.barriers[0]]

    @property
    def local_starts(self) -> dict[int, int]:
        """When each phase starts, after the offset. It may be negative."""
        starts, opens = dict[int, int](), 0
        for rings in self.barriers:
            for ring in rings:
                times = list(accumulate((self.splits[each.number] for each in ring), initial=opens))
                starts |= {each.number: time for each, time in zip(ring, times, strict=False)}
            opens = times[-1]
        zero = max(starts[number] for number in self.reference)
        return {number: start - zero for number, start in starts.items()}

    def load(self, phase: Phase) -> float:
        """A phase's ratio of volume to capacity. All its clearance is taken as lost."""
        return phase.ratio * self.cycle / (self.splits[phase.number] - phase.clearance / SECOND)

    @property
    def worst(self) -> Phase:
        return max(self.phases, key=self.load)


def first_timings(junctions: list[Junction]) -> list[Timing]:
    """The timings, on the cycle that the most demanding signal needs."""
    plans = list(map(barriers, junctions))
    cycle = max(map(_needed_cycle, plans))
    timings = [Timing(each, cycle, _splits(each, cycle)) for each in plans]
    offsets = _offsets(junctions, timings)
    return [
        Timing(each.barriers, cycle, each.splits, offset)
        for each, offset in zip(timings, offsets, strict=True)
    ]


def busier_way(junctions: list[Junction]) -> str:
    def volume(way: str) -> int:
        approaches = (each.approaches[way] for each in junctions if way in each.approaches)
        return sum(each.turns["T"].volume for each in approaches if "T" in each.turns)

    return max(MAIN, key=volume)


def webster_cycle(plan: Barriers) -> float:
    """(1.5 L + 5) / (1 - Y), along the busier ring of each barrier."""
    rings = (max(rings, key=lambda ring: sum(each.ratio for each in ring)) for rings in plan)
    critical = [each for ring in rings for each in ring]
    lost, ratio = sum(it.clearance for it in critical) / SECOND, sum(it.ratio for it in critical)
    return (1.5 * lost + 5) / (1 - ratio) if ratio < 1 else math.inf


def _needed_cycle(plan: Barriers) -> int:
    def span(cycle: int) -> int:
        """What all phases need, for their minima and for their share of a cycle."""

        def split(phase: Phase) -> int:
            green = phase.ratio * cycle / MAX_LOAD
            return max(_min_split(phase), math.ceil(green + phase.clearance / SECOND))

        return sum(max(sum(map(split, ring)) for ring in rings) for rings in plan)

    cycles = range(MIN_CYCLE, MAX_CYCLE, CYCLE_STEP)
    webster = webster_cycle(plan)
    cycle = next((each for each in cycles if each >= max(webster, span(each))), MAX_CYCLE)
    return max(cycle, CYCLE_STEP * math.ceil(span(0) / CYCLE_STEP))


def _min_split(phase: Phase) -> int:
    return math.ceil(phase.min_split / SECOND)


def _splits(plan: Barriers, cycle: int) -> dict[int, int]:
    """From the minima up, each second goes to the phase with the most traffic for its green."""
    splits = {each.number: _min_split(each) for rings in plan for ring in rings for each in ring}

    def need(phase: Phase) -> float:
        return phase.ratio / (splits[phase.number] - phase.clearance / SECOND)

    def span(ring: list[Phase]) -> int:
        return sum(splits[each.number] for each in ring)

    def lengthen(rings: list[list[Phase]], seconds: int) -> None:
        for ring in rings:
            for _ in range(seconds - span(ring)):
                splits[max(reversed(ring), key=need).number] += 1

    for rings in plan:
        lengthen(rings, max(map(span, rings)))
    for _ in range(cycle - sum(span(rings[0]) for rings in plan)):
        rings = max(plan, key=lambda rings: max(need(each) for ring in rings for each in ring))
        lengthen(rings, span(rings[0]) + 1)
    return splits


def _offsets(junctions: list[Junction], timings: list[Timing]) -> list[int]:
    """The busier direction's greens begin one after another, at the posted speed."""
    way = busier_way(junctions)
    sign = 1 if way == "EB" else -1
    blocks = (after.legs["EB"] for _, after in pairwise(junctions))
    arrivals = accumulate((sign * each.length / each.speed for each in blocks), initial=0.0)
    offsets = [
        round(arrival) - each.local_starts.get(THROUGH_PHASE[way], 0)
        for arrival, each in zip(arrivals, timings, strict=True)
    ]
    pairs = list(
        zip(offsets, (each.control is not Control.FREE for each in junctions), strict=True)
    )
    zero = next((offset for offset, in_step in pairs if in_step), 0)
    return [(offset - zero) % timings[0].cycle * in_step for offset, in_step in pairs]
