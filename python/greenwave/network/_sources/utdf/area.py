"""The part of a UTDF file that is modelled: all of it, or a street with its side approaches."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

from greenwave._base.checks import Range
from greenwave._formats.utdf import places
from greenwave._formats.utdf.movements import (
    SHARED_LEFT,
    SHARED_RIGHT,
    Movement,
    metres,
    read_movements,
    unread_columns,
)
from greenwave._formats.utdf.places import Link
from greenwave._formats.utdf.plans import Timeplan, read_plan
from greenwave._formats.utdf.roads import Roads
from greenwave.network._notes import listed

_ROUNDABOUT = 4
_LEFT_OUT = ("Peds", "Bicycles", "BusStops")
_LENGTHS, _LANES = Range(1, 1e6), Range(0, 12)
# Metres a second in a km/h and in a mile an hour.
_PACE = {True: 1 / 3.6, False: 0.44704}
_SPEEDS = Range(0.4, 70)


@dataclass(frozen=True)
class Road:
    """A link, in metres and seconds. `lanes` is what [Links] says, or 0."""

    name: str
    length: float
    speed: float
    lanes: int


class Area:
    """Nodes with their movements, the links that those use, and the plans that time them.

    A node with no lanes in the file, such as a bend, has a movement straight on from each link.
    A node outside the area has none: traffic starts and ends there.

    Attributes
    ----------
    street
        The nodes of the street that was cut out, if one was.
    approaches
        The movements at the end of each link, from left to right.
    signals
        For each node whose signal is modelled, the node that has its plan.
    """

    def __init__(self, roads: Roads, ends: tuple[int, int] | None) -> None:
        self.roads, self.file = roads, roads.file
        self.street = roads.route(*ends) if ends else []
        self._laneless: set[int] = set()
        self.movements = {node: self._movements(node) for node in self._nodes()}
        self.approaches: dict[Link, list[Movement]] = defaultdict(list)
        self.feeders: dict[Link, list[Movement]] = defaultdict(list)
        self.links: dict[Link, Road] = {}
        for each in (each for found in self.movements.values() for each in found):
            self.approaches[each.before, each.node].append(each)
            self.feeders[each.node, each.after].append(each)
            ways = {"Up Node": (each.before, each.node), "Dest Node": (each.node, each.after)}
            for record, link in ways.items():
                if link not in self.links:
                    self.links[link] = self._road(link, each, record)
        self.approaches, self.feeders = dict(self.approaches), dict(self.feeders)

        phased = [node for node in self.movements if node in roads.signals and self._phased(node)]
        owners = sorted({roads.plans[node] for node in phased if node in roads.plans})
        found = (read_plan(self.file, node) for node in owners)
        self.plans: dict[int, Timeplan] = {plan.node: plan for plan in found if plan}
        self.signals = {
            node: roads.plans[node] for node in phased if roads.plans.get(node) in self.plans
        }
        if not self.signals:
            where = f"from node {ends[0]} to node {ends[1]}" if ends else "in it"
            raise ValueError(
                f"{self.file.path} has no timed signal {where}: one needs Phase1 under [Lanes], "
                "Cycle Length under [Timeplans], and Start under [Phases]"
            )
        lengths = {link: road.length for link, road in self.links.items()}
        on_map = places.mapped(roads, lengths)
        self.is_mapped, self.places = bool(on_map), on_map or places.reckoned(roads, lengths)

    def course(self, link: Link) -> list[complex]:
        """The points of a link, from node to node."""
        if self.is_mapped:
            return places.course(self.roads, link, self.places)
        return [self.places[node] for node in link]

    def is_counted(self, node: int) -> bool:
        return any(each.volume for each in self.movements.get(node, ()))

    def is_roundabout(self, node: int) -> bool:
        return self.file.optional("nodes", "", node, "TYPE", Range(-1e9)) == _ROUNDABOUT

    def title(self, node: int) -> str:
        """The names of the roads that meet at a node."""
        links = ((each.before, node) for each in self.movements[node])
        exits = ((node, each.after) for each in self.movements[node])
        names = {self.links[link].name.lower(): self.links[link].name for link in (*links, *exits)}
        return " & ".join(list(filter(None, names.values()))[:3])

    def notes(self) -> Iterator[str]:
        untimed = self.roads.signals.intersection(self.movements) - {*self.signals}
        cases = {
            "at signals with no timing or no phases, the lesser road gives way": untimed,
            "signals with no counts carry only the traffic that goes straight on between their "
            "neighbours": {node for node in self.signals if not self.is_counted(node)},
            "roundabouts are all-way stops": set(filter(self.is_roundabout, self.movements)),
            "movements for which [Lanes] gives no lane have one each, at nodes": self._laneless,
        }
        for case, nodes in cases.items():
            if nodes:
                yield f"{case}: {listed(map(str, sorted(nodes)))}"
        if unread := {each for node in self.movements for each in unread_columns(self.file, node)}:
            yield f"counts that name no movement are left out: {listed(sorted(unread))}"
        if not self.is_mapped:
            yield "[Nodes] does not place every node, so the map is drawn from the links' lengths"
        if any(self._has(record, node) for record in _LEFT_OUT for node in self.movements):
            yield (
                "the model leaves out walkers in the road, bicycles and stopping buses; "
                "MinSplit and walkers' calls still hold"
            )

    def _has(self, record: str, node: int) -> bool:
        return any(cell.strip("*0.,") for cell in self.file.cells("lanes", record, node).values())

    def _nodes(self) -> list[int]:
        """A controller is timed as a whole, so a street takes in all the nodes that it drives."""
        if not self.street:
            return sorted({*self.roads.arrivals, *self.file.nodes("lanes", "Up Node")})
        plans = {self.roads.plans.get(node) for node in self.street}
        driven = (node for node, plan in self.roads.plans.items() if plan in plans)
        return list(dict.fromkeys([*self.street, *driven]))

    def _phased(self, node: int) -> bool:
        return any(each.protected or each.permitted for each in self.movements[node])

    def _movements(self, node: int) -> list[Movement]:
        if not (given := read_movements(self.file, node)):
            return self._straight_on(node)
        approaches = defaultdict(list)
        for each in given:
            if each.volume or (self.is_open(each.before, node) and self.is_open(node, each.after)):
                approaches[each.before].append(each)
        return [each for approach in approaches.values() for each in self._in_use(approach)]

    def is_open(self, tail: int, head: int) -> bool:
        """Whether a link has lanes. Where a file lists none into `head`, the way back will do."""
        if self.roads.arrivals.get(head):
            return head in self.roads.exits.get(tail, ())
        return head in self.roads.arrivals.get(tail, ())

    def _in_use(self, approach: list[Movement]) -> list[Movement]:
        """Those that have a count, a lane, or a share of their neighbour's."""
        if not any(each.lanes for each in approach):
            needed = [each for each in approach if each.volume or each.lanes is None]
            self._laneless.update(each.node for each in needed)
            return [replace(each, lanes=1) for each in needed]

        def is_lent(onwards: list[Movement], side: int) -> bool:
            return bool(next((each.shared & side for each in onwards if each.lanes), 0))

        return [
            each
            for at, each in enumerate(approach)
            if each.lanes
            or each.volume
            or is_lent(approach[at::-1], SHARED_RIGHT)
            or (is_lent(approach[at:], SHARED_LEFT) and each.turn != "U")
        ]

    def _straight_on(self, node: int) -> list[Movement]:
        movements = []
        for before, column in self.roads.arrivals.get(node, {}).items():
            if node in self.roads.exits[before] and (after := self.roads.onward(before, node)):
                lanes = self.file.optional("links", "Lanes", node, column, _LANES)
                movements.append(Movement(node, f"{column[:2]}T", before, after, round(lanes or 1)))
        return movements

    def _road(self, link: Link, movement: Movement, record: str) -> Road:
        """A link that the file lacks is taken to be like the one that comes the other way."""
        file, arrivals = self.file, self.roads.arrivals
        given = [(a, b) for a, b in (link, link[::-1]) if a in arrivals.get(b, ()) and a != b]
        if not given:
            raise ValueError(
                f"{file.path}: [Lanes] {record} of node {movement.node}, in column "
                f"{movement.name}, needs a link from node {link[0]} to node {link[1]}, "
                "and [Links] has none"
            )
        tail, head = given[0]
        place = head, arrivals[head][tail]
        length = file.number("links", "Distance", *place, _LENGTHS) * metres(file)
        speed = self.roads.speed(tail, head) * _PACE[file.metric]
        if not _SPEEDS.holds(speed):
            raise ValueError(
                f"{file.path}: [Links] Speed and Time of node {head}, in column {place[1]}, give "
                f"{speed:.3g} m/s, and the speed must be {_SPEEDS}"
            )
        lanes = file.optional("links", "Lanes", *place, _LANES) if given[0] == link else 0
        return Road(file.text("links", "Name", *place), length, speed, round(lanes or 0))
