"""A street and its timing as the records of a UTDF 8 file, in the order of Synchro's exports."""

from collections.abc import Iterator
from itertools import count, pairwise

from greenwave._formats.table.typed import METRES, METRES_A_SECOND
from greenwave._formats.utdf.actuation import MAX_RECALL, MIN_RECALL, NO_RECALL
from greenwave._formats.utdf.movements import SHARED_LEFT, SHARED_RIGHT
from greenwave._formats.utdf.writing import Cells, NewFile
from greenwave.network._new import capacity, intervals
from greenwave.network._new.assumptions import Assumptions
from greenwave.network._new.columns import MAIN
from greenwave.network._new.intervals import SECOND
from greenwave.network._new.junctions import LANE_WIDTH
from greenwave.network._new.phases import Phase, serving
from greenwave.network._new.street import OPPOSITE, Approach, Control, Junction, heading
from greenwave.network._new.timing import Timing

# Feet and metres.
DETECTOR, TAPER = (50, 15), (25, 7.5)
PASSAGE = 2
_CONTROL_TYPES = {Control.FIXED: 0, Control.FREE: 2, Control.ACTUATED: 3}
_SIGNAL, _EXTERNAL = 0, 1
_CALLS_AND_EXTENDS = 3
# Where the far end of each leg lies.
_TOWARDS = {"NB": -1j, "SB": 1j, "EB": -1, "WB": 1}
_PLACES = dict(enumerate((111, 112, 211, 212, 121, 122, 221, 222), 1))
_SPLIT_PLACES = _PLACES | {4: 211, 8: 212, 3: 221, 7: 222}


def has_back_up_trap(junction: Junction) -> bool:
    """Whether going from the main greens straight back to a left phase would be a yellow trap."""
    main = [junction.approaches[way] for way in MAIN if way in junction.approaches]
    return junction.control is not Control.FIXED and any(
        one.has_left_phase and other.left_gives_way for one, other in pairwise([*main, main[0]])
    )


class Records:
    """`file` holds them all."""

    def __init__(
        self, junctions: list[Junction], timings: list[Timing], units: Assumptions
    ) -> None:
        self._metric = units.metric
        self._metres, self._pace = METRES[units.length_unit], METRES_A_SECOND[units.speed_unit]
        self.file = NewFile()
        self._settings()
        # For each signal, the node at the far end of each leg.
        self._ends: dict[int, dict[str, int]] = {each.node: {} for each in junctions}
        for west, east in pairwise(junctions):
            self._ends[west.node]["WB"], self._ends[east.node]["EB"] = east.node, west.node
        # The other nodes are numbered apart, so that no count file's INTID names one by chance.
        self._spare = count(1_000 * (max(self._ends) // 1_000 + 1) + 1)
        self._by_node = {each.node: each for each in junctions}
        master = next((each for each in junctions if each.control is not Control.FREE), None)
        for junction, timing in zip(junctions, timings, strict=True):
            self._roads(junction)
            self._lanes(junction, timing)
            self._plan(junction, timing, junction is master)

    def _length(self, metres: float) -> float:
        return round(metres / self._metres, 1)

    def _speed(self, speed: float) -> float:
        return round(speed / self._pace, 1)

    def _settings(self) -> None:
        metric = self._metric
        settings: Cells = {
            "UTDFVERSION": 8,
            "Metric": int(metric),
            "yellowTime": 3.5,
            "allRedTime": 1,
            "Walk": intervals.MIN_WALK,
            "DontWalk": 11,
            "HV": 0.02,
            "PHF": 0.92,
            "DefWidth": LANE_WIDTH[metric],
            "DefFlow": capacity.IDEAL_FLOW,
            "vehLength": (25, 7.6)[metric],
            "heavyvehlength": (45, 13.7)[metric],
            "criticalgap": capacity.CRITICAL_GAP,
            "followuptime": capacity.FOLLOW_UP,
            "stopthresholdspeed": (5, 8)[metric],
            "criticalmergegap": 3.7,
            "growth": 1,
            "PedSpeed": round(intervals.WALKING / self._metres, 2),
            "LostTimeAdjust": 0,
        }
        self.file.put("Network", 0, "DATA", settings)

    def _node(self, node: int, kind: int, place: complex, name: str = "") -> None:
        x, y = self._length(place.real), self._length(place.imag)
        self.file.put_node(node, {"TYPE": kind, "X": x, "Y": y, "Z": 0, "DESCRIPTION": name})

    def _roads(self, junction: Junction) -> None:
        node, ends = junction.node, self._ends[junction.node]
        self._node(node, _SIGNAL, junction.position, junction.name)
        for way, leg in junction.legs.items():
            if way not in ends:
                ends[way] = next(self._spare)
                self._node(ends[way], _EXTERNAL, junction.position + _TOWARDS[way] * leg.length)
                leaving = junction.exits.get(OPPOSITE[way], 0)
                self._link(junction, way, ends[way], OPPOSITE[way], node, leaving)
            approach = junction.approaches.get(way)
            self._link(junction, way, node, way, ends[way], approach.lanes if approach else 0)

    def _link(self, at: Junction, leg: str, node: int, column: str, up: int, lanes: int) -> None:
        road = at.legs[leg]
        # A block has the street name of the row at its east end, as it has that row's speed.
        east = self._by_node.get(self._ends[at.node][leg], at) if leg == "WB" else at
        cells: Cells = {
            "Up ID": up,
            "Lanes": lanes,
            "Name": east.street if leg in MAIN else at.name,
            "Distance": self._length(road.length),
            "Speed": self._speed(road.speed),
            "Time": round(road.length / road.speed, 1),
            "Grade": 0,
            "Median": 0,
            "Offset": 0,
            "TWLTL": 0,
            "Crosswalk Width": (16, 4.8)[self._metric],
        }
        self.file.put("Links", node, column, cells)

    def _lanes(self, junction: Junction, timing: Timing) -> None:
        phases = {each.number: each for each in timing.phases}
        for way, approach in junction.approaches.items():
            for turn in approach.turns:
                cells = dict(self._movement(junction, approach, turn, phases))
                self.file.put("Lanes", junction.node, way + turn, cells)
        for phase in (each for each in timing.phases if each.serves == "walkers"):
            self.file.put("Lanes", junction.node, "PED", {"Phase1": phase.number})

    def _movement(
        self, junction: Junction, approach: Approach, turn: str, phases: dict[int, Phase]
    ) -> Iterator[tuple[str, str | float | None]]:
        way, own, metric = approach.way, approach.turns[turn], self._metric
        ends, leg = self._ends[junction.node], junction.legs[way]
        sharing = {each for each in approach.turns if approach.owner(each) == turn} - {turn}
        protected, permitted = serving(approach, turn)
        phase = protected or permitted
        group = capacity.group(junction, approach, turn) if own.lanes else capacity.Group(0, 0, 0)
        # One column of an approach has the figures of its link.
        is_first = turn == ("T" if "T" in approach.turns else next(iter(approach.turns)))

        def when(condition: object, cells: Cells) -> Iterator[tuple[str, str | float | None]]:
            return ((record, cell if condition else None) for record, cell in cells.items())

        yield "Up Node", ends[way]
        yield "Dest Node", ends[OPPOSITE[heading(way + turn)]]
        yield "Lanes", own.lanes
        shared = SHARED_LEFT * ("L" in sharing) + SHARED_RIGHT * ("R" in sharing)
        yield from when(own.lanes, {"Shared": shared})
        yield "Width", LANE_WIDTH[metric]
        bay: Cells = {"Storage": self._length(own.bay), "Taper": TAPER[metric]}
        yield from when(own.bay, bay | {"StLanes": own.lanes})
        yield from when(is_first, {"Speed": self._speed(leg.speed)})
        yield from {
            "Phase1": protected,
            "PermPhase1": permitted,
            "LostTime": phases[phase].clearance / SECOND if phase else 4,
            "Lost Time Adjust": 0,
            "IdealFlow": capacity.IDEAL_FLOW,
            "SatFlow": round(group.protected),
            "SatFlowPerm": round(group.permitted),
            "Allow RTOR": 1,
            "Volume": own.volume,
            "Peds": 0,
            "Bicycles": 0,
            "PHF": round(junction.phf, 2),
            "Growth": 100,
            "HeavyVehicles": round(junction.heavy, 1),
            "BusStops": 0,
        }.items()
        link: Cells = {"Midblock": 0, "Distance": self._length(leg.length)}
        yield from when(is_first, link | {"TravelTime": round(leg.length / leg.speed, 1)})
        yield from when(turn == "R", {"Right Channeled": 0})
        yield "Alignment", int(turn == "R")
        yield "Enter Blocked", 0
        yield "HeadwayFact", 1
        yield "Turning Speed", {"L": (15, 25), "T": (60, 100), "R": (9, 15)}[turn][metric]
        detector: Cells = {
            "FirstDetect": DETECTOR[metric],
            "LastDetect": 0,
            "DetectPhase1": phase,
            **dict.fromkeys(("DetectPhase2", "DetectPhase3", "DetectPhase4", "SwitchPhase"), 0),
            "numDetects": 1,
            "DetectPos1": 0,
            "DetectSize1": DETECTOR[metric],
            "DetectType1": _CALLS_AND_EXTENDS,
            **dict.fromkeys(("DetectExtend1", "DetectQueue1", "DetectDelay1"), 0),
        }
        yield from when(own.lanes, detector)
        yield "Lane Group Flow", round(group.flow)

    def _plan(self, junction: Junction, timing: Timing, is_master: bool) -> None:
        first, *second = timing.reference
        cells: Cells = {
            "Control Type": _CONTROL_TYPES[junction.control],
            "Cycle Length": f"{timing.cycle:.1f}",
            "Lock Timings": 0,
            "Referenced To": 0,
            "Reference Phase": 100 * first + second[0] if second else first,
            "Offset": f"{timing.offset:.1f}",
            "Master": int(is_master),
            "Yield": 0,
            "Node 0": junction.node,
            "Node 1": 0,
        }
        self.file.put("Timeplans", junction.node, "DATA", cells)
        for number, place in (_SPLIT_PLACES if junction.is_split else _PLACES).items():
            self.file.put("Phases", junction.node, f"D{number}", {"BRP": place})
        for phase in timing.phases:
            cells = _phase(junction, timing, phase)
            self.file.put("Phases", junction.node, f"D{phase.number}", cells)


def _phase(junction: Junction, timing: Timing, phase: Phase) -> Cells:
    start, split = SECOND * timing.local_starts[phase.number], SECOND * timing.splits[phase.number]
    green, is_fixed = split - phase.clearance, junction.control is Control.FIXED
    # A coordinated phase of a Type 170 controller yields as its walk ends.
    early = phase.dont_walk * (phase.number in timing.reference)
    moments = {"Start": start, "Yield": start + green, "Yield170": start + green - early}

    def clock(time: int, zero: int = timing.offset) -> float:
        return (time + SECOND * zero) % (SECOND * timing.cycle) / SECOND

    return {
        "MinGreen": phase.min_green / SECOND,
        "MaxGreen": green / SECOND,
        "VehExt": PASSAGE,
        "TimeBeforeReduce": 0,
        "TimeToReduce": 0,
        "MinGap": PASSAGE,
        "Yellow": phase.yellow / SECOND,
        "AllRed": phase.all_red / SECOND,
        "Recall": _recall(junction, timing, phase),
        "Walk": phase.walk / SECOND or None,
        "DontWalk": phase.dont_walk / SECOND or None,
        "PedCalls": (0 if is_fixed else junction.ped_calls) if phase.walk else None,
        "MinSplit": phase.min_split / SECOND,
        "DualEntry": int(any(ring[-1] is phase for rings in timing.barriers for ring in rings)),
        "InhibitMax": 1,
        "Start": clock(start),
        "End": clock(start + split),
        **{record: clock(time) for record, time in moments.items()},
        **{f"Local{record}": clock(time, 0) for record, time in moments.items()},
        "ActGreen": green / SECOND,
    }


def _recall(junction: Junction, timing: Timing, phase: Phase) -> int:
    if junction.control is Control.FIXED:
        return MAX_RECALL
    if phase.number in timing.reference:
        return MIN_RECALL if junction.control is Control.FREE else MAX_RECALL
    is_cross_through = any(ring[-1] is phase for ring in timing.barriers[1])
    return MIN_RECALL if is_cross_through and has_back_up_trap(junction) else NO_RECALL
