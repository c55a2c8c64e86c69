"""Vehicles and their routes, as the core takes them."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from greenwave._formats.sumo.catalogue import Stop
from greenwave._formats.sumo.demand import Vehicle
from greenwave._formats.sumo.net import Edge
from greenwave._formats.sumo.nodes import as_number
from greenwave._formats.sumo.scenario import SumoScenario
from greenwave._formats.sumo.vehicle_types import Kind
from greenwave.network._model.roads import Roads
from greenwave.network._model.routes import Route

# The core keeps a bit for each lane that a vehicle may start on.
_MOST_LANES = 64


class _Stop(NamedTuple):
    step: int
    lane: int
    position: float
    duration: float


class _Route(NamedTuple):
    edges: list[int]
    classes: int
    stops: list[_Stop]
    arrival: float


class _Trip(NamedTuple):
    due: float
    spread: float
    vehicle_type: int
    routes: list[int]
    lane: int | str
    speed: float | str
    position: tuple[float, float]


class Demand(NamedTuple):
    vehicle_types: list[Kind]
    routes: list[_Route]
    trips: list[_Trip]
    period: float


def demand(
    scenario: SumoScenario, roads: Roads, ways: Sequence[Sequence[Route]], spread: float
) -> Demand:
    """The traffic, in which each vehicle takes one of its `ways`."""
    kinds: dict[Kind, int] = {}
    numbers: dict[tuple[Route, str, tuple[Stop, ...], str], int] = {}
    routes, trips = list[_Route](), list[_Trip]()
    lane = scenario.config.text("default.departlane", "best")
    speed = scenario.config.text("default.departspeed", "avg")
    for vehicle, options in zip(scenario.vehicles, ways, strict=True):
        node, kind, taken = vehicle.node, vehicle.kind, []
        for way in options:
            key = way, kind.vehicle_class, vehicle.stops, node.text("arrivalPos", "")
            if (number := numbers.setdefault(key, len(routes))) == len(routes):
                routes.append(_route(roads, *key))
            taken.append(number)
        first = scenario.net.edges[options[0][0]]
        one_start = all(way[0] == first.id for way in options)
        trips.append(
            _Trip(
                vehicle.due - scenario.begin,
                window(scenario, vehicle, spread),
                kinds.setdefault(kind, len(kinds)),
                taken,
                _lane(node.text("departLane", lane), first, kind) if one_start else "best",
                _speed(node.text("departSpeed", speed)),
                _position(node.text("departPos", "base"), first, kind),
            )
        )
    # SUMO's other rules of following have no dawdling.
    modelled = [each if "Krauss" in each.following else replace(each, sigma=0) for each in kinds]
    return Demand(modelled, routes, trips, scenario.end - scenario.begin)


def window(scenario: SumoScenario, vehicle: Vehicle, spread: float) -> float:
    """How far a draw may move a vehicle's departure, either way."""
    return vehicle.window or min(spread, scenario.end - scenario.begin)


def _route(roads: Roads, way: Route, name: str, stops: tuple[Stop, ...], arrival: str) -> _Route:
    halts, step = [], 0
    for stop in stops:
        if not stop.parked and stop.lane.allows(name) and stop.lane.edge in way[step:]:
            step = way.index(stop.lane.edge, step)
            halts.append(_Stop(step, stop.lane.index, stop.position, stop.duration))
    edges = [roads.numbers[edge] for edge in way]
    length = roads.edges[edges[-1]].lanes[0].length
    end = _along(arrival, length, length / 2 if arrival == "random" else length)
    return _Route(edges, roads.bits[name], halts, end)


def _along(text: str, length: float, default: float) -> float:
    """A position on a lane. A negative one counts from the end."""
    position = as_number(text)
    if not math.isfinite(position):
        return default
    return min(max(position + length if position < 0 else position, 0), length)


def _lane(text: str, edge: Edge, kind: Kind) -> int | str:
    allowed = [lane.index for lane in edge.lanes[:_MOST_LANES] if lane.allows(kind.vehicle_class)]
    if text == "first" and allowed:
        return allowed[0]
    if text.isdecimal() and int(text) in allowed:
        return int(text)
    return "any" if text in ("free", "random") else "best"


def _speed(text: str) -> float | str:
    if text in ("desired", "speedLimit"):
        return math.inf
    if as_number(text) >= 0:
        return as_number(text)
    return "mean" if text in ("avg", "last") else "safe"


def _position(text: str, edge: Edge, kind: Kind) -> tuple[float, float]:
    length = edge.lanes[0].length
    base = min(kind.length + 0.1, length)
    position = _along(text, length, base)
    return (base, length) if text.startswith("random") else (position, position)
