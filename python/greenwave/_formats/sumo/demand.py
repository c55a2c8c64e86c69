"""Vehicles, trips and flows, as one list of the vehicles that are due."""

import math
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from greenwave._base.text import counted
from greenwave._formats.sumo.config import Config
from greenwave._formats.sumo.definitions import Definitions, Distribution, Place, Stop
from greenwave._formats.sumo.flows import RandomFlow, RegularFlow, read_flow
from greenwave._formats.sumo.nodes import Node
from greenwave._formats.sumo.vehicle_types import SCALE, VehicleType

# Our limit.
MAX_VEHICLES = 500_000
VEHICLE_TAGS = ("vehicle", "trip", "flow")
TRAVELLER_TAGS = ("person", "personFlow", "container", "containerFlow")

_TRIGGERS = ("triggered", "containerTriggered", "split")
# A random flow with a smaller mean than this hands its fraction of a vehicle on to the next such
# flow. Rounding each alone would lose most of a matrix of thin flows. The number is our choice.
_THIN_FLOW = 10

# A vehicle's type, when it is due, its window, and the shift of its stops' times.
_Departure = tuple[VehicleType, float, float, float]


@dataclass(frozen=True, slots=True)
class Vehicle:
    """One vehicle, from the element `node`.

    It is due at `due`; or, in a random flow, at any time within `window` of that. It has the
    `edges` of a route, or else `waypoints`: its origin, each via and its destination.
    In a flow, SUMO adds `stop_shift` seconds to the times of the stops that lie within `node`.
    """

    id: str
    node: Node
    due: float
    window: float
    vehicle_type: VehicleType
    edges: tuple[str, ...]
    waypoints: tuple[Place, ...]
    stops: tuple[Stop, ...]
    stop_shift: float

    def driven(self, route: tuple[str, ...]) -> tuple[str, ...]:
        """The part of a route from the vehicle's departEdge to its arrivalEdge."""
        if not route or ("departEdge" not in self.node and "arrivalEdge" not in self.node):
            return route
        first = self._index("departEdge", range(len(route)), 0)
        return route[first : self._index("arrivalEdge", range(first, len(route)), -1) + 1]

    def _index(self, name: str, allowed: range, default: int) -> int:
        """As in SUMO, an index that does not fit a route that was found for a trip is ignored."""
        text = self.node.text(name, "").strip()
        if text in ("random", "free"):
            return allowed[zlib.crc32(f"{self.id} {name}".encode()) % len(allowed)]
        if text and not (text.isdecimal() and len(text) < 10):
            raise self.node.fault(f'needs an index or "random" for {name}, and has {text[:40]!r}')
        if text and self.edges and int(text) >= len(self.edges):
            edges = counted(len(self.edges), "edge")
            raise self.node.fault(f"has {name} {text}, and a route of {edges}")
        return int(text) if text and int(text) in allowed else allowed[default]


def is_triggered(node: Node) -> bool:
    """Whether a vehicle departs when a person or a container enters it, and not at a time."""
    return node.text("begin" if node.tag == "flow" else "depart", "") in _TRIGGERS


def read_scale(config: Config) -> float:
    return config.number("scale", 1, SCALE)


def read_vehicles(
    nodes: Iterable[Node], definitions: Definitions, begin: float, end: float, scale: float
) -> list[Vehicle]:
    """Those due from `begin` up to `end`, in order. `scale` multiplies the scale of each type."""
    timed = [each for each in nodes if each.tag in VEHICLE_TAGS and not is_triggered(each)]
    _check_ids(timed)
    departures = _Departures(definitions, begin, end, scale)
    # All are counted before any is made, so that too many cost neither time nor memory.
    planned = [(node, departures.plan(node)) for node in timed]
    vehicles: list[Vehicle] = []
    for node, plan in planned:
        if plan is None:
            continue
        routes, stops = definitions.routes(node), definitions.stops(node, node)
        waypoints = () if routes else _waypoints(node, definitions, stops)
        name = node.text("id")
        for number, (vehicle_type, due, window, stop_shift) in enumerate(plan):
            route = routes.choose() if routes else None
            vehicles.append(
                Vehicle(
                    f"{name}.{number}" if node.tag == "flow" or number else name,
                    node,
                    due,
                    window,
                    vehicle_type,
                    route.edges if route else (),
                    waypoints,
                    route.stops + stops if route else stops,
                    stop_shift,
                )
            )
    return sorted(vehicles, key=lambda vehicle: vehicle.due)


class _Departures:
    """Turns elements into departures, and counts them."""

    def __init__(self, definitions: Definitions, begin: float, end: float, scale: float) -> None:
        self._definitions, self._begin, self._end, self._scale = definitions, begin, end, scale
        self._total = 0.0
        # The vehicles outside flows that SUMO has loaded so far, and the thin flows' fraction.
        self._loaded, self._fraction = 0, 0.5

    def plan(self, node: Node) -> Iterable[_Departure] | None:
        """An element's departures, or None if none is due. A flow's are made on demand."""
        if node.tag != "flow":
            return self._single(node)
        flow = read_flow(node, self._begin, self._end)
        if not flow.count(1, 1):
            return None
        types = self._definitions.vehicle_types(node)
        scales = [self._scale * each.scale for each in types.members]
        count = flow.count(min(scales), max(scales))
        if isinstance(flow, RandomFlow) and count < _THIN_FLOW:
            count, self._fraction = divmod(count + self._fraction, 1)
        self._add(node, count)
        if isinstance(flow, RegularFlow):
            return self._regular(flow, types, round(count))
        return self._random(flow, types, round(count))

    def _single(self, node: Node) -> list[_Departure] | None:
        due = self._begin if node.text("depart") in ("begin", "now") else node.time("depart")
        if not self._begin <= due < self._end:
            return None
        vehicle_type = self._definitions.vehicle_types(node).choose()
        copies = self._copies(self._scale * vehicle_type.scale)
        self._add(node, copies)
        return [(vehicle_type, due, 0.0, 0.0)] * copies

    def _copies(self, scale: float) -> int:
        """How often SUMO inserts the next vehicle. It spreads a fraction by thousandths."""
        position = int((self._loaded + 1) / scale) if scale > 1 else self._loaded
        whole, thousandths = int(scale), math.floor(scale % 1 * 1000 + 0.5)
        copies = whole + (position * thousandths % 1000 < thousandths)
        self._loaded += max(copies, 1)
        return copies

    def _regular(
        self, flow: RegularFlow, types: Distribution[VehicleType], count: int
    ) -> Iterator[_Departure]:
        """The times of stops move on by the whole period, whatever the scale."""
        time = flow.first
        for done in range(flow.skipped, flow.skipped + count):
            if time > flow.last:
                return
            chosen = types.choose()
            yield chosen, time / 1000, 0.0, done * flow.period / 1000
            time += flow.gap(self._scale * chosen.scale)

    def _random(
        self, flow: RandomFlow, types: Distribution[VehicleType], count: int
    ) -> Iterator[_Departure]:
        """`count` is for the type that is scaled most, so the other types are thinned out."""
        max_scale, owed = max(each.scale for each in types.members), dict[str, float]()
        for _ in range(count):
            chosen = types.choose()
            is_kept, owed[chosen.id] = divmod(
                owed.get(chosen.id, 0.5) + chosen.scale / max_scale, 1
            )
            if is_kept:
                yield chosen, (flow.first + flow.last) / 2, (flow.last - flow.first) / 2, 0.0

    def _add(self, node: Node, count: float) -> None:
        self._total += count
        if not self._total <= MAX_VEHICLES:
            raise node.fault(f"brings the traffic past the limit of {MAX_VEHICLES:,} vehicles")


def _check_ids(nodes: Iterable[Node]) -> None:
    seen = set()
    for node in nodes:
        key = node.text("id"), node.tag == "flow"
        if key in seen:
            raise node.fault("has the id of another")
        seen.add(key)


def _waypoints(trip: Node, definitions: Definitions, stops: tuple[Stop, ...]) -> tuple[Place, ...]:
    """A trip passes its vias; or, if it has none, its stops."""
    junctions = trip.text("viaJunctions", "").split()
    edges = trip.text("via", "").split() or [stop.lane.edge for stop in stops]
    passed = [definitions.district(trip, name, "to") for name in junctions] or [
        definitions.place(trip, edge) for edge in edges
    ]
    first, last = definitions.ends(trip, "from"), definitions.ends(trip, "to")
    if not stops and not (first and last):
        raise trip.fault("needs a route, or an edge to start from and one to go to")
    return tuple(filter(None, [first, *passed, last]))
