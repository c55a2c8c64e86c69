"""A UTDF file's intersections, timings and streets, as reports take them."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import accumulate, pairwise

from greenwave._formats.utdf.plans import Timeplan
from greenwave.network._controllers import SignalPlan
from greenwave.network._inventory import (
    CountedHour,
    Intersection,
    Label,
    Movement,
    Setup,
    Split,
    StopLine,
    Street,
    Timing,
    street_ends,
)
from greenwave.network._sources.utdf.layout import Layout
from greenwave.network._sources.utdf.setup import setup


@dataclass(frozen=True)
class UtdfInventory:
    """`timeplans` gives a plan in the file's terms."""

    layout: Layout
    locked: list[int]
    timeplans: Callable[[SignalPlan], list[Timeplan]]
    counted_hour: CountedHour | None = None
    has_counts = True

    @property
    def length_unit(self) -> str:
        return "m" if self.layout.area.file.metric else "ft"

    @property
    def intersections(self) -> list[Intersection]:
        area = self.layout.area
        edges = {movement: pair for pair, movement in self.layout.movements.items()}
        return [
            Intersection(
                node,
                area.title(node),
                controller,
                tuple(
                    Movement(
                        each.name,
                        area.links[each.before, node].name,
                        edges[each],
                        each.volume,
                        peak_hour_factor=each.peak_hour_factor,
                        bay=self.layout.bay(each),
                    )
                    for each in area.movements[node]
                ),
            )
            for node, controller in area.signals.items()
        ]

    def timings(self, plan: SignalPlan) -> list[Timing]:
        return [
            Timing(
                timed.node,
                timed.cycle,
                timed.offset,
                tuple(
                    Split(each.number, each.start, each.green, each.split) for each in timed.phases
                ),
                timed.actuated and not controller.control,
            )
            for timed, controller in zip(self.timeplans(plan), plan, strict=True)
        ]

    def setups(self, plan: SignalPlan) -> list[Setup]:
        pairs = zip(self.timeplans(plan), plan, strict=True)
        return [setup(self.layout.area, *pair) for pair in pairs]

    def street(self, ends: tuple[object, object] | None) -> Street:
        area, path = self.layout.area, self._path(street_ends(*ends) if ends else None)
        forward, reverse = self._stop_lines(path), self._stop_lines(path[::-1])
        roads = (area.links.get(link) or area.links.get(link[::-1]) for link in pairwise(path))
        distances = accumulate((road.length if road else 0 for road in roads), initial=0.0)
        positions: dict[Label, float] = {
            node: at for node, at in zip(path, distances, strict=True) if node in area.signals
        }
        return Street(
            area.roads.name(path),
            positions,
            {
                node: area.roads.cross_street(node, path).removeprefix(f"Node {node}")
                for node in path
                if node in positions
            },
            (forward, reverse),
            (self._edges(path, forward), self._edges(path[::-1], reverse)),
        )

    def _path(self, ends: tuple[int, int] | None) -> list[int]:
        """The nodes from a street's first signal to its last.

        By default it is the street that was cut out, or else the one with most signals.
        """
        area = self.layout.area

        def signals(path: list[int]) -> list[int]:
            return [node for node in path if node in area.signals]

        if ends:
            path = area.roads.route(*ends)
        else:
            path = area.street or max(
                area.roads.streets(), key=lambda each: len(signals(each)), default=[]
            )
        if outside := [
            node for node in path if node in area.roads.signals and node not in area.movements
        ]:
            raise ValueError(f"the street passes node {outside[0]}, which was cut off")
        if len(found := signals(path)) < 2:
            where = f"from node {path[0]} to node {path[-1]}" if path else f"of {area.file.path}"
            raise ValueError(f"a street needs two signals, and none {where} has them")
        return path[path.index(found[0]) : path.index(found[-1]) + 1]

    def _stop_lines(self, path: list[int]) -> list[StopLine]:
        area = self.layout.area
        if not all(link in area.links for link in pairwise(path)):
            return []
        roads = (area.links[link] for link in pairwise(path))
        times = accumulate((road.length / road.speed for road in roads), initial=0.0)
        return [
            StopLine(node, time, area.signals[node], *link)
            for before, node, after, time in zip(
                [None, *path], path, [*path[1:], None], times, strict=False
            )
            if node in area.signals and (link := self._link(before, node, after)) is not None
        ]

    def _edges(self, path: list[int], lines: list[StopLine]) -> list[str]:
        if not lines:
            return []
        between = (edge for link in pairwise(path) for edge in self.layout.edges[link])
        approach = [lines[0].edges[0]] if lines[0].node == path[0] else []
        return list(dict.fromkeys([*approach, *between, *lines[-1].edges]))

    def _link(
        self, before: int | None, node: int, after: int | None
    ) -> tuple[int, tuple[str, str]] | None:
        """At an end of the street, it is the through movement's, or else the busiest turn's."""
        area = self.layout.area
        fitting = (
            each
            for each in area.movements[node]
            if before in (None, each.before) and after in (None, each.after)
        )
        movement = max(fitting, key=lambda each: (each.turn == "T", each.volume), default=None)
        links = self.layout.signal_links[area.signals[node]]
        found = (each.connection for each in links if each.movement == movement)
        return next(((it.index, (it.start, it.end)) for it in found), None)
