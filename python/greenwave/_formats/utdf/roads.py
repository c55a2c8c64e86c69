"""The roads of a UTDF file: what joins what, and which way is straight on."""

import heapq
import math
from collections import Counter
from itertools import pairwise

from greenwave._base.checks import FINITE, POSITIVE, Range
from greenwave._formats.utdf.file import Utdf

_SIGNAL = 0
_SHARPEST_STRAIGHT = math.radians(45)


class Roads:
    """Nodes and the links between them."""

    def __init__(self, file: Utdf) -> None:
        self.file = file
        self.signals = {
            node
            for node in file.nodes("nodes")
            if file.integer("nodes", "", node, "TYPE", FINITE) == _SIGNAL
        }
        # For each node, the column of the link that arrives from each neighbour.
        self.arrivals = {
            node: {up: column for column, up in file.integers("links", "Up ID", node).items()}
            for node in file.nodes("nodes")
        }
        # For each signal, the node whose timing plan drives it.
        self.plans = {node: node for node in file.nodes("timeplans", "Cycle Length")}
        for plan in list(self.plans):
            for slot in range(8):
                for node in file.integers("timeplans", f"Node {slot}", plan).values():
                    self.plans.setdefault(node, plan)

    def link(self, record: str, tail: int, head: int) -> float:
        """A positive number of the link from `tail` to `head`."""
        return self.file.number("links", record, head, self.arrivals[head][tail], POSITIVE)

    def cycle(self, node: int) -> float | None:
        if node not in self.plans:
            return None
        return self.file.number("timeplans", "Cycle Length", self.plans[node], "DATA", Range(0))

    def cross_street(self, node: int, route: list[int]) -> str:
        """The names of the roads at a node, apart from the route's own."""
        roads = {up: self._road(up, node) for up in self.arrivals[node]}
        own = {name.lower() for up, name in roads.items() if up in route}
        others = {name.lower(): name for name in roads.values() if name and name.lower() not in own}
        return "/".join(others.values()) or f"Node {node}"

    def neighbours(self, node: int) -> list[int]:
        """The nodes that a road with lanes in both directions joins to this one."""
        return [up for up in self.arrivals[node] if self._open(up, node) and self._open(node, up)]

    def onward(self, before: int, node: int) -> int | None:
        """The node straight on: by the through lanes, or else by the map."""
        ups, downs = (self.file.integers("lanes", name, node) for name in ("Up Node", "Dest Node"))
        if before in ups.values():
            through = (each for each, up in ups.items() if up == before and each[2:] == "T")
            return downs.get(next(through, ""))
        others = [up for up in self.arrivals[node] if up != before and up in self.arrivals]
        if len(others) <= 1:
            return others[0] if others else None
        heading = self._heading(before, node)
        turn, after = min(
            (abs(math.remainder(self._heading(node, up) - heading, math.tau)), up) for up in others
        )
        return after if turn < _SHARPEST_STRAIGHT else None

    def route(self, start: int, end: int) -> list[int]:
        """The two-way route with the fewest turns, and of those the shortest."""
        for node in (start, end):
            if node not in self.arrivals:
                raise ValueError(f"{self.file.path} has no node {node}")
        queue: list[tuple[int, float, list[int]]] = [(0, 0.0, [start])]
        seen = set()
        while queue:
            turns, length, path = heapq.heappop(queue)
            if (node := path[-1]) == end:
                return path
            if tuple(path[-2:]) in seen:
                continue
            seen.add(tuple(path[-2:]))
            straight = self.onward(*path[-2:]) if len(path) > 1 else None
            for after in self.neighbours(node):
                if after not in path:
                    turned = len(path) > 1 and after != straight
                    further = length + self.link("Distance", node, after)
                    heapq.heappush(queue, (turns + turned, further, [*path, after]))
        raise ValueError(f"no two-way road in {self.file.path} joins nodes {start} and {end}")

    def streets(self) -> list[list[int]]:
        """The nodes of each street with two signals or more, followed straight on."""
        streets = []
        used: set[frozenset[int]] = set()
        for node in sorted(self.signals):
            for after in self.neighbours(node):
                if frozenset((node, after)) not in used:
                    path = self._extend(self._extend([node, after])[::-1])
                    used.update(map(frozenset, pairwise(path)))
                    if len(self.signals.intersection(path)) > 1:
                        streets.append(path)
        return streets

    def name(self, path: list[int]) -> str:
        """The name of most of a path's links."""
        names = Counter(filter(None, (self._road(*link) for link in pairwise(path))))
        return names.most_common(1)[0][0] if names else "Unnamed street"

    def _extend(self, path: list[int]) -> list[int]:
        while (after := self.onward(*path[-2:])) is not None:
            if after in path or after not in self.neighbours(path[-1]):
                break
            path.append(after)
        return path

    def _open(self, tail: int, head: int) -> bool:
        column = self.arrivals.get(head, {}).get(tail)
        if column is None:
            return False
        return self.file.text("links", "Lanes", head, column).strip("* ") not in ("0", "0.0")

    def _road(self, tail: int, head: int) -> str:
        return self.file.text("links", "Name", head, self.arrivals[head][tail])

    def _heading(self, tail: int, head: int) -> float:
        x, y = (
            self.file.number("nodes", "", head, axis, FINITE)
            - self.file.number("nodes", "", tail, axis, FINITE)
            for axis in "XY"
        )
        return math.atan2(y, x)
