"""What vehicles refer to by name: types, routes, stopping places and districts."""

from bisect import bisect
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import Generic, TypeVar
from xml.etree.ElementTree import Element

from greenwave._formats.sumo.config import Config
from greenwave._formats.sumo.net import Lane, Net
from greenwave._formats.sumo.nodes import MAX_DEPTH, NOT_NEGATIVE, Node, as_number
from greenwave._formats.sumo.vehicle_types import BUILT_IN, VehicleType, read_vehicle_type

T = TypeVar("T")
# Where a trip starts, passes or ends: the edges of which any one will do.
Place = frozenset[str]

_STOPPING_PLACES = ("busStop", "trainStop", "containerStop", "chargingStation", "parkingArea")
# Multiples of these, modulo 1, spread evenly and independently of each other.
_ROUTE_STEP, _TYPE_STEP = (5**0.5 - 1) / 2, 2**0.5
# Our limit on a route's `repeat`.
_MAX_REPEATS = 1_000


@dataclass(frozen=True)
class Stop:
    """A `parked` vehicle leaves the lane."""

    lane: Lane
    position: float
    duration: float
    parked: bool


@dataclass(frozen=True)
class Route:
    edges: tuple[str, ...]
    stops: tuple[Stop, ...]


class Distribution(Generic[T]):
    """Types or routes with probabilities. Members are chosen evenly, so their shares are right."""

    def __init__(self, node: Node, members: list[T], weights: list[float], step: float) -> None:
        if len(weights) != len(members) or not sum(weights) > 0:
            raise node.fault("needs a probability for each member, and one above 0")
        self.members, self.bounds, self.point = members, list(accumulate(weights)), 0.0
        self.step = step

    def choose(self) -> T:
        self.point = (self.point + self.step) % 1
        return self.members[
            min(bisect(self.bounds, self.point * self.bounds[-1]), len(self.members) - 1)
        ]


class Definitions:
    """The types, routes, stopping places and districts that `nodes` define."""

    def __init__(self, config: Config, net: Net, nodes: Iterable[Node]) -> None:
        self.net = net
        self._defaults = (
            config.text("default.carfollowmodel", "Krauss"),
            config.number("default.speeddev", -1),
        )
        self._prefers_districts = config.flag("device.rerouting.with-taz")
        self._places: dict[str, Place] = {}
        self._districts: dict[tuple[str, str], Place] = {}
        self._nodes: dict[tuple[str, str], Node] = {}
        self._vehicle_types: dict[str, Distribution[VehicleType]] = {}
        self._routes: dict[str, Distribution[Route]] = {}
        for name, vehicle_class in BUILT_IN.items():
            element = Element("vType", id=name, vClass=vehicle_class)
            self._nodes["type", name] = Node(config.path, element)
        groups = {"vType": "type", "vTypeDistribution": "type", "routeDistribution": "route"}
        groups |= {"route": "route", "taz": "taz", **{tag: tag for tag in _STOPPING_PLACES}}
        groups["trainStop"] = "busStop"
        for node in nodes:
            if node.tag in groups:
                for each in [node, *node.children("vType", "route")]:
                    if "id" in each:
                        self._nodes[groups[each.tag], each.text("id")] = each

    def vehicle_types(self, vehicle: Node) -> Distribution[VehicleType]:
        """The types among which a vehicle or a flow chooses."""
        name = vehicle.text("type", "DEFAULT_VEHTYPE")
        if name not in self._vehicle_types:
            node = self._named(vehicle, "type", name)
            members, weights = self._members(node, "type", "vType", "vTypes")
            types = [read_vehicle_type(each, *self._defaults) for each in members]
            self._vehicle_types[name] = Distribution(node, types, weights, _TYPE_STEP)
        return self._vehicle_types[name]

    def routes(self, vehicle: Node) -> Distribution[Route] | None:
        """The routes among which a vehicle or a flow chooses, if it has any."""
        if "route" not in vehicle:
            inner = vehicle.children("route", "routeDistribution")
            return self._route_distribution(inner[0], vehicle) if inner else None
        name = vehicle.text("route")
        if name not in self._routes:
            node = self._named(vehicle, "route", name)
            self._routes[name] = self._route_distribution(node, vehicle)
        return self._routes[name]

    def edges(self, owner: Node, names: str) -> tuple[str, ...]:
        edges = tuple(names.split())
        for edge in edges:
            if edge not in self.net.edges:
                raise owner.fault(f"names the edge {edge!r}, which is not in the network")
        return edges

    def place(self, owner: Node, names: str) -> Place:
        """The edges that `names` lists."""
        if names not in self._places:
            self._places[names] = frozenset(self.edges(owner, names))
        return self._places[names]

    def ends(self, trip: Node, end: str) -> Place:
        """The edges on which a trip may start (`end` is "from") or finish ("to")."""
        name = trip.text(f"{end}Taz", "") or trip.text(f"{end}Junction", "")
        if end in trip and not (name and self._prefers_districts):
            return self.place(trip, trip.text(end))
        if not name and (f"{end}XY" in trip or f"{end}LonLat" in trip):
            raise trip.fault("is given by coordinates: turn them into edges with duarouter first")
        return self.district(trip, name, end) if name else frozenset()

    def district(self, trip: Node, name: str, end: str) -> Place:
        """The edges that leave a district or a junction (`end` is "from"), or reach it ("to")."""
        if ("taz", name) not in self._nodes and name in self.net.junctions:
            return self._at_junctions.get((name, end), frozenset())
        if (name, end) not in self._districts:
            district = self._named(trip, "taz", name)
            listed = district.children("tazSource" if end == "from" else "tazSink")
            names = [district.text("edges", ""), *(each.text("id") for each in listed)]
            self._districts[name, end] = frozenset(self.edges(district, " ".join(names)))
        return self._districts[name, end]

    @cached_property
    def _at_junctions(self) -> dict[tuple[str, str], Place]:
        edges = defaultdict(list)
        for edge in self.net.edges.values():
            edges[edge.start, "from"].append(edge.id)
            edges[edge.end, "to"].append(edge.id)
        return {key: frozenset(names) for key, names in edges.items()}

    def stops(self, owner: Node, holder: Node) -> tuple[Stop, ...]:
        """The stops within `holder`. One with a speed is a waypoint, and is left out."""
        stops = [each for each in holder.children("stop") if not each.number("speed", 0) > 0]
        return tuple(self._stop(owner, each) for each in stops)

    def _stop(self, owner: Node, stop: Node) -> Stop:
        tag = next((tag for tag in _STOPPING_PLACES if tag in stop), None)
        group = "busStop" if tag == "trainStop" else tag
        place = self._named(owner, group, stop.text(tag)) if tag and group else stop
        name = place.text("lane", f"{place.text('edge', '')}_0")
        if name not in self.net.lanes:
            raise owner.fault(f"stops on the lane {name!r}, which is not in the network")
        lane = self.net.lanes[name]
        position = place.number("endPos", lane.length)
        position = min(max(position + (lane.length if position < 0 else 0), 0), lane.length)
        parked = tag == "parkingArea" or stop.flag("parking")
        return Stop(lane, position, max(stop.time("duration", 0), 0), parked)

    def _route_distribution(self, node: Node, user: Node) -> Distribution[Route]:
        members, weights = self._members(node, "route", "route", "routes")
        routes = []
        for each in members:
            owner = each if "id" in each else user
            edges = self.edges(owner, each.text("edges"))
            if not edges:
                raise owner.fault("has a route with no edges")
            times = 1 + min(int(each.number("repeat", 0, NOT_NEGATIVE)), _MAX_REPEATS)
            routes.append(Route(edges * times, self.stops(owner, each) * times))
        return Distribution(node, routes, weights, _ROUTE_STEP)

    def _members(
        self, node: Node, group: str, tag: str, listed: str
    ) -> tuple[list[Node], list[float]]:
        """A distribution's members and their weights. Anything else is its own only member."""
        if node.tag == tag:
            return [self._referenced(node, group, node)], [1.0]
        members = [self._named(node, group, name) for name in node.text(listed, "").split()]
        members += node.children(tag)
        weights = [each.number("probability", 1, NOT_NEGATIVE) for each in members]
        for at, text in enumerate(node.text("probabilities", "").split()[: len(weights)]):
            weights[at] = node.checked("probabilities", as_number(text), NOT_NEGATIVE)
        named = [self._referenced(node, group, each) for each in members]
        if any(each.tag != tag for each in named):
            raise node.fault("holds another distribution, which greenwave cannot read")
        return named, weights

    def _referenced(self, user: Node, group: str, member: Node) -> Node:
        """What a `refId` stands for. A type takes over what it does not set from the one named."""
        for _ in range(MAX_DEPTH):
            if "refId" not in member:
                return member
            named = self._named(user, group, member.text("refId"))
            if member.tag == named.tag == "vType":
                own = {name: text for name, text in member.element.items() if name != "refId"}
                element = Element("vType", named.element.attrib | own)
                element.extend([*named.element, *member.element])
                named = Node(member.path, element)
            member = named
        raise user.fault("has a refId that leads back to itself")

    def _named(self, user: Node, group: str, name: str) -> Node:
        if (group, name) not in self._nodes:
            raise user.fault(f"names the {group} {name!r}, which no file defines")
        return self._nodes[group, name]
