"""Vehicles, trips and flows, as one list of the vehicles that are due."""

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from xml.etree.ElementTree import Element

from greenwave._base.checks import POSITIVE, SHARE
from greenwave._formats.sumo.definitions import Definitions, Stop
from greenwave._formats.sumo.nodes import NOT_NEGATIVE, Node, as_number
from greenwave._formats.sumo.vehicle_types import VehicleType

# Our limit.
MAX_VEHICLES = 500_000
VEHICLE_TAGS = ("vehicle", "trip", "flow")
RATES = ("period", "vehsPerHour", "perHour", "probability")

# SUMO ends a flow after this many seconds, if neither it nor the configuration has an end.
_DAY = 86_400
_TRIGGERS = ("triggered", "containerTriggered", "split")


@dataclass(frozen=True, slots=True)
class Vehicle:
    """One vehicle, from the element `node`.

    It is due at `due`; or, in a random flow, at any time within `window` of that. It has the
    `edges` of a route, or else `waypoints`: its origin, each via and its destination,
    each as the edges of which any will do.
    """

    id: str
    node: Node
    due: float
    window: float
    vehicle_type: VehicleType
    edges: tuple[str, ...]
    waypoints: tuple[tuple[str, ...], ...]
    stops: tuple[Stop, ...]


def flattened(nodes: Iterable[Node]) -> Iterator[Node]:
    """The elements, with the flows of an ``<interval>`` in its place and under its times."""
    for node in nodes:
        if node.tag != "interval":
            yield node
            continue
        times = {name: node.text(name) for name in ("begin", "end") if name in node}
        for inner in node.children():
            element = Element(inner.tag, times | inner.element.attrib)
            element.extend(inner.element)
            yield Node(node.path, element)


def is_triggered(node: Node) -> bool:
    """Whether a vehicle departs when a person or a container enters it, and not at a time."""
    return node.text("begin" if node.tag == "flow" else "depart", "") in _TRIGGERS


def read_vehicles(
    nodes: Iterable[Node], definitions: Definitions, begin: float, end: float, scale: float
) -> list[Vehicle]:
    """Those due from `begin` up to `end`, in order, and `scale` times as many as the files have."""
    vehicles: list[Vehicle] = []
    owed, names = 0.5, set()
    for node in nodes:
        if node.tag not in VEHICLE_TAGS or is_triggered(node):
            continue
        name, flow = node.text("id"), node.tag == "flow"
        if (name, flow) in names:
            raise node.fault("has the id of another")
        names.add((name, flow))
        times, window = _flow(node, begin, end, scale) if flow else _single(node, begin, end)
        if not times:
            continue
        routes, stops = definitions.routes(node), definitions.stops(node, node)
        waypoints = () if routes else _waypoints(node, definitions, stops)
        if not flow:
            copies, owed = divmod(owed + scale, 1)
            times *= int(copies)
        if len(vehicles) + len(times) > MAX_VEHICLES:
            raise node.fault(f"brings the traffic past the limit of {MAX_VEHICLES:,} vehicles")
        for number, due in enumerate(times):
            route = routes.choose() if routes else None
            vehicles.append(
                Vehicle(
                    f"{name}.{number}" if flow or number else name,
                    node,
                    due,
                    window,
                    definitions.vehicle_type(node),
                    route.edges if route else (),
                    waypoints,
                    route.stops + stops if route else stops,
                )
            )
    return sorted(vehicles, key=lambda vehicle: vehicle.due)


def _single(node: Node, begin: float, end: float) -> tuple[list[float], float]:
    due = begin if node.text("depart") in ("begin", "now") else node.time("depart")
    return [due] if begin <= due < end else [], 0.0


def _flow(node: Node, begin: float, end: float, scale: float) -> tuple[list[float], float]:
    """When a flow's vehicles are due, and their window. A random flow has its mean number."""
    first = begin if node.text("begin", "begin") in ("begin", "now") else node.time("begin")
    number = node.number("number", allowed=NOT_NEGATIVE) if "number" in node else None
    rate, random = _rate(node)
    last = node.time("end", end if end < math.inf else first + _DAY)
    if last < first and "end" in node:
        raise node.fault("ends before it begins")
    if rate is None:
        if number is None:
            raise node.fault(f"needs a number, or one of {', '.join(RATES)}")
        rate = number / max(last - first, 1e-3)
        last = max(last, first + 1e-3)
    elif number is not None and rate > 0:
        last = min(first + number / rate, last if "end" in node else math.inf)
    rate *= scale
    low, high = max(first, begin), min(last, end)
    if rate == 0 or high <= low:
        return [], 0.0
    if (high - low) * rate > MAX_VEHICLES:
        raise node.fault(f"brings the traffic past the limit of {MAX_VEHICLES:,} vehicles")
    if random:
        return [(low + high) / 2] * round((high - low) * rate), (high - low) / 2
    since, until = (math.ceil(round((time - first) * rate, 6)) for time in (low, high))
    return [first + at / rate for at in range(since, max(until, low == first))], 0.0


def _rate(flow: Node) -> tuple[float | None, bool]:
    """Vehicles a second, if the flow says, and whether they come at random."""
    if "probability" in flow:
        return flow.number("probability", allowed=SHARE), True
    if poisson := re.fullmatch(r"exp\((.*)\)", flow.text("period", "")):
        return flow.checked("period", as_number(poisson[1]), NOT_NEGATIVE), True
    if "period" in flow:
        return 1 / flow.time("period", allowed=POSITIVE), False
    for name in ("vehsPerHour", "perHour"):
        if name in flow:
            return flow.number(name, allowed=NOT_NEGATIVE) / 3_600, False
    return None, False


def _waypoints(
    trip: Node, definitions: Definitions, stops: tuple[Stop, ...]
) -> tuple[tuple[str, ...], ...]:
    passed = definitions.edges(trip, trip.text("via", "")) or [stop.lane.edge for stop in stops]
    first, last = definitions.ends(trip, "from"), definitions.ends(trip, "to")
    if not stops and not (first and last):
        raise trip.fault("needs a route, or an edge to start from and one to go to")
    return tuple(filter(None, [first, *((edge,) for edge in passed), last]))
