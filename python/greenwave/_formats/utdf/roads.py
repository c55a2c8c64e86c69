"""The roads of a UTDF file: what joins what, and which way is straight on."""

import heapq
import math
import re
from collections import Counter
from itertools import pairwise

from greenwave._base.checks import FINITE, POSITIVE, Range
from greenwave._formats.utdf.file import Utdf

_NEEDED = (("links", "Up ID"), ("lanes", "Up Node"), ("lanes", "Dest Node"))
_SIGNAL, _ROUNDABOUT = 0, 4
# These records are matched as text, so that another program's wording of them stops no import.
_ZERO = re.compile(r"[* ]*0([.,]0*)?[* ]*")
_RUNS_FREE = re.compile(r"[12]([.,]0*)?|.*(uncoord|uncrd|free).*", re.IGNORECASE)
_STOP_OR_YIELD = re.compile(r"[12]([.,]0*)?|stop|yield", re.IGNORECASE)
_SHARPEST_STRAIGHT = math.radians(45)
_COMPASS = ("EB", "NE", "NB", "NW", "WB", "SW", "SB", "SE")
# Lengths a second at a speed of 1: feet at 1 mph, or metres at 1 km/h.
_PACE = {False: 5280 / 3600, True: 1000 / 3600}


class Roads:
    """Nodes and the links between them. Without [Nodes], the signals are the nodes with a plan."""

    def __init__(self, file: Utdf) -> None:
        self.file = file
        for section, record in _NEEDED:
            if not file.nodes(section, record):
                raise ValueError(f"{file.path} has no {record} records under [{section.title()}]")
        # For each signal, the node whose timing plan drives it.
        self.plans = {node: node for node in file.nodes("timeplans", "Cycle Length")}
        for plan in list(self.plans):
            for slot in range(8):
                for node in filter(None, file.integers("timeplans", f"Node {slot}", plan).values()):
                    self.plans.setdefault(node, plan)
        self._types = {
            node: file.integer("nodes", "", node, "TYPE", FINITE) for node in file.nodes("nodes")
        }
        # For each node, the column of the link that arrives from each neighbour.
        self.arrivals = {
            node: {up: at for at, up in file.integers("links", "Up ID", node).items() if up}
            for node in [*self._types, *file.nodes("links", "Up ID")]
        }
        # For each node, those to which a link with lanes leads.
        self.exits: dict[int, list[int]] = {node: [] for node in self.arrivals}
        for node, ups in list(self.arrivals.items()):
            for up, column in ups.items():
                self.arrivals.setdefault(up, {})
                exits = self.exits.setdefault(up, [])
                if not _ZERO.fullmatch(file.text("links", "Lanes", node, column)):
                    exits.append(node)
        self.signals = {
            node
            for node in self.arrivals
            if (self._types[node] == _SIGNAL if node in self._types else node in self.plans)
        }
        self._onward: dict[tuple[int, int], int | None] = {}

    def link(self, record: str, tail: int, head: int) -> float:
        """A positive number of the link from `tail` to `head`."""
        return self.file.number("links", record, head, self.arrivals[head][tail], POSITIVE)

    def speed(self, tail: int, head: int) -> float:
        """A link's speed. Its `Time` decides where the engineer has set it, or stands alone."""
        file, place = self.file, (head, self.arrivals[head][tail])
        alone = file.text("links", "Time", *place) and not file.text("links", "Speed", *place)
        if alone or file.starred("links", "Time", *place):
            distance, time = self.link("Distance", tail, head), self.link("Time", tail, head)
            return distance / time / _PACE[file.metric]
        return self.link("Speed", tail, head)

    def cycle(self, node: int) -> float | None:
        if node not in self.plans:
            return None
        return self.file.optional("timeplans", "Cycle Length", self.plans[node], "DATA", Range(0))

    def runs_free(self, node: int) -> bool:
        """Whether a signal is actuated and not coordinated, so that its timing is nominal."""
        plan = self.plans.get(node, node)
        return bool(_RUNS_FREE.fullmatch(self.file.text("timeplans", "Control Type", plan, "DATA")))

    def gives_way(self, before: int, node: int) -> bool:
        """Whether traffic from `before` meets a roundabout, or a stop or yield sign."""
        if node in self.signals:
            return False
        ups = self.file.integers("lanes", "Up Node", node)
        signs = self.file.cells("lanes", "SignControl", node)
        signed = any(ups.get(at) == before and _STOP_OR_YIELD.fullmatch(signs[at]) for at in signs)
        return signed or self._types.get(node) == _ROUNDABOUT

    def cross_street(self, node: int, route: list[int]) -> str:
        """The names of the roads at a node, apart from the route's own."""
        roads = {up: self._road(up, node) for up in self.arrivals[node]}
        own = {name.lower() for up, name in roads.items() if up in route}
        if not own:  # a one-way route starts here
            own = {self._road(node, after).lower() for after in self.exits[node] if after in route}
        others = {name.lower(): name for name in roads.values() if name and name.lower() not in own}
        return "/".join(others.values()) or f"Node {node}"

    def neighbours(self, node: int) -> list[int]:
        """The nodes that a road with lanes in both directions joins to this one."""
        return [up for up in self.arrivals[node] if self.two_way([up, node])]

    def two_way(self, path: list[int]) -> bool:
        return all(b in self.exits[a] and a in self.exits[b] for a, b in pairwise(path))

    def onward(self, before: int, node: int) -> int | None:
        """The node straight on: by the through lanes, or else by the map."""
        if (before, node) not in self._onward:
            self._onward[before, node] = self._straight_on(before, node)
        return self._onward[before, node]

    def turns(self, path: list[int]) -> list[int]:
        """The nodes at which a path does not go straight on."""
        triples = zip(path, path[1:], path[2:], strict=False)
        return [node for before, node, after in triples if self.onward(before, node) != after]

    def route(self, start: int, end: int) -> list[int]:
        """The route with the fewest turns, and of those the shortest.

        It is two-way if there is such a route, unless a one-way street leads straight there.
        """
        for node in (start, end):
            if node not in self.arrivals:
                raise ValueError(f"{self.file.path} has no node {node}")
        for two_way, straight in ((True, True), (False, True), (True, False), (False, False)):
            if path := self._search(start, end, two_way, straight):
                return path
        if self._search(end, start, two_way=False, straight=False):
            raise ValueError(
                f"no road in {self.file.path} leads from node {start} to node {end}: "
                f"it is one-way, from {end} to {start}"
            )
        raise ValueError(f"no road in {self.file.path} joins nodes {start} and {end}")

    def streets(self) -> list[list[int]]:
        """The nodes of each street with two signals or more, followed straight on.

        A two-way street ends where it becomes one-way. A one-way street runs with its traffic, and
        goes on through any two-way blocks.
        """
        streets = []
        used: set[frozenset[int]] = set()
        for node in sorted(self.signals):
            for after in self.neighbours(node):
                if frozenset((node, after)) not in used:
                    path = self._extend(self._extend([node, after], True)[::-1], True)
                    used.update(map(frozenset, pairwise(path)))
                    streets.append(path)
        for node in sorted(self.exits):
            for after in self.exits[node]:
                if not self.two_way([node, after]) and frozenset((node, after)) not in used:
                    path = self._extend(self._extend_back([node, after]), False)
                    used.update(map(frozenset, pairwise(path)))
                    if not self.two_way(self.between_signals(path)):
                        streets.append(path)
        return [path for path in streets if len(self.signals.intersection(path)) > 1]

    def between_signals(self, path: list[int]) -> list[int]:
        """A path from its first signal to its last."""
        found = [at for at, node in enumerate(path) if node in self.signals]
        return path[found[0] : found[-1] + 1] if found else []

    def name(self, path: list[int]) -> str:
        """The name of most of a path's links."""
        names = Counter(filter(None, (self._road(*link) for link in pairwise(path))))
        return names.most_common(1)[0][0] if names else "Unnamed street"

    def _straight_on(self, before: int, node: int) -> int | None:
        ups, downs = (self.file.integers("lanes", name, node) for name in ("Up Node", "Dest Node"))
        if before in ups.values():
            through = (each for each, up in ups.items() if up == before and each[2:] == "T")
            return downs.get(next(through, ""))
        exits = [after for after in self.exits[node] if after != before]
        if not exits or len({*self.arrivals[node], *exits} - {before}) == 1:
            return exits[0] if exits else None
        heading = self._heading(before, node)
        turn, after = min(
            (abs(math.remainder(self._heading(node, each) - heading, math.tau)), each)
            for each in exits
        )
        return after if turn < _SHARPEST_STRAIGHT else None

    def _search(self, start: int, end: int, two_way: bool, straight: bool) -> list[int] | None:
        queue: list[tuple[int, float, list[int]]] = [(0, 0.0, [start])]
        seen = set()
        while queue:
            turns, length, path = heapq.heappop(queue)
            if (node := path[-1]) == end:
                return path
            if tuple(path[-2:]) in seen:
                continue
            seen.add(tuple(path[-2:]))
            for after in self.neighbours(node) if two_way else self.exits[node]:
                turned = len(path) > 1 and after != self.onward(*path[-2:])
                if after not in path and not (straight and turned):
                    # A link without a length is refused only if the route takes it.
                    place = after, self.arrivals[after][node]
                    far = self.file.optional("links", "Distance", *place, Range(0)) or 0
                    heapq.heappush(queue, (turns + turned, length + far, [*path, after]))
        return None

    def _extend(self, path: list[int], two_way: bool) -> list[int]:
        while (after := self.onward(*path[-2:])) in self.exits[path[-1]]:
            if after is None or after in path or (two_way and not self.two_way([path[-1], after])):
                break
            path.append(after)
        return path

    def _extend_back(self, path: list[int]) -> list[int]:
        while behind := [
            up
            for up in self.arrivals[path[0]]
            if up not in path and path[0] in self.exits[up] and self.onward(up, path[0]) == path[1]
        ]:
            path.insert(0, behind[0])
        return path

    def _road(self, tail: int, head: int) -> str:
        return self.file.text("links", "Name", head, self.arrivals[head][tail])

    def _heading(self, tail: int, head: int) -> float:
        """By the nodes' places, or else by the link's compass label."""
        places = [
            self.file.optional("nodes", "", node, axis, FINITE)
            for node in (tail, head)
            for axis in "XY"
        ]
        if len(known := [each for each in places if each is not None]) == 4:
            return math.atan2(known[3] - known[1], known[2] - known[0])
        label = self.arrivals[head][tail][:2]
        return _COMPASS.index(label) * math.tau / 8 if label in _COMPASS else math.nan
