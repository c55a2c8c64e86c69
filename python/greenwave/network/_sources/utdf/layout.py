"""An area as SUMO's junctions, edges and links.

A node keeps its number. The edge that lengths node 7 from node 5 is "5-7". Where the link is cut
into segments, those before it are "5-7.1" and so on, as are the junctions at which they end.
"""

import cmath
from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from greenwave._formats.sumo import plain
from greenwave._formats.utdf.movements import STOP_SIGN, Movement
from greenwave._formats.utdf.places import Link
from greenwave.network._sources.utdf import lanes
from greenwave.network._sources.utdf.area import Area

# Metres from the edge of the cross street to the stop line. Two lanes that turn left side by side
# need more, if they are to clear those that face them.
_KERB, _WIDE_KERB = 4.0, 8.0
# Drivers need this much road to change lanes. With less, they pick theirs in the junction.
_WEAVE = 100.0
# A link that is drawn within this share of its stated length is left as it is drawn.
_TRUE_TO_SCALE = 0.02
_MIN_LINK = 5.0


@dataclass(frozen=True)
class SignalLink:
    """One lane's way through a node, which has one letter in its signal's states.

    `group` is the movement under which the file lists that lane.
    """

    movement: Movement
    group: Movement
    connection: plain.Connection


class Layout:
    """`edges` holds each link's edges in order, and `signal_links` those of each controller."""

    def __init__(self, area: Area) -> None:
        self.area = area
        self._lanes = {link: lanes.at_stop_line(each) for link, each in area.approaches.items()}
        self._setbacks = self._find_setbacks()
        self._segments = {link: self._cut(link) for link in area.links}
        self.edges = {
            (tail, head): [
                *(f"{tail}-{head}.{at}" for at in range(1, len(found))),
                f"{tail}-{head}",
            ]
            for (tail, head), found in self._segments.items()
        }
        self.signal_links: dict[int, list[SignalLink]] = {node: [] for node in area.plans}
        self._junctions = list(map(self._junction, sorted(area.places)))
        self._edges: list[plain.Edge] = []
        self._links: list[plain.Connection] = []
        for link in area.links:
            self._lay(link)
        for link, approach in area.approaches.items():
            for movement in approach:
                self._connect(link, movement)
        self.plain = plain.PlainNetwork(self._junctions, self._edges, self._links)

    @cached_property
    def movements(self) -> dict[tuple[str, str], Movement]:
        """Each movement, by the edges before it and after it."""
        return {
            (self.edges[link][-1], self.edges[each.node, each.after][0]): each
            for link, approach in self.area.approaches.items()
            for each in approach
        }

    def trunk(self, link: Link) -> int:
        """Which of a link's edges lies before its bays, and after any lane that ends."""
        return int(self._segments[link][0].lanes[0] < 0)

    def used_by(self, movement: Movement) -> list[int]:
        """A movement's lanes at its stop line."""
        found = self._lanes[movement.before, movement.node]
        return [at for at, lane in enumerate(found) if movement in lane.movements]

    def bay(self, movement: Movement) -> float | None:
        """The file's storage for a movement, without the taper, if all its lanes are bays."""
        lanes = self._lanes[movement.before, movement.node]
        owners = Counter(lanes[at].group for at in self.used_by(movement))
        if not owners or any(each.bays < (each.lanes or 0) for each in owners):
            return None
        return max(each.storage - each.taper for each in owners)

    def leading_to(self, movement: Movement, edge: str) -> list[int]:
        """The lanes of an edge of a movement's approach that lead to its own."""
        link = movement.before, movement.node
        own = list(enumerate(self._segments[link][self.edges[link].index(edge)].lanes))
        return [
            min(own, key=lambda each: abs(each[1] - lane))[0] for lane in self.used_by(movement)
        ]

    def cross(self, one: Movement, other: Movement) -> bool:
        """Whether two movements cross or merge, going by the order of the roads round a node."""
        if one.node != other.node or one.before == other.before:
            return False
        ends = [
            [
                (self._bearings[each.node, each.before], 1),
                (self._bearings[each.node, each.after], 0),
            ]
            for each in (one, other)
        ]
        low, high = sorted(ends[0])
        return one.after == other.after or (low < ends[1][0] < high) != (low < ends[1][1] < high)

    @cached_property
    def _bearings(self) -> dict[Link, float]:
        """The direction in which the road to a neighbour leaves a node."""
        bearings = {}
        for link in self.area.links:
            points = self.area.course(link)
            bearings[link] = cmath.phase(points[1] - points[0])
            bearings.setdefault(link[::-1], cmath.phase(points[-2] - points[-1]))
        return bearings

    def _fed(self, link: Link) -> int:
        """How many lanes turn on to a link side by side."""
        feeders = (each for each in self.area.feeders.get(link, ()) if not each.is_free_right)
        return self._added(link) + max((len(self.used_by(each)) for each in feeders), default=0)

    def _added(self, link: Link) -> int:
        """How many of a link's first lanes are for a free right turn alone."""
        feeders = (each for each in self.area.feeders.get(link, ()) if each.is_free_right)
        return max((len(self.used_by(each)) for each in feeders), default=0)

    def _width(self, link: Link) -> int:
        if link in self._lanes:
            return len(self._lanes[link])
        return max(self.area.links[link].lanes, self._fed(link), 1)

    def _find_setbacks(self) -> dict[int, float]:
        """About how far from each node its stop lines are."""
        widths: dict[int, dict[int, int]] = defaultdict(dict)
        for link in self.area.links:
            for node, other in (link, link[::-1]):
                widths[node][other] = max(widths[node].get(other, 0), self._width(link))
        return {
            node: self._kerb(node) + plain.LANE_WIDTH * float(np.mean(list(legs.values())))
            if len(legs) > 2
            else 0.0
            for node, legs in widths.items()
        }

    def _kerb(self, node: int) -> float:
        turns = (each for each in self.area.movements.get(node, ()) if each.turn == "L")
        return _WIDE_KERB if any(len(self.used_by(each)) > 1 for each in turns) else _KERB

    def _room(self, link: Link) -> float:
        length = self.area.links[link].length
        return max(length - sum(self._setbacks[node] for node in link), _MIN_LINK)

    def _cut(self, link: Link) -> list[lanes.Segment]:
        if link not in self._lanes:
            return [lanes.Segment(self._room(link), tuple(range(self._width(link))))]
        lengths = [lane.length for lane in self._lanes[link]]
        return lanes.segments(lengths, self._room(link), self._fed(link))

    def _junction(self, node: int) -> plain.Junction:
        place, movements = self.area.places[node], self.area.movements.get(node, [])
        size = self._setbacks[node]
        if node in self.area.signals:
            signal = str(self.area.signals[node])
            return plain.Junction(str(node), place, "traffic_light", size, signal, self._kerb(node))
        stops = [self._sign((each.before, node)) == STOP_SIGN for each in movements]
        if not movements:
            kind = "dead_end"
        elif all(stops) or self.area.is_roundabout(node):
            kind = "allway_stop"
        else:
            kind = "priority_stop" if any(stops) else "priority"
        return plain.Junction(str(node), place, kind, size)

    def _sign(self, link: Link) -> int:
        return max((each.sign for each in self.area.approaches.get(link, ())), default=0)

    def _priority(self, link: Link) -> int:
        """An approach with a sign gives way. With no signs, all but the busiest road's do."""
        node = link[1]
        if node in self.area.signals or link not in self.area.approaches:
            return 2
        movements = self.area.movements[node]
        if any(each.sign for each in movements):
            return 1 if self._sign(link) else 3
        volumes = Counter[int]()
        for each in movements:
            volumes[each.before] += each.volume
        busiest = max(volumes, key=lambda before: volumes[before])
        facing = [each.after for each in self.area.approaches[busiest, node] if each.turn == "T"]
        return 3 if link[0] in (busiest, *facing) else 2

    def _lay(self, link: Link) -> None:
        road, found, names = self.area.links[link], self._segments[link], self.edges[link]
        points = np.array(self.area.course(link))
        along = np.append(0, abs(np.diff(points)).cumsum())
        scale = along[-1] / road.length
        cuts = [
            scale * (road.length - self._setbacks[link[1]] - each.setback) for each in found[1:]
        ]
        ends = [str(link[0]), *names[:-1], str(link[1])]
        setbacks = [*(each.setback for each in found), 0]
        for at, (start, end) in enumerate(pairwise([0, *cuts, along[-1]])):
            inner = along[(along > start + 1) & (along < end - 1)]
            course = tuple(map(complex, np.interp([start, *inner, end], along, points)))
            self._edges.append(
                plain.Edge(
                    names[at],
                    ends[at],
                    ends[at + 1],
                    len(found[at].lanes),
                    road.speed,
                    self._priority(link),
                    road.name,
                    course,
                    None if abs(scale - 1) < _TRUE_TO_SCALE else setbacks[at] - setbacks[at + 1],
                )
            )
            if at:
                self._junctions.append(plain.Junction(ends[at], course[0], "priority"))
        for (start, end), pairs in zip(pairwise(names), lanes.joins(found), strict=True):
            self._links += [plain.Connection(start, a, end, b) for a, b in pairs]

    def _connect(self, link: Link, movement: Movement) -> None:
        beyond = movement.node, movement.after
        first = self._segments[beyond][0]
        if movement.turn == "T":
            own = self._lanes.get(beyond, [])
            kerbside = [
                at
                for at, lane in enumerate(own)
                if all(each.turn == "R" for each in lane.movements)
            ]
            lane = max(
                sum(each < 0 or each in kerbside for each in first.lanes), self._added(beyond)
            )
        else:
            lane = 0 if movement.turn == "R" else len(first.lanes)
        fan = beyond in self._lanes and self._room(beyond) < _WEAVE
        plan = self.area.signals.get(movement.node)
        for start, end in lanes.across(self.used_by(movement), lane, len(first.lanes), fan):
            ways = self.edges[link][-1], start, self.edges[beyond][0], end
            if plan is None:
                self._links.append(plain.Connection(*ways))
                continue
            self._links.append(plain.Connection(*ways, str(plan), len(self.signal_links[plan])))
            self.signal_links[plan].append(
                SignalLink(movement, self._lanes[link][start].group, self._links[-1])
            )
