"""A junction's phases in rings and barriers, with their limits. Times are tenths of a second."""

from dataclasses import dataclass, replace

from greenwave.network._new import capacity, intervals
from greenwave.network._new.columns import CROSS, MAIN
from greenwave.network._new.intervals import SECOND, Clearance
from greenwave.network._new.street import (
    LEFT_PHASE,
    OPPOSITE,
    THROUGH_PHASE,
    Approach,
    Junction,
    Phasing,
)

MIN_GREEN_MAIN, MIN_GREEN_CROSS, MIN_GREEN_LEFT = 10, 7, 5
# The leg whose crosswalk lies to the right of each way, named as in `Junction.legs`.
_BESIDE = {"EB": "NB", "WB": "SB", "NB": "WB", "SB": "EB"}


@dataclass(frozen=True)
class Phase:
    """`ratio` is the highest ratio of flow to saturation flow among the lanes that it serves."""

    number: int
    serves: str
    min_green: int
    yellow: int
    all_red: int
    ratio: float
    walk: int = 0
    dont_walk: int = 0

    @property
    def clearance(self) -> int:
        return self.yellow + self.all_red

    @property
    def min_split(self) -> int:
        return max(self.min_green, self.walk + self.dont_walk) + self.clearance


# For each barrier, its rings; for each ring, its phases in order.
Barriers = list[list[list[Phase]]]


def barriers(junction: Junction) -> Barriers:
    """The main street, and then the cross street.

    Left turns lead, and opposite through phases turn yellow together. So no driver who waits to
    turn left sees a yellow while the opposing traffic keeps its green.
    """
    found = []
    for ways in (MAIN, CROSS[::-1]):
        throughs = _through_phases(junction, ways)
        if ways != MAIN and junction.is_split:
            found.append([list(throughs.values())])
            continue
        rings = []
        for way, through in throughs.items():
            opposite = junction.approaches.get(OPPOSITE[way])
            leads = (
                [_left_phase(junction, opposite)] if opposite and opposite.has_left_phase else []
            )
            rings.append([*leads, through])
        found.append(rings)
    return found


def serving(approach: Approach, turn: str) -> tuple[int | None, int | None]:
    """The phase that protects a movement, and the one that permits it, as a file lists them."""
    through = THROUGH_PHASE[approach.way]
    if turn == "L" and approach.has_left_phase:
        return LEFT_PHASE[approach.way], through if approach.phasing is Phasing.BOTH else None
    if turn == "L" and approach.left_gives_way:
        return None, through
    if turn == "R" and not approach.turns[turn].lanes:
        return None, None
    return (None, through) if turn == "R" and len(approach.turns) > 1 else (through, None)


def _through_phases(junction: Junction, ways: tuple[str, ...]) -> dict[str, Phase]:
    present = [way for way in ways if way in junction.approaches]
    if not present:
        walkers = Phase(THROUGH_PHASE[ways[0]], "walkers", SECOND * MIN_GREEN_CROSS, 30, 10, 0)
        return {ways[0]: _with_walk(walkers, junction.width)}
    clearances = [_approach_clearance(junction, junction.approaches[way]) for way in present]
    yellow, all_red = map(max, zip(*clearances, strict=True))
    min_green = SECOND * (MIN_GREEN_MAIN if ways == MAIN else MIN_GREEN_CROSS)
    phases = {}
    for way in present:
        ratio = _through_ratio(junction, junction.approaches[way])
        phases[way] = Phase(THROUGH_PHASE[way], way, min_green, yellow, all_red, ratio)
        # A phase with no opposite one has the crosswalks on both sides.
        sides = {_BESIDE[each] for each in ways if each == way or each not in present}
        if junction.ped_calls is not None and not sides.isdisjoint(junction.legs):
            phases[way] = _with_walk(phases[way], junction.crossed(way))
    return phases


def _with_walk(phase: Phase, width: float) -> Phase:
    walk, dont_walk = intervals.crossing(width)
    return replace(phase, walk=walk, dont_walk=dont_walk)


def _approach_clearance(junction: Junction, approach: Approach) -> Clearance:
    """Where left turns flow freely up to the yellow, it must clear them too."""
    speed = junction.legs[approach.way].speed
    clearance = intervals.through_clearance(speed, junction.crossed(approach.way))
    if approach.phasing in (Phasing.SPLIT, Phasing.UNOPPOSED) and approach.way in CROSS:
        return Clearance(*map(max, clearance, _left_clearance(junction, approach)))
    return clearance


def _left_clearance(junction: Junction, approach: Approach) -> Clearance:
    widest = max(junction.width, junction.cross_width)
    return intervals.left_clearance(junction.legs[approach.way].speed, widest)


def _left_phase(junction: Junction, approach: Approach) -> Phase:
    lanes, way = capacity.group(junction, approach, "L"), approach.way
    yellow, all_red = _left_clearance(junction, approach)
    ratio = lanes.flow / lanes.protected
    return Phase(LEFT_PHASE[way], f"{way}L", SECOND * MIN_GREEN_LEFT, yellow, all_red, ratio)


def _through_ratio(junction: Junction, approach: Approach) -> float:
    groups = (
        capacity.group(junction, approach, turn)
        for turn, each in approach.turns.items()
        if each.lanes and not (turn == "L" and approach.has_left_phase)
    )
    return max((each.flow / each.permitted for each in groups), default=0)
