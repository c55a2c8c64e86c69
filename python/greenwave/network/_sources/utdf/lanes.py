"""A link's lanes from end to end. They count from the right, and lengths are metres.

                          ___________  a bay
    _____________________/___________
    _________________________________| the stop line
    _______/
      piece |   piece    |   piece

A link is cut into pieces where a bay opens, and where a lane that only receives turns ends.
"""

import math
from dataclasses import dataclass
from itertools import pairwise

from greenwave._formats.utdf.movements import SHARED_LEFT, SHARED_RIGHT, Movement

# No piece is shorter than this, so bays of nearly one length open together.
_SHORTEST = 15.0
# A lane that ends needs this much road, and takes no more than the second.
_MERGE = (30.0, 150.0)


@dataclass(frozen=True)
class Lane:
    """A lane at the stop line: whose it is, all who use it, and how far back it reaches."""

    owner: Movement
    users: tuple[Movement, ...]
    reach: float


@dataclass(frozen=True)
class Piece:
    """It starts `reach` before the stop line. `lanes` names the lane that each of its own becomes.

    One that ends with the piece has a negative number.
    """

    reach: float
    lanes: tuple[int, ...]


def at_stop_line(approach: list[Movement]) -> list[Lane]:
    """The lanes of some movements, which are given from left to right."""
    owners = [each for each in approach for _ in range(each.lanes or 0)]
    users = [[each] for each in owners]
    for at, each in enumerate(approach):
        first = sum(other.lanes or 0 for other in approach[:at])
        left, right = first - 1, first + (each.lanes or 0)
        # Each lane beside the movement's own, with what its owner must say to share it.
        beside = [
            (lane, side)
            for lane, side in ((left, SHARED_RIGHT), (right, SHARED_LEFT))
            if 0 <= lane < len(owners)
        ]
        lent = [lane for lane, side in beside if owners[lane].shared & side]
        if each.lanes:
            lent = [lane for lane in lent if abs(approach.index(owners[lane]) - at) == 1]
        elif not lent:
            lent = [beside[-1 if each.turn in "UL" else 0][0]]
        for lane in lent:
            users[lane].append(each)

    reaches = []
    for each in approach:
        count = each.lanes or 0
        own = [each.storage if at < each.bays else math.inf for at in range(count)]
        reaches += own[::-1] if each.turn == "R" else own
    reaches[reaches.index(max(reaches))] = math.inf
    # A lane is reached from the one beside it, which must open no later.
    widest = [max(reaches[: at + 1]) for at in range(len(reaches))]
    reaches = [min(left, max(reaches[at:])) for at, left in enumerate(widest)]
    return [Lane(*each) for each in zip(owners, map(tuple, users), reaches, strict=True)][::-1]


def pieces(reaches: list[float], room: float, fed: int) -> list[Piece]:
    """The pieces of a link that is `room` long, and on to which `fed` lanes turn side by side."""

    def reaching(least: float) -> tuple[int, ...]:
        return tuple(at for at, reach in enumerate(reaches) if reach >= least)

    reaches = [math.inf if each > room - _SHORTEST else max(each, _SHORTEST) for each in reaches]
    cuts = sorted({each for each in reaches if each < math.inf}, reverse=True)
    found = [Piece(room, reaching(math.inf))]
    for cut in cuts:
        reach = found.pop().reach if found[-1].reach - cut < _SHORTEST else cut
        found.append(Piece(reach, reaching(cut)))
    while len(found[0].lanes) < fed:
        trunk, clear = found[0], room - (found[1].reach if found[1:] else 0)
        if clear >= 2 * _MERGE[0]:
            ending = tuple(range(len(trunk.lanes) - fed, 0))
            narrow = Piece(room - min(clear / 2, _MERGE[1]), trunk.lanes)
            return [Piece(room, ending + trunk.lanes), narrow, *found[1:]]
        if len(found) == 1:
            break
        found = [Piece(room, found[1].lanes), *found[2:]]
    return found


def joins(found: list[Piece]) -> list[list[tuple[int, int]]]:
    """For each piece but the last, which of its lanes leads to which of the next."""
    result = []
    for piece, following in pairwise(found):
        going_on = [lane for lane in piece.lanes if lane >= 0]
        nearest = (min(going_on, key=lambda own: abs(own - lane)) for lane in following.lanes)
        result.append([(piece.lanes.index(own), at) for at, own in enumerate(nearest)])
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
