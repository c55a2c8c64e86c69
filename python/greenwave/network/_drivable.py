"""Which of a scenario's vehicles the model drives, and on which routes at first."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cache

from greenwave._formats.sumo.demand import Vehicle
from greenwave._formats.sumo.net import Edge, Net
from greenwave._formats.sumo.scenario import SumoScenario
from greenwave.network._model.roads import Roads
from greenwave.network._model.routes import Route, find_routes, obstacle
from greenwave.network._notes import listed

# SUMO's classes of vehicle that run on rails.
_TRAINS = frozenset({"rail", "rail_urban", "rail_electric", "rail_fast", "subway", "tram"})
_OF_TRACKS = _TRAINS | {"cable_car"}


@dataclass(frozen=True)
class Drivable:
    """The scenario with those vehicles alone, their routes, and what is said of the others."""

    scenario: SumoScenario
    routes: list[Route]
    notes: list[str]


def drivable(scenario: SumoScenario, roads: Roads) -> Drivable:
    """A vehicle with no way through is refused, unless the scenario says to ignore it.

    A train that meets no road is left out, since no signal of ours bears on what it loses.
    SUMO still runs it, as it may hold up other trains or bring passengers.
    """
    obstacle_on = cache(lambda route, name: obstacle(roads, route, name))
    near_roads = cache(lambda: _edges_near_roads(scenario.net, scenario.running))
    vehicles, routes, stuck, apart = [], [], [], []
    found = find_routes(roads, scenario.vehicles, [0.0] * len(roads.edges))
    for vehicle, route in zip(scenario.vehicles, found, strict=True):
        name = vehicle.vehicle_type.vehicle_class
        if problem := obstacle_on(route, name) if route else _no_route(vehicle):
            if not scenario.config.flag("ignore-route-errors"):
                raise vehicle.node.fault(problem)
            stuck.append(vehicle.id)
        elif name in _TRAINS and near_roads().isdisjoint(route):
            apart.append(vehicle)
        else:
            vehicles.append(vehicle)
            routes.append(route)
    trains = [each.id for each in apart]
    left_out = {"vehicles with no way through": stuck, "trains that meet no road": trains}
    notes = [f"{who} are left out: {listed(names)}" for who, names in left_out.items() if names]
    return Drivable(replace(scenario, vehicles=vehicles, uncounted=tuple(apart)), routes, notes)


def _no_route(vehicle: Vehicle) -> str:
    ends = " to ".join(
        repr(min(place)) + " or its district" * (len(place) > 1) for place in vehicle.waypoints
    )
    return f"has no way through for a {vehicle.vehicle_type.vehicle_class} vehicle from {ends}"


def _edges_near_roads(net: Net, signals: Iterable[str]) -> set[str]:
    """The edges that touch a road, or a junction with one of these signals."""

    def is_road(edge: Edge) -> bool:
        return any(lane.classes - _OF_TRACKS for lane in edge.lanes)

    ours = set(signals)
    junctions = {
        each.junction for each in net.connections if each.signal and each.signal[0] in ours
    }
    junctions.update(
        end for edge in net.edges.values() if is_road(edge) for end in (edge.start, edge.end)
    )
    return {edge.id for edge in net.edges.values() if {edge.start, edge.end} & junctions}
