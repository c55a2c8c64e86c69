"""What vehicles refer to by name: types, routes, stopping places and districts."""

from bisect import bisect
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import accumulate
from typing import Generic, TypeVar
from xml.etree.ElementTree import Element

from greenwave._formats.sumo.config import Config
from greenwave._formats.sumo.net import Lane, Net
from greenwave._formats.sumo.nodes import NOT_NEGATIVE, Node, as_number
from greenwave._formats.sumo.vehicle_types import BUILT_IN, VehicleType, read_vehicle_type

T = TypeVar("T")

_PLACES = ("busStop", "trainStop", "containerStop", "chargingStation", "parkingArea")
# Multiples of the golden ratio, modulo 1, spread more evenly than those of any other number.
_GOLDEN = (5**0.5 - 1) / 2
# Our limit on a route's `repeat`.
_MAX_REPEATS = 1_000


@dataclass(frozen=True)
class Stop:
    """A `parked` vehicle leaves the lane. A `timed` one waits for a time of day, or a trigger."""

    lane: Lane
    position: float
    duration: float
    parked: bool
    timed: bool


@dataclass(frozen=True)
class Route:
    edges: tuple[str, ...]
    stops: tuple[Stop, ...]


class Distribution(Generic[T]):
    """Types or routes with probabilities. Members are chosen evenly, so their shares are right."""

    def __init__(self, node: Node, members: list[T], weights: list[float]) -> None:
        if len(weights) != len(members) or not sum(weights) > 0:
            raise node.fault("needs a probability for each member, and one above 0")
        self.members, self.bounds, self.point = members, list(accumulate(weights)), 0.0

    def choose(self, step: float = _GOLDEN) -> T:
        self.point = (self.point + step) % 1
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
        self._nodes: dict[tuple[str, str], Node] = {}
        self._vehicle_types: dict[str, Distribution[VehicleType]] = {}
        self._routes: dict[str, Distribution[Route]] = {}
        for name, vehicle_class in BUILT_IN.items():
            element = Element("vType", id=name, vClass=vehicle_class)
            self._nodes["type", name] = Node(config.path, element)
        groups = {"vType": "type", "vTypeDistribution": "type", "routeDistribution": "route"}
        groups |= {"route": "route", "taz": "taz", **{tag: tag for tag in _PLACES}}
        groups["trainStop"] = "busStop"
        for node in nodes:
            if node.tag in groups:
                for each in [node, *node.children("vType", "route")]:
                    if "id" in each:
                        self._nodes[groups[each.tag], each.text("id")] = each

    def vehicle_type(self, vehicle: Node) -> VehicleType:
        """The type of a vehicle, or of the next one in a flow."""
        name = vehicle.text("type", "DEFAULT_VEHTYPE")
        if name not in self._vehicle_types:
            node = self._named(vehicle, "type", name)
            members, weights = self._members(node, "type", "vType", "vTypes")
            vehicle_types = [read_vehicle_type(each, *self._defaults) for each in members]
            self._vehicle_types[name] = Distribution(node, vehicle_types, weights)
        return self._vehicle_types[name].choose(2**0.5)  # independent of the route

    def routes(self, vehicle: Node) -> Distribution[Route] | None:
        """The routes among which a vehicle or a flow chooses, if it has any."""
        if inner := vehicle.children("route", "routeDistribution"):
            return self._route_distribution(inner[0], vehicle)
        if "route" not in vehicle:
            return None
        name = vehicle.text("route")
        if name not in self._routes:
            self._routes[name] = self._route_distribution(
                self._named(vehicle, "route", name), vehicle
            )
        return self._routes[name]

    def edges(self, owner: Node, names: str) -> tuple[str, ...]:
        edges = tuple(names.split())
        for edge in edges:
            if edge not in self.net.edges:
                raise owner.fault(f"names the edge {edge!r}, which is not in the network")
        return edges

    def ends(self, trip: Node, end: str) -> tuple[str, ...]:
        """The edges on which a trip may start (`end` is "from") or finish ("to")."""
        if end in trip:
            return self.edges(trip, trip.text(end))
        name = trip.text(f"{end}Taz", trip.text(f"{end}Junction", ""))
        if ("taz", name) not in self._nodes and name in self.net.junctions:
            edges = self.net.edges.values()
            return tuple(e.id for e in edges if (e.start if end == "from" else e.end) == name)
        if name:
            district = self._named(trip, "taz", name)
            listed = district.children("tazSource" if end == "from" else "tazSink")
            names = [district.text("edges", ""), *(each.text("id") for each in listed)]
            return self.edges(district, " ".join(names))
        if f"{end}XY" in trip or f"{end}LonLat" in trip:
            raise trip.fault("is given by coordinates: turn them into edges with duarouter first")
        return ()

    def stops(self, owner: Node, holder: Node) -> tuple[Stop, ...]:
        """The stops within `holder`. One with a speed is a waypoint, and is left out."""
        stops = [each for each in holder.children("stop") if not each.number("speed", 0) > 0]
        return tuple(self._stop(owner, each) for each in stops)

    def _stop(self, owner: Node, stop: Node) -> Stop:
        tag = next((tag for tag in _PLACES if tag in stop), None)
        group = "busStop" if tag == "trainStop" else tag
        place = self._named(owner, group, stop.text(tag)) if tag and group else stop
        name = place.text("lane", f"{place.text('edge', '')}_0")
        if name not in self.net.lanes:
            raise owner.fault(f"stops on the lane {name!r}, which is not in the network")
        lane = self.net.lanes[name]
        position = place.number("endPos", lane.length)
        position = min(max(position + (lane.length if position < 0 else 0), 0), lane.length)
        parked = tag == "parkingArea" or stop.flag("parking")
        timed = "until" in stop or "triggered" in stop
        return Stop(lane, position, max(stop.time("duration", 0), 0), parked, timed)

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
        return Distribution(node, routes, weights)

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
        return self._named(user, group, member.text("refId")) if "refId" in member else member

    def _named(self, user: Node, group: str, name: str) -> Node:
        if (group, name) not in self._nodes:
            raise user.fault(f"names the {group} {name!r}, which no file defines")
        return self._nodes[group, name]
