"""Vehicles and their routes, as the core takes them."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from greenwave._formats.sumo.definitions import Stop
from greenwave._formats.sumo.demand import Vehicle
from greenwave._formats.sumo.net import Edge
from greenwave._formats.sumo.nodes import as_number
from greenwave._formats.sumo.scenario import SumoScenario
from greenwave._formats.sumo.vehicle_types import VehicleType
from greenwave.network._model.roads import Roads
from greenwave.network._model.routes import Route

# The core keeps a bit for each lane that a vehicle may start on.
_MAX_LANES = 64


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
    vehicle_types: list[VehicleType]
    routes: list[_Route]
    trips: list[_Trip]
    period: float


def demand(
    scenario: SumoScenario,
    roads: Roads,
    choices: Sequence[Sequence[Route]],
    departure: Callable[[Vehicle], tuple[float, float]],
) -> Demand:
    """The traffic, in which each vehicle takes one of the routes in its entry of `choices`."""
    vehicle_types: dict[VehicleType, int] = {}
    numbers: dict[tuple[Route, str, tuple[Stop, ...], str], int] = {}
    routes, trips = list[_Route](), list[_Trip]()
    lane = scenario.config.text("default.departlane", "best")
    speed = scenario.config.text("default.departspeed", "avg")
    for vehicle, options in zip(scenario.vehicles, choices, strict=True):
        node, vehicle_type, taken = vehicle.node, vehicle.vehicle_type, []
        for route in options:
            key = route, vehicle_type.vehicle_class, vehicle.stops, node.text("arrivalPos", "")
            if (number := numbers.setdefault(key, len(routes))) == len(routes):
                routes.append(_route(roads, *key))
            taken.append(number)
        first = scenario.net.edges[options[0][0]]
        one_start = all(route[0] == first.id for route in options)
        trips.append(
            _Trip(
                *departure(vehicle),
                vehicle_types.setdefault(vehicle_type, len(vehicle_types)),
                taken,
                _lane(node.text("departLane", lane), first, vehicle_type) if one_start else "best",
                _speed(node.text("departSpeed", speed)),
                _position(node.text("departPos", "base"), first, vehicle_type),
            )
        )
    # Of SUMO's car-following models, we take only the Krauss family to dawdle by sigma.
    modelled = [
        each if "Krauss" in each.car_follow_model else replace(each, sigma=0)
        for each in vehicle_types
    ]
    return Demand(modelled, routes, trips, scenario.end - scenario.begin)


def _route(roads: Roads, route: Route, name: str, stops: tuple[Stop, ...], arrival: str) -> _Route:
    served, step = [], 0
    for stop in stops:
        if not stop.parked and stop.lane.allows(name) and stop.lane.edge in route[step:]:
            step = route.index(stop.lane.edge, step)
            served.append(_Stop(step, stop.lane.index, stop.position, stop.duration))
    edges = [roads.numbers[edge] for edge in route]
    length = roads.edges[edges[-1]].lanes[0].length
    end = _along(arrival, length, length / 2 if arrival in ("random", "center") else length)
    return _Route(edges, roads.bits[name], served, end)


def _along(text: str, length: float, default: float) -> float:
    """A position on a lane. A negative one counts from the end."""
    position = as_number(text)
    if not math.isfinite(position):
        return default
    return min(max(position + length if position < 0 else position, 0), length)


def _lane(text: str, edge: Edge, vehicle_type: VehicleType) -> int | str:
    allowed = [
        lane.index for lane in edge.lanes[:_MAX_LANES] if lane.allows(vehicle_type.vehicle_class)
    ]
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


def _position(text: str, edge: Edge, vehicle_type: VehicleType) -> tuple[float, float]:
    length = edge.lanes[0].length
    base = min(vehicle_type.length + 0.1, length)
    position = _along(text, length, base)
    return (base, length) if text.startswith("random") else (position, position)
