"""A route for every vehicle: its own, or else the quickest."""

from collections.abc import Sequence
from itertools import pairwise, product

from greenwave._formats.sumo.demand import Vehicle
from greenwave.network._model.roads import Roads

Route = tuple[str, ...]


def find_routes(roads: Roads, vehicles: Sequence[Vehicle], delays: Sequence[float]) -> list[Route]:
    """Each vehicle's edges, or none if it has no route. Edges take `delays` seconds more."""
    trips = {
        (each.waypoints, each.vehicle_type.vehicle_class) for each in vehicles if not each.edges
    }
    wanted = sorted(
        {
            (name, first, last)
            for waypoints, name in trips
            for firsts, lasts in pairwise(waypoints)
            for first, last in product(firsts, lasts)
        }
    )
    queries = [(roads.numbers[a], roads.numbers[b], roads.bits[name]) for name, a, b in wanted]
    found = dict(zip(wanted, roads.core({}).quickest(delays, queries), strict=True))

    def length(route: list[int]) -> float:
        return sum(roads.edges[edge].lanes[0].length for edge in route)

    def joined(waypoints: tuple[Route, ...], name: str) -> Route:
        route, firsts = [roads.numbers[waypoints[0][0]]], waypoints[0]
        for step, lasts in enumerate(waypoints[1:]):
            options = filter(None, (found[name, *ends] for ends in product(firsts, lasts)))
            if not (leg := min(options, key=length, default=None)):
                return ()
            route = route + leg[1:] if step else leg
            firsts = (roads.edges[route[-1]].id,)
        return tuple(roads.edges[edge].id for edge in route)

    routes = {trip: joined(*trip) for trip in trips}
    return [
        each.edges or routes[each.waypoints, each.vehicle_type.vehicle_class] for each in vehicles
    ]


def obstacle(roads: Roads, route: Route, name: str) -> str:
    """What keeps a vehicle of the class `name` from driving a route, if anything."""
    lanes = roads.edges[roads.numbers[route[0]]].lanes
    if not any(lane.allows(name) for lane in lanes):
        return f"starts on {route[0]!r}, where no lane allows a {name} vehicle"
    for edge, following in pairwise(route):
        if not roads.joins(edge, following, name):
            return f"has no way through for a {name} vehicle from {edge!r} to {following!r}"
    return ""
