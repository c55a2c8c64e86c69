"""Loading route files and additional files, at a cost that is in step with the period.

A file's vehicles are counted before it is loaded, so that too many are refused early. As it loads,
those outside the period are let go.
"""

from collections.abc import Iterable, Iterator
from pathlib import Path
from xml.etree.ElementTree import Element

from greenwave._formats.sumo import xml_file
from greenwave._formats.sumo.config import Config
from greenwave._formats.sumo.demand import MAX_VEHICLES, TRAVELLER_TAGS, VEHICLE_TAGS, read_scale
from greenwave._formats.sumo.flows import read_flow
from greenwave._formats.sumo.includes import Reader
from greenwave._formats.sumo.nodes import Node, as_seconds, load
from greenwave._formats.sumo.support import is_known

# SUMO reads only these from a route file, and passes over what else it knows.
_OF_ROUTE_FILES = frozenset(
    {*VEHICLE_TAGS, *TRAVELLER_TAGS, "vType", "vTypeDistribution", "route", "routeDistribution"}
)


class TrafficFiles:
    """`additional` and `routed` hold the outermost elements of the two kinds of file.

    SUMO passes over the elements of `unsorted`, which depart before one that is above them in their
    route file, and those of `misplaced`, which belong in an additional file.
    """

    def __init__(self, config: Config, begin: float, end: float) -> None:
        self._begin, self._end, self._scale = begin, end, read_scale(config)
        self._counted: set[Path] = set()
        self._due = 0
        self._reader = Reader(self._load)
        self.unsorted: list[Node] = []
        self.misplaced: list[Node] = []

        additional, routed = config.files("additional-files"), config.files("route-files")
        for path in (*additional, *routed):
            self._count(path, config.path)
        self.additional = [node for path in additional for node in self._read(path, config.path)]
        self.routed: list[Node] = []
        for path in routed:
            nodes = self._traffic_alone(self._read(path, config.path))
            # With route-steps at 0, SUMO loads each file at once, and its order does not matter.
            self.routed += self._in_order(nodes) if config.number("route-steps", 1) > 0 else nodes

    @property
    def included(self) -> list[Path]:
        return list(self._reader.files.values())

    def _read(self, path: Path, named_by: Path) -> Iterator[Node]:
        """The elements, with the flows of an ``<interval>`` in its place and under its times."""
        for node in self._reader.contents(self._load(path, named_by)):
            if node.tag != "interval":
                yield node
                continue
            times = {name: node.text(name) for name in ("begin", "end") if name in node}
            for inner in node.children():
                if inner.tag.lower().endswith("flow"):
                    inner.element.attrib = times | inner.element.attrib
                yield inner

    def _count(self, path: Path, named_by: Path) -> None:
        """Refuse a file that has too many vehicles and flows due, without keeping any of it."""

        def count(tag: str, attributes: dict[str, str]) -> None:
            if tag in VEHICLE_TAGS:
                depart = attributes.get("depart") or attributes.get("begin", "")
                self._due += self._begin <= as_seconds(depart) < self._end
                if self._due * self._scale > MAX_VEHICLES:
                    raise ValueError(
                        f"{path} brings the traffic past the limit of {MAX_VEHICLES:,} vehicles; "
                        "set <begin> and <end> to a shorter period"
                    )
            elif tag == "vType" and as_seconds(attributes.get("scale", "1")) < 1:
                self._scale = 0  # This count would be too high, so the exact one must decide.

        if path not in self._counted:
            self._counted.add(path)
            xml_file.scan(path, count, named_by)

    def _load(self, path: Path, named_by: Path) -> Node:
        """Of the vehicles after the end we keep the first, since it makes later ones unsorted."""
        self._count(path, named_by)
        is_past_end = False

        def is_needed(element: Element) -> bool:
            nonlocal is_past_end
            if element.tag not in ("vehicle", "trip", "person", "container"):
                return True
            depart = as_seconds(element.get("depart", ""))
            if depart >= self._end and not is_past_end:
                is_past_end = not element.get("line")
                return True
            return not (depart < self._begin or depart >= self._end)

        return load(path, named_by, is_needed)

    def _traffic_alone(self, nodes: Iterable[Node]) -> Iterator[Node]:
        for node in nodes:
            if node.tag in _OF_ROUTE_FILES or not is_known(node.tag):
                yield node
            elif node.tag not in ("metadata", "param"):
                self.misplaced.append(node)

    def _in_order(self, nodes: Iterable[Node]) -> Iterator[Node]:
        """Public transport lines may stand ahead of their time."""
        latest = -1.0
        for node in nodes:
            depart = self._departure(node)
            if depart is None or depart >= latest:
                latest = latest if depart is None or node.text("line", "") else depart
                yield node
            elif depart < self._end:
                self.unsorted.append(node)

    def _departure(self, node: Node) -> float | None:
        """The time by which SUMO sorts an element. One that is over before `begin` has none."""
        if node.tag not in VEHICLE_TAGS and node.tag not in TRAVELLER_TAGS:
            return None
        if not node.tag.lower().endswith("flow"):
            depart = as_seconds(node.text("depart", ""))
            return depart if depart >= self._begin else None
        first = as_seconds(node.text("begin", str(self._begin)))
        if not first >= 0 or node.text("number", "").strip() == "0":
            return None
        if node.tag == "flow" and first < self._begin:
            return first if read_flow(node, self._begin, self._end).count(1, 1) else None
        return first
