"""An hour of vehicles that makes each turn as often as it was counted.

    list the turns that were counted on each approach, one for each vehicle, and shuffle them
    assign them to the upstream movements that feed the approach, one for each vehicle of those
    for each turn that is left over, a vehicle enters between the nodes
    after a movement, a vehicle makes the next turn assigned to that, or leaves if none is left

Vehicles that have come furthest are the last to be given a turn, and so are the first to leave. A
vehicle goes straight on at a node with no counts. Departures are at random, within the quarters
of the hour that `peak` deals out, if there is a peak. Nothing here depends on the timing.
"""

import random
from collections import Counter, defaultdict, deque
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache

from greenwave._formats.sumo.demand import MAX_VEHICLES
from greenwave._formats.sumo.plain import Vehicle
from greenwave._formats.utdf.movements import Movement
from greenwave._formats.utdf.places import Link
from greenwave.network._sources.utdf.area import Area
from greenwave.network._sources.utdf.lanes import at_stop_line
from greenwave.network._sources.utdf.layout import Layout
from greenwave.network._sources.utdf.peak import QUARTER, Turns, quarters

HOUR = 3_600
# Between two nodes, vehicles enter and leave this far along the road before its bays.
_DRIVEWAY = 0.3


@dataclass
class _Route:
    """A vehicle's links and counted turns, and whether it enters and leaves between nodes."""

    links: list[Link]
    turns: list[Movement]
    enters: bool
    leaves: bool = False


def overloaded(area: Area) -> list[int]:
    """The nodes with a count that its lanes could not carry if they were always green."""
    found = set()
    for (_, node), approach in area.approaches.items():
        used = Counter(each for lane in at_stop_line(approach) for each in lane.movements)
        if any(each.volume > each.ideal_flow * used[each] for each in approach):
            found.add(node)
    return [node for node in area.movements if node in found]


def entering(area: Area) -> int:
    """How many vehicles the counts need, apart from any that only drive round a block."""
    upstream = _RouteBuilder(area).upstream
    return sum(
        max(_volume(approach) - _volume(upstream[link]), 0)
        for link, approach in area.approaches.items()
    )


def journeys(layout: Layout, lengths: dict[str, float], seed: int) -> list[Vehicle]:
    """The vehicles in order of departure. `lengths` gives those of the edges."""
    rng, found = random.Random(f"counts {seed}"), []
    oversaturated, turns = set(overloaded(layout.area)), []
    for route in _RouteBuilder(layout.area).routes(rng):
        first, parts = route.turns[0], [layout.edges[link] for link in route.links]
        turns.append(tuple(route.turns))
        if route.leaves:
            parts[-1] = parts[-1][: layout.trunk(route.links[-1]) + 1]
        if route.enters:
            parts[0] = parts[0][layout.trunk(route.links[0]) :]
        edges = tuple(edge for part in parts for edge in part)
        # SUMO would seek the best lane for each of thousands who wait, in every step.
        waits = first.node in oversaturated and route.links[0][1] == first.node
        found.append(
            Vehicle(
                int(rng.random() * HOUR * 100) / 100,
                edges,
                rng.random() < first.heavy,
                rng.choice(layout.leading_to(first, edges[0])) if waits else None,
                _DRIVEWAY * lengths[edges[0]] if route.enters else None,
                _DRIVEWAY * lengths[edges[-1]] if route.leaves else None,
            )
        )
        if len(found) > MAX_VEHICLES:
            raise ValueError(
                f"{layout.area.file.path}: its counts need more vehicles than the limit of "
                f"{MAX_VEHICLES:,}; cut out a street with --from and --to"
            )
    if any(each.peak_hour_factor < 1 for route in turns for each in route):
        found = _peaked(found, turns, random.Random(f"peak {seed}"))
    return sorted(found, key=lambda each: each.depart)


def _peaked(vehicles: list[Vehicle], turns: list[Turns], rng: random.Random) -> list[Vehicle]:
    return [
        replace(each, depart=int((quarter + rng.random()) * QUARTER * 100) / 100)
        for each, quarter in zip(vehicles, quarters(turns, rng), strict=True)
    ]


class _RouteBuilder:
    """Joins counted turns into routes.

    An oversaturated node cannot deliver its counts, so no vehicle goes on from it to the next.
    `upstream` holds, for each counted approach, the movements that send their vehicles to it.
    """

    def __init__(self, area: Area) -> None:
        self._area, oversaturated = area, set(overloaded(area))
        self._counted = set(filter(area.is_counted, area.movements))
        self._ahead, self._behind = cache(self._find_ahead), cache(self._find_behind)
        self._next_turns: dict[Movement, list[Movement]] = defaultdict(list)
        self.upstream: dict[Link, list[Movement]] = defaultdict(list)
        for link, feeders in area.feeders.items():
            if link[0] not in oversaturated:
                self.upstream[self._ahead(link)[-1]] += feeders

    def routes(self, rng: random.Random) -> Iterator[_Route]:
        """The routes of entering vehicles, and then those whose turns lead round a block."""
        firsts: list[Movement] = []
        for link, approach in self._area.approaches.items():
            turns, feeding = _counted_turns(approach), _counted_turns(self.upstream[link])
            rng.shuffle(turns)
            rng.shuffle(feeding)
            for feeder, turn in zip(feeding, turns, strict=False):
                self._next_turns[feeder].append(turn)
            firsts += turns[len(feeding) :]
        rng.shuffle(firsts)
        yield from self._drive(firsts)
        for turns in list(self._next_turns.values()):
            while turns:
                yield from self._drive([turns.pop()])

    def _drive(self, firsts: list[Movement]) -> Iterator[_Route]:
        """All routes grow together, by one counted node at a time. None passes a link twice."""
        driving = deque(map(self._enter, firsts))
        while driving:
            route = driving.popleft()
            turn = route.turns[-1]
            ahead = self._ahead((turn.node, turn.after))
            if self._next_turns[turn] and ahead[-1] not in route.links:
                route.turns.append(self._next_turns[turn].pop())
                driving.append(route)
                route.links.extend(ahead)
                continue
            route.leaves = ahead[-1][1] in self._counted
            route.links.extend(
                ahead[: ahead.index(self._longest(ahead)) + 1] if route.leaves else ahead
            )
            yield route

    def _enter(self, first: Movement) -> _Route:
        links = self._behind((first.before, first.node))
        if enters := links[0][0] in self._counted:
            links = links[links.index(self._longest(links)) :]
        return _Route(list(links), [first], enters)

    def _longest(self, links: tuple[Link, ...]) -> Link:
        return max(links, key=lambda link: self._area.links[link].length)

    def _find_ahead(self, link: Link) -> tuple[Link, ...]:
        """A link, and those straight on from it as far as the next counted node."""
        links = [link]
        while links[-1][1] not in self._counted:
            through = [
                each for each in self._area.approaches.get(links[-1], ()) if each.turn == "T"
            ]
            if not through or (through[0].node, through[0].after) in links:
                break
            links.append((through[0].node, through[0].after))
        return tuple(links)

    def _find_behind(self, link: Link) -> tuple[Link, ...]:
        """The links that lead straight to one from the last counted node, and that one."""
        links = [link]
        while links[0][0] not in self._counted:
            through = [each for each in self._area.feeders.get(links[0], ()) if each.turn == "T"]
            if not through or (through[0].before, through[0].node) in links:
                break
            links.insert(0, (through[0].before, through[0].node))
        return tuple(links)


def _volume(movements: list[Movement]) -> int:
    return sum(each.volume for each in movements)


def _counted_turns(movements: list[Movement]) -> list[Movement]:
    """Each movement, as many times as it was counted."""
    return [each for each in movements for _ in range(each.volume)]
