"""The ``<param>`` elements of an actuated program, and the detectors that they name."""

import math
from dataclasses import dataclass

from greenwave._base.checks import POSITIVE, Range
from greenwave._formats.sumo.net import Connection, Lane
from greenwave._formats.sumo.nodes import Node, as_number
from greenwave._formats.sumo.programs import LONGEST_CYCLE, Phase, Program
from greenwave._formats.sumo.scenario import SumoScenario
from greenwave.network._controllers.actuation import Zone

SECONDS = Range(0, LONGEST_CYCLE)
METRES = Range(0, 1e6)
NO_DETECTOR = "NO_DETECTOR"

_LOOPS, _AREAS = ("inductionLoop", "e1Detector"), ("laneAreaDetector", "e2Detector")
_TRUE, _FALSE = ("1", "true", "yes", "on", "x", "t"), ("", "0", "false", "no", "off", "-", "f")
# The attributes with which a detector heeds only some vehicles.
_FILTERS = ("vTypes", "nextEdges")


def limits(phase: Phase) -> tuple[float, float]:
    """The shortest and the longest that a phase of an actuated program lasts.

    With a minDur and no maxDur it has no upper limit. SUMO replaces a maxDur that is less than the
    minDur with the duration.
    """
    shortest = phase.duration if phase.min_duration is None else phase.min_duration
    longest = phase.max_duration
    if longest is None and phase.min_duration is not None:
        return shortest, math.inf
    if longest is None or longest < shortest:
        return shortest, max(phase.duration, shortest)
    return shortest, longest


@dataclass(frozen=True)
class Setting:
    """A program in its scenario. `connections` are those that its signal controls."""

    program: Program
    scenario: SumoScenario
    connections: list[Connection]

    def text(self, key: str, default: str = "") -> str:
        return dict(self.program.parameters).get(key, default)

    def flag(self, key: str) -> bool:
        if (text := self.text(key).strip().lower()) not in _TRUE + _FALSE:
            raise self.fault(f"needs true or false for its parameter {key}, and has {text[:40]!r}")
        return text in _TRUE

    def number(self, key: str, default: float, allowed: Range = SECONDS) -> float:
        if not (text := self.text(key)):
            return default
        if not allowed.holds(value := as_number(text)):
            raise self.fault(f"needs {allowed} for its parameter {key}, and has {text[:40]!r}")
        return value

    def fault(self, problem: str) -> ValueError:
        if self.program.node:
            return self.program.node.fault(problem)
        return ValueError(f'<tlLogic id="{self.program.signal}"> {problem}')

    def lanes(self) -> dict[Lane, list[int]]:
        """The lanes that lead to the signal and carry vehicles, each with its link indices."""
        lanes: dict[Lane, list[int]] = {}
        for each in self.connections:
            if each.signal and each.start.classes - {"pedestrian"}:
                lanes.setdefault(each.start, []).append(each.signal[1])
        return lanes

    def filters_vehicles(self) -> bool:
        """Whether the program names a detector that heeds only some vehicles."""
        named = (lane for lane in self.lanes() if self.text(lane.id) != NO_DETECTOR)
        nodes = [node for node in map(self._custom_detector, named) if node is not None]
        return any(node.text(name, "") for node in nodes for name in _FILTERS)

    def custom_zone(self, lane: Lane) -> Zone | None:
        """The zone of the detector that the program names for a lane, if it names one."""
        if (node := self._custom_detector(lane)) is None:
            return None
        lanes = node.text("lanes", "").split() or [node.text("lane")]
        if (own := self.scenario.net.lanes.get(lanes[-1])) is None:
            raise node.fault(f"lies on the lane {lanes[-1]!r}, which is no lane of an edge")

        def along(attribute: str) -> float:
            place = node.number(attribute)
            return min(max(place + (own.length if place < 0 else 0), 0), own.length)

        length = node.number("length", 0, METRES if node.tag in _LOOPS else POSITIVE)
        end = along("endPos") if "endPos" in node else min(along("pos") + length, own.length)
        start = 0 if len(lanes) > 1 else along("pos") if "pos" in node else end - length
        return Zone(own.id, own.length - end, max(end - start, 0))

    def _custom_detector(self, lane: Lane) -> Node | None:
        if not (name := self.text(lane.id)):
            return None
        tags = _AREAS if self.program.kind == "NEMA" else _LOOPS
        for node in self.scenario.additional:
            if node.tag in tags and node.text("id") == name:
                return node
        raise self.fault(f"names the <{tags[0]}> {name!r}, which no additional file defines")
