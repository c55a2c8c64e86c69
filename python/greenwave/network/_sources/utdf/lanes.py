"""A link's lanes from end to end. They count from the right, and lengths are metres.

                          ___________  a bay
    _____________________/___________
    _________________________________| the stop line
    _______/
    segment|   segment   |  segment

A link is cut into segments where a bay opens, and where a lane that only receives turns ends.
"""

import math
from dataclasses import dataclass
from itertools import pairwise

from greenwave._formats.utdf.movements import SHARED_LEFT, SHARED_RIGHT, Movement

# No segment is shorter than this, so bays of nearly one length open together.
_MIN_SEGMENT = 15.0
# The minimum length of a lane that ends in a merge, and the maximum.
_MERGE = (30.0, 150.0)


@dataclass(frozen=True)
class StopLineLane:
    """A lane at the stop line, which runs `length` back from it.

    `group` is the movement under which the file lists it, and `movements` are all that use it.
    """

    group: Movement
    movements: tuple[Movement, ...]
    length: float


@dataclass(frozen=True)
class Segment:
    """A part of a link with one number of lanes. It starts `setback` before the stop line.

    `lanes` holds, for each of its lanes, the lane at the stop line that this becomes. A lane that
    ends with the segment has a negative number.
    """

    setback: float
    lanes: tuple[int, ...]


def at_stop_line(approach: list[Movement]) -> list[StopLineLane]:
    """The lanes of some movements, which are given from left to right."""
    groups = [each for each in approach for _ in range(each.lanes or 0)]
    movements = [[each] for each in groups]
    for at, each in enumerate(approach):
        first = sum(other.lanes or 0 for other in approach[:at])
        left, right = first - 1, first + (each.lanes or 0)
        # Each lane beside the movement's own, with the `Shared` code by which it is shared.
        beside = [
            (lane, side)
            for lane, side in ((left, SHARED_RIGHT), (right, SHARED_LEFT))
            if 0 <= lane < len(groups)
        ]
        lent = [lane for lane, side in beside if groups[lane].shared & side]
        if each.lanes:
            lent = [lane for lane in lent if abs(approach.index(groups[lane]) - at) == 1]
        elif not lent:
            lent = [beside[-1 if each.turn in "UL" else 0][0]]
        for lane in lent:
            movements[lane].append(each)

    lengths = []
    for each in approach:
        count = each.lanes or 0
        own = [each.storage if at < each.bays else math.inf for at in range(count)]
        lengths += own[::-1] if each.turn == "R" else own
    lengths[lengths.index(max(lengths))] = math.inf
    # A lane is reached from the one beside it, which must open no later.
    widest = [max(lengths[: at + 1]) for at in range(len(lengths))]
    lengths = [min(left, max(lengths[at:])) for at, left in enumerate(widest)]
    return [
        StopLineLane(*each) for each in zip(groups, map(tuple, movements), lengths, strict=True)
    ][::-1]


def segments(lengths: list[float], room: float, fed: int) -> list[Segment]:
    """The segments of a link that is `room` long, and on to which `fed` lanes turn side by side.

    `lengths` are those of its lanes at the stop line.
    """

    def reaching(minimum: float) -> tuple[int, ...]:
        return tuple(at for at, length in enumerate(lengths) if length >= minimum)

    lengths = [
        math.inf if each > room - _MIN_SEGMENT else max(each, _MIN_SEGMENT) for each in lengths
    ]
    cuts = sorted({each for each in lengths if each < math.inf}, reverse=True)
    found = [Segment(room, reaching(math.inf))]
    for cut in cuts:
        setback = found.pop().setback if found[-1].setback - cut < _MIN_SEGMENT else cut
        found.append(Segment(setback, reaching(cut)))
    while len(found[0].lanes) < fed:
        trunk, clear = found[0], room - (found[1].setback if found[1:] else 0)
        if clear >= 2 * _MERGE[0]:
            ending = tuple(range(len(trunk.lanes) - fed, 0))
            narrow = Segment(room - min(clear / 2, _MERGE[1]), trunk.lanes)
            return [Segment(room, ending + trunk.lanes), narrow, *found[1:]]
        if len(found) == 1:
            break
        found = [Segment(room, found[1].lanes), *found[2:]]
    return found


def joins(found: list[Segment]) -> list[list[tuple[int, int]]]:
    """For each segment but the last, which of its lanes leads to which of the next."""
    result = []
    for segment, following in pairwise(found):
        going_on = [lane for lane in segment.lanes if lane >= 0]
        nearest = (min(going_on, key=lambda own: abs(own - lane)) for lane in following.lanes)
        result.append([(segment.lanes.index(own), at) for at, own in enumerate(nearest)])
    return result


def across(starts: list[int], first: int, width: int, fan: bool) -> list[tuple[int, int]]:
    """Which of a movement's lanes leads to which of the `width` beyond the junction.

    They keep side by side, from lane `first` if there is room. With `fan`, the outer ones also
    lead to all the lanes beside them.
    """
    first = max(min(first, width - len(starts)), 0)
    pairs = [(lane, min(first + at, width - 1)) for at, lane in enumerate(starts)]
    if fan:
        pairs += [(starts[0], lane) for lane in range(first)]
        pairs += [(starts[-1], lane) for lane in range(first + len(starts), width)]
    return sorted(pairs)
