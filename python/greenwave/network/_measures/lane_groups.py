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
    signal
        Its controller's place in the plan.
    links, lanes
        The numbers of its links in the core, and how many lanes they start from.
    bay, block
        The metres of its bay, if it has one, and of the road back to the signal before.
    cycle
        The seconds of its signal's cycle, unless that is actuated.
    """

    movements: tuple[Edges, ...]
    signal: int
    links: tuple[int, ...]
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
        types = model.turning.get(edges := (each.start.edge, each.end.edge))
        if types and each.signal and each.signal[0] in controllers:
            # A lane for buses or bicycles adds nothing to the capacity for cars.
            commonest = max(types, key=types.__getitem__).vehicle_class
            if each.allows(commonest):
                approach = approaches[controllers[each.signal[0]], edges[0]]
                approach.setdefault(edges, []).append(number)
    groups = []
    for (signal, edge), links in approaches.items():
        lanes = {edges: {connections[at].start.id for at in own} for edges, own in links.items()}
        cycle = None if plan[signal].control else plan[signal].cycle / 1000
        block = _block(model, into, edge)
        for movements, shared in _sharing(lanes):
            lengths = [bays.get(each) for each in movements]
            bay = None if None in lengths else max(filter(None, lengths), default=None)
            numbers = tuple(at for each in movements for at in links[each])
            groups.append(LaneGroup(movements, signal, numbers, len(shared), bay, block, cycle))
    return groups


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
