"""A network's lanes and links, numbered as the core takes them."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from greenwave import _core
from greenwave._formats.sumo.letters import LINK_LETTERS, State
from greenwave._formats.sumo.net import Connection, Lane, Net
from greenwave.network._model.conflicts import Conflict, conflicts


class _CoreLane(NamedTuple):
    edge: int
    length: float
    speed: float
    classes: int
    headway: float
    roundabout: bool


class _CoreLink(NamedTuple):
    start: int
    end: int
    junction: int
    length: float
    speed: float
    classes: int
    wait: float
    visibility: float
    keep_clear: bool
    state: State
    signal: tuple[int, int] | None
    yields: list[int]
    conflicts: list[Conflict]


class Roads:
    """The roads for vehicles of `classes`, with `signals` in that order.

    `connections` holds the links that any of those may use, by their numbers in the core.
    """

    def __init__(self, net: Net, classes: Sequence[str], signals: Sequence[str]) -> None:
        self.edges = list(net.edges.values())
        self.numbers = {edge.id: number for number, edge in enumerate(self.edges)}
        self.bits = {name: 1 << number for number, name in enumerate(classes)}
        self.connections = [each for each in net.connections if self._classes(each)]
        self._lanes = [
            _CoreLane(number, lane.length, lane.speed, self._classes(lane), 1.0, edge.roundabout)
            for number, edge in enumerate(self.edges)
            for lane in edge.lanes
        ]
        self._lane_numbers = {name: number for number, name in enumerate(net.lanes)}
        self._links = self._make_links(net, {name: at for at, name in enumerate(signals)})
        self._turns: dict[tuple[str, str], int] = defaultdict(int)
        for connection, link in zip(self.connections, self._links, strict=True):
            self._turns[connection.start.edge, connection.end.edge] |= link.classes

    def core(self, headways: Mapping[int, float]) -> _core.Roads:
        """The core's roads, with drivers' time gaps scaled on some edges."""
        lanes = [
            lane._replace(headway=headways[lane.edge]) if lane.edge in headways else lane
            for lane in self._lanes
        ]
        return _core.Roads(lanes, self._links)

    def lane_number(self, lane: str) -> int:
        if lane not in self._lane_numbers:
            raise ValueError(
                f"the plan has a detector on the lane {lane!r}, which is not in the network"
            )
        return self._lane_numbers[lane]

    def joins(self, edge: str, following: str, vehicle_class: str) -> bool:
        """Whether a vehicle can pass from one edge to another."""
        return bool(self._turns.get((edge, following), 0) & self.bits[vehicle_class])

    def _classes(self, part: Lane | Connection) -> int:
        return sum(bit for name, bit in self.bits.items() if part.allows(name))

    def _make_links(self, net: Net, signals: dict[str, int]) -> list[_CoreLink]:
        lanes = self._lane_numbers
        junctions: dict[str, dict[int, Connection]] = defaultdict(dict)
        for number, each in enumerate(self.connections):
            junctions[each.junction][number] = each
        links = {}
        for junction, members in enumerate(junctions.values()):
            found = dict(conflicts(members))
            for number, each in members.items():
                name, index = each.signal or ("", 0)
                links[number] = _CoreLink(
                    lanes[each.start.id],
                    lanes[each.end.id],
                    junction,
                    sum(lane.length for lane in each.inside),
                    min(lane.speed for lane in each.inside or [each.end]),
                    self._classes(each),
                    each.inside[0].length if len(each.inside) > 1 else 0.0,
                    each.visibility,
                    each.keep_clear,
                    LINK_LETTERS[each.state],
                    (signals[name], index) if name in signals else None,
                    [other for other, foe in members.items() if foe.index in each.yields],
                    found.get(number, []),
                )
        return [links[number] for number in range(len(links))]
