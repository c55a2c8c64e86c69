"""A street of an area as its through traffic meets it. Times are seconds on the common clock."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate, groupby, pairwise

from greenwave._formats.utdf.movements import Movement
from greenwave.network._controllers import Controller, SignalPlan
from greenwave.network._sources.utdf.area import Area
from greenwave.network._sources.utdf.layout import Head
from greenwave.network._sources.utdf.source import UtdfSource

Window = tuple[float, float]

_COLOURS = {"G": "green", "g": "green", "y": "yellow"}


@dataclass(frozen=True)
class Stop:
    """A signal, `place` metres along the street and `time` seconds' drive from its first.

    `shown` holds a colour for each of some windows.
    """

    node: int
    place: float
    time: float
    runs_free: bool
    shown: list[tuple[str, Window]]

    @property
    def greens(self) -> list[Window]:
        return [window for colour, window in self.shown if colour == "green"]


def chosen_street(area: Area, ends: tuple[int, int] | None) -> list[int]:
    """The nodes between two; by default, the street that was cut out, or that has most signals."""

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
        raise ValueError(f"the diagram's street passes node {outside[0]}, which was cut off")
    if len(found := signals(path)) < 2:
        where = f"from node {path[0]} to node {path[-1]}" if path else f"of {area.file.path}"
        raise ValueError(f"a diagram needs two signals, and no street {where} has them")
    return path[path.index(found[0]) : path.index(found[-1]) + 1]


def places(area: Area, path: list[int]) -> dict[int, float]:
    """How far along a street each of its nodes lies."""
    links = (area.links.get(link) or area.links.get(link[::-1]) for link in pairwise(path))
    return dict(
        zip(
            path,
            accumulate((road.length if road else 0 for road in links), initial=0.0),
            strict=True,
        )
    )


def stops(
    source: UtdfSource, plan: SignalPlan, path: list[int], reverse: bool, seen: Window
) -> list[Stop]:
    """The signals that traffic meets in one direction; none if it cannot drive that way."""
    area, along = source.area, places(source.area, path)
    path = path[::-1] if reverse else path
    if not all(link in area.links for link in pairwise(path)):
        return []
    roads = (area.links[link] for link in pairwise(path))
    times = accumulate((road.length / road.speed for road in roads), initial=0.0)
    controllers = {each.name: each for each in plan}
    found = []
    for before, node, after, time in zip(
        [None, *path], path, [*path[1:], None], times, strict=False
    ):
        if node in area.signals and (movement := _movement(area, before, node, after)):
            controller = controllers[str(area.signals[node])]
            heads = source.built.layout.heads[area.signals[node]]
            shown = list(_shown(controller, heads, movement, seen))
            found.append(Stop(node, along[node], time, controller.runs_free, shown))
    return found


def band(passed: list[Stop]) -> list[Window]:
    """When a driver at the posted speed may pass the first signal, and meet all on green."""
    windows = passed[0].greens
    for stop in passed[1:]:
        drive = stop.time - passed[0].time
        cut = ((max(a, c - drive), min(b, d - drive)) for a, b in windows for c, d in stop.greens)
        windows = [(start, end) for start, end in cut if end > start]
    return windows


def _movement(area: Area, before: int | None, node: int, after: int | None) -> Movement | None:
    """At an end of the street, it is the through movement, or else the busiest turn."""
    fitting = (
        each
        for each in area.movements[node]
        if before in (None, each.before) and after in (None, each.after)
    )
    return max(fitting, key=lambda each: (each.turn == "T", each.volume), default=None)


def _shown(
    controller: Controller, heads: list[Head], movement: Movement, seen: Window
) -> Iterator[tuple[str, Window]]:
    link = next(each.link.index for each in heads if each.movement == movement)
    phases, cycle = controller.program("").phases, controller.cycle / 1000
    now = controller.offset / 1000 + cycle * (seen[0] // cycle - 1)
    run = phases * int((seen[1] - now) / cycle + 1)
    for colour, alike in groupby(run, lambda phase: _COLOURS.get(phase.state[link], "red")):
        then = now + sum(phase.duration for phase in alike)
        yield colour, (now, then)
        now = then
