"""A stand-in for netconvert. Its network is for reading back, and is not meant for SUMO itself.

Each edge is cut back by the size of its junctions, and a curve leads from lane to lane.
"""

import cmath
import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np
from numpy.typing import NDArray

from greenwave._formats.sumo.plain import LANE_WIDTH, VISIBILITY, Connection, Junction, PlainNetwork
from greenwave._formats.sumo.programs import Program
from greenwave._formats.sumo.writing import add, as_shape

Points = NDArray[np.complex128]

# The sideways acceleration that limits the speed of a turn: netconvert's default, in m/s^2.
_LATERAL_ACCEL = 5.5
# A curve has this many points, and a left turn at a signal waits for a gap at this one of them.
# Both are our choice.
_POINTS, _WAIT = 9, 3
# netconvert's shortest lane, in metres.
_MIN_LENGTH = 0.1
# SUMO's letters for a connection's direction. Of two on equal roads, the earlier has priority.
_TURNS = "srlt"


@dataclass(frozen=True, eq=False)
class _Path:
    """A connection, with the shapes of the lanes that it joins and the priority of its road."""

    link: Connection
    before: Points
    after: Points
    speed: float
    priority: int

    @cached_property
    def _headings(self) -> list[complex]:
        steps = self.before[-1] - self.before[-2], self.after[1] - self.after[0]
        return [cmath.rect(1, cmath.phase(step)) for step in steps]

    @cached_property
    def angle(self) -> float:
        return cmath.phase(self._headings[1] / self._headings[0])

    @cached_property
    def turn(self) -> str:
        if abs(self.angle) < math.radians(40):
            return "s"
        return "t" if abs(self.angle) > math.radians(170) else "l" if self.angle > 0 else "r"

    @cached_property
    def points(self) -> Points:
        start, end, t = self.before[-1], self.after[0], np.linspace(0, 1, _POINTS)
        first, second = (0.4 * abs(end - start) * each for each in self._headings)
        corners = start, start + first, end - second, end
        weights = (1 - t) ** 3, 3 * t * (1 - t) ** 2, 3 * t**2 * (1 - t), t**3
        return np.asarray(np.dot(corners, weights))

    @property
    def precedence(self) -> tuple[int, int, str, int]:
        """Of two paths that conflict, the one with the lower value has right of way."""
        return -self.priority, _TURNS.index(self.turn), self.link.start, self.link.start_lane


def sketch(plain: PlainNetwork, programs: Iterable[Program]) -> Element:
    """The network. Who gives way at a signal depends on what `programs` show at once."""
    net, junctions = Element("net", version="1.20"), {each.id: each for each in plain.junctions}
    lanes: dict[tuple[str, int], Points] = {}
    arriving: dict[str, list[tuple[str, int]]] = defaultdict(list)
    for edge in plain.edges:
        course = _cut_back(
            np.array(edge.shape), junctions[edge.start].size, junctions[edge.end].size
        )
        element = add(net, "edge", id=edge.id, from_=edge.start, to=edge.end, name=edge.name)
        right = -1j * np.exp(1j * np.angle(np.gradient(course)))
        for at in range(edge.lanes):
            lanes[edge.id, at] = course + right * LANE_WIDTH * (edge.lanes - at - 0.5)
            _lane(element, at, lanes[edge.id, at], edge.speed, edge.length or _length(course))
            arriving[edge.end].append((edge.id, at))

    edges, leaving = {each.id: each for each in plain.edges}, defaultdict(list)
    for link in plain.links:
        edge, start = edges[link.start], (link.start, link.start_lane)
        after = lanes[link.end, link.end_lane]
        leaving[start].append(_Path(link, lanes[start], after, edge.speed, edge.priority))
    states = {each.signal: [phase.state for phase in each.phases] for each in programs}
    for junction in plain.junctions:
        paths = [path for lane in arriving[junction.id] for path in leaving[lane]]
        incoming = " ".join(f"{edge}_{at}" for edge, at in arriving[junction.id])
        _junction(net, junction, incoming, paths, states.get(junction.signal, []))
    return net


def _junction(
    net: Element, junction: Junction, incoming: str, paths: list[_Path], states: list[str]
) -> None:
    where = {"x": junction.place.real, "y": junction.place.imag}
    element = add(
        net, "junction", id=junction.id, type=junction.type, incLanes=incoming, intLanes="", **where
    )
    for at, path in enumerate(paths):
        foes = [_meet(path, other, junction.place) for other in paths]
        yields = [
            foe and _gives_way(path, other, states) for foe, other in zip(foes, paths, strict=True)
        ]
        add(element, "request", index=at, response=_bits(yields), foes=_bits(foes))
        if junction.type == "allway_stop":
            state = "w"
        elif junction.type == "priority_stop" and path.priority < max(
            each.priority for each in paths
        ):
            state = "s"
        else:
            state = "m" if any(yields) else "M"
        _connect(net, f":{junction.id}_{at}", path, state)


def _connect(net: Element, name: str, path: _Path, state: str) -> None:
    """Add a path's lanes within its junction, and the connections that chain them."""
    link, points = path.link, path.points
    parts = [points[: _WAIT + 1], points[_WAIT:]] if link.signal and path.turn in "lt" else [points]
    radius = math.inf if path.turn == "s" else _length(points) / abs(path.angle)
    names = [f"{name}{'+' * at}" for at in range(len(parts))]
    for inner, part in zip(names, parts, strict=True):
        edge = add(net, "edge", id=inner, function="internal")
        _lane(edge, 0, part, min(path.speed, math.sqrt(_LATERAL_ACCEL * radius)), _length(part))
    signal: dict[str, Any] = (
        {"tl": link.signal, "linkIndex": link.index, "visibility": VISIBILITY}
        if link.signal
        else {}
    )
    starts = [(link.start, link.start_lane, signal), *((inner, 0, {}) for inner in names)]
    for (start, lane, more), via in zip(starts, [*names, None], strict=True):
        ends: dict[str, Any] = {
            "from_": start,
            "to": link.end,
            "fromLane": lane,
            "toLane": link.end_lane,
        }
        add(net, "connection", **ends, via=via and f"{via}_0", dir=path.turn, state=state, **more)


def _lane(edge: Element, index: int, points: Points, speed: float, length: float) -> None:
    name = f"{edge.attrib['id']}_{index}"
    add(edge, "lane", id=name, index=index, speed=speed, length=length, shape=as_shape(points))


def _meet(one: _Path, other: _Path, centre: complex) -> bool:
    """Whether two paths merge, or cross by the order of their ends round the junction."""
    if (one.link.end, one.link.end_lane) == (other.link.end, other.link.end_lane):
        return one is not other
    low, high = sorted(np.angle(one.points[[0, -1]] - centre))
    between = [low < angle < high for angle in np.angle(other.points[[0, -1]] - centre)]
    return one.link.start != other.link.start and bool(between[0] != between[1])


def _gives_way(one: _Path, other: _Path, states: list[str]) -> bool:
    shown = {state[one.link.index] + state[other.link.index] for state in states}
    if shown & {"gG", "sG", "sg"}:
        return True
    return other.precedence < one.precedence and (not states or bool(shown & {"gg", "ss"}))


def _bits(flags: list[bool]) -> str:
    return "".join("01"[flag] for flag in reversed(flags))


def _length(points: Points) -> float:
    return max(float(abs(np.diff(points)).sum()), _MIN_LENGTH)


def _cut_back(points: Points, start: float, end: float) -> Points:
    along = np.append(0, abs(np.diff(points)).cumsum())
    share = min(0.9 * along[-1] / (start + end or 1), 1)
    low, high = share * start, along[-1] - share * end
    return np.asarray(np.interp([low, *along[(along > low) & (along < high)], high], along, points))
