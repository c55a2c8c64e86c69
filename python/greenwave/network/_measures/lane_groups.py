"""The lane groups at the signals' stop lines, and the room that each has for a queue."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from greenwave._formats.sumo.net import Connection
from greenwave.network._controllers import SignalPlan
from greenwave.network._inventory import Intersection
from greenwave.network._model import Model

# A movement, as the edges before it and after it.
Edges = tuple[str, str]


@dataclass(frozen=True)
class LaneGroup:
    """The movements of one approach that share lanes, or one that has its lanes to itself.

    Attributes
    ----------
    movements
        Each with the share of its vehicles that may use the main links.
    signal
        Its controller's place in the plan.
    links, main_links, lanes
        The numbers of its links in the core, those that are not only for a few such as buses or
        bicycles, and how many lanes the latter start from.
    bay, block
        The metres of its bay, if it has one, and of the road back to the signal before.
    cycle
        The seconds of its signal's cycle, unless that is actuated.
    """

    movements: dict[Edges, float]
    signal: int
    links: tuple[int, ...]
    main_links: tuple[int, ...]
    lanes: int
    bay: float | None
    block: float
    cycle: float | None


def lane_groups(
    model: Model, plan: SignalPlan, intersections: Sequence[Intersection]
) -> list[LaneGroup]:
    """Only movements that have traffic join lanes into a group."""
    bays = {each.edges: each.bay for place in intersections for each in place.movements}
    controllers, connections = (
        {each.name: at for at, each in enumerate(plan)},
        model.roads.connections,
    )
    approaches: dict[tuple[int, str], dict[Edges, list[int]]] = defaultdict(dict)
    into = defaultdict(list)
    for number, each in enumerate(connections):
        into[each.end.edge].append(each)
        edges = each.start.edge, each.end.edge
        if edges in model.turning and each.signal and each.signal[0] in controllers:
            approach = approaches[controllers[each.signal[0]], edges[0]]
            approach.setdefault(edges, []).append(number)
    groups = []
    for (signal, edge), links in approaches.items():
        main = {edges: _main_links(model, edges, own) for edges, own in links.items()}
        lanes = {edges: {connections[at].start.id for at in it} for edges, it in main.items() if it}
        cycle = None if plan[signal].control else plan[signal].cycle / 1000
        block = _block(model, into, edge)
        for movements, shared in _sharing(lanes):
            lengths = [bays.get(each) for each in movements]
            groups.append(
                LaneGroup(
                    {each: _share(model, each, main[each]) for each in movements},
                    signal,
                    tuple(at for each in movements for at in links[each]),
                    tuple(at for each in movements for at in main[each]),
                    len(shared),
                    None if None in lengths else max(filter(None, lengths), default=None),
                    block,
                    cycle,
                )
            )
    return groups


def _main_links(model: Model, edges: Edges, links: list[int]) -> list[int]:
    """Those of a movement's links that its commonest class of vehicle may use."""
    classes: dict[str, float] = defaultdict(float)
    for each, count in model.turning[edges].items():
        classes[each.vehicle_class] += count
    commonest = max(classes, key=classes.__getitem__)
    return [at for at in links if model.roads.connections[at].allows(commonest)]


def _share(model: Model, edges: Edges, links: list[int]) -> float:
    types, ways = model.turning[edges], [model.roads.connections[at] for at in links]
    allowed = (n for it, n in types.items() if any(way.allows(it.vehicle_class) for way in ways))
    return sum(allowed) / sum(types.values())


def _sharing(lanes: dict[Edges, set[str]]) -> Iterator[tuple[tuple[Edges, ...], set[str]]]:
    """The sets of movements that are joined by shared lanes, each with all its lanes."""
    left = dict(lanes)
    while left:
        first = next(iter(left))
        movements, shared = [first], set(left.pop(first))
        while joining := [each for each, own in left.items() if own & shared]:
            movements += joining
            shared = shared.union(*map(left.pop, joining))
        yield tuple(movements), shared


def _block(model: Model, into: dict[str, list[Connection]], edge: str) -> float:
    """From an edge's end back along its busiest road, to a signal or to where that road begins."""

    def traffic(connection: Connection) -> float:
        return sum(model.turning.get((connection.start.edge, connection.end.edge), {}).values())

    length, seen = model.scenario.net.edges[edge].lanes[0].length, {edge}
    while way := max(filter(traffic, into[edge]), key=traffic, default=None):
        if way.signal or (edge := way.start.edge) in seen:
            break
        seen.add(edge)
        length += way.start.length + sum(lane.length for lane in way.inside)
    return length
