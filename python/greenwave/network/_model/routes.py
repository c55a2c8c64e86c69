"""A route for every vehicle: its own, or else the quickest."""

from collections.abc import Sequence
from itertools import count, pairwise

from greenwave._formats.sumo.definitions import Place
from greenwave._formats.sumo.demand import Vehicle
from greenwave.network._model.roads import Roads

Route = tuple[str, ...]
# Waypoints, and the class of vehicle.
_Trip = tuple[tuple[Place, ...], str]


def find_routes(roads: Roads, vehicles: Sequence[Vehicle], delays: Sequence[float]) -> list[Route]:
    """The edges that each vehicle drives, or none if it has no route.

    Each edge takes `delays` seconds more than when it is empty.
    """

    def trip(vehicle: Vehicle) -> _Trip:
        return vehicle.waypoints, vehicle.vehicle_type.vehicle_class

    routes = _quickest(roads, {trip(each) for each in vehicles if not each.edges}, delays)
    return [each.driven(each.edges or routes.get(trip(each), ())) for each in vehicles]


def _quickest(roads: Roads, trips: set[_Trip], delays: Sequence[float]) -> dict[_Trip, Route]:
    """All trips go forward together, a leg at a time. One that has no route drops out."""
    routes: dict[_Trip, Route] = dict.fromkeys(trips, ())
    core, names = roads.core({}), [edge.id for edge in roads.edges]
    for leg in count():
        going = [each for each in routes if len(each[0]) > leg + 1 or leg == 0]
        if not going:
            break
        places: dict[Place, int] = {}
        queries = []
        for each in going:
            waypoints, name = each
            origin = frozenset(routes[each][-1:]) or waypoints[0]
            destination = waypoints[min(leg + 1, len(waypoints) - 1)]
            ends = (places.setdefault(place, len(places)) for place in (origin, destination))
            queries.append((next(ends), next(ends), roads.bits[name]))
        edges = [sorted(roads.numbers[edge] for edge in place) for place in places]
        for each, found in zip(going, core.quickest(delays, edges, queries), strict=True):
            if found:
                routes[each] = (*routes[each][:-1], *map(names.__getitem__, found))
            else:
                del routes[each]
    return routes


def obstacle(roads: Roads, route: Route, name: str) -> str:
    """What keeps a vehicle of the class `name` from driving a route, if anything."""
    lanes = roads.edges[roads.numbers[route[0]]].lanes
    if not any(lane.allows(name) for lane in lanes):
        return f"starts on {route[0]!r}, where no lane allows a {name} vehicle"
    for edge, following in pairwise(route):
        if not roads.joins(edge, following, name):
            return f"has no way through for a {name} vehicle from {edge!r} to {following!r}"
    return ""
