"""Which of each signal's links conflict, by the ``foes`` of a network's junctions."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from greenwave._formats.sumo.nodes import Node


class SignalLink(NamedTuple):
    """All the connections that one letter of a signal's states controls.

    Attributes
    ----------
    foes
        The signal's other links that cross one of them, or merge with it.
    regulated
        Whether their junctions list foes at all. If not, `foes` may lack some.
    crossing
        The length of the longest walkers' crossing among them, in metres, or 0.
    """

    foes: frozenset[int]
    regulated: bool
    crossing: float


# One signal's links, by index. An index that no connection has is missing.
SignalLinks = dict[int, SignalLink]

_Link = tuple[str, int]


def read_signal_links(root: Node) -> dict[str, SignalLinks]:
    """The links of each signal in a network. A signal may control several junctions."""
    ways = _Ways(root)
    foes: dict[_Link, set[int]] = defaultdict(set)
    unregulated: set[_Link] = set()
    crossings: dict[_Link, float] = defaultdict(float)
    for junction in root.children("junction"):
        connections = ways.through(junction)
        links = [set(ways.links(each)) for each in connections]
        if not any(links):
            continue
        rows = {int(each.number("index")): each for each in junction.children("request")}
        for at, connection in enumerate(connections):
            bits = rows[at].text("foes")[::-1] if at in rows else ""
            met = [
                other for bit, own in zip(bits, links, strict=False) if bit == "1" for other in own
            ]
            for link in links[at]:
                crossings[link] = max(crossings[link], ways.crossing(connection))
                if not bits:
                    unregulated.add(link)
                for other in met:
                    if other[0] == link[0] and other != link:
                        foes[link].add(other[1])
                        foes[other].add(link[1])
    signals: dict[str, SignalLinks] = defaultdict(dict)
    for link, length in crossings.items():
        signals[link[0]][link[1]] = SignalLink(
            frozenset(foes[link]), link not in unregulated, length
        )
    return dict(signals)


class _Ways:
    """A network's connections, by the lane that they leave."""

    def __init__(self, root: Node) -> None:
        self._edges = {each.text("id"): each for each in root.children("edge")}
        self._leaving: dict[str, list[Node]] = defaultdict(list)
        for each in root.children("connection"):
            self._leaving[f"{each.text('from')}_{each.text('fromLane')}"].append(each)

    def through(self, junction: Node) -> list[Node]:
        """A junction's connections, in the order of its requests. A footpath has no request."""
        if junction.text("type", "") == "internal":
            return []
        return [
            each
            for lane in junction.text("incLanes", "").split()
            for each in self._leaving.get(lane, ())
            if self._function(each, "to") == "crossing"
            or "walkingarea" not in (self._function(each, "from"), self._function(each, "to"))
        ]

    def links(self, connection: Node) -> Iterator[_Link]:
        """The links that control a connection.

        A crossing may have a second for its far end, and a turn for its wait within the junction.
        """
        inside = (
            f"{connection.text('to')}_0"
            if self.crossing(connection)
            else connection.text("via", "")
        )
        for each in (connection, *self._leaving.get(inside, ())):
            for name in ("linkIndex", "linkIndex2"):
                if each.text("tl", "") and (index := int(each.number(name, -1))) >= 0:
                    yield each.text("tl"), index

    def crossing(self, connection: Node) -> float:
        """The length of the crossing that a connection leads on to, or 0."""
        if self._function(connection, "to") != "crossing":
            return 0
        lanes = self._edges[connection.text("to")].children("lane")
        return max((lane.number("length") for lane in lanes), default=0)

    def _function(self, connection: Node, end: str) -> str:
        edge = self._edges.get(connection.text(end))
        return edge.text("function", "") if edge else ""
