"""Importing a corridor from a UTDF file."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import pairwise

from greenwave._base.checks import warn, whole
from greenwave._base.files import StrPath, as_path
from greenwave._base.text import counted
from greenwave._formats.utdf.file import Utdf
from greenwave._formats.utdf.roads import Roads
from greenwave.corridor._corridor import Corridor
from greenwave.corridor._route import corridor_along, stretches


@dataclass(frozen=True)
class Street:
    """A road in a UTDF file, followed straight on as far as it goes.

    Attributes
    ----------
    name
        The name of most of its links.
    nodes
        The node numbers of its signals, in road order.
    names
        The cross streets at those signals.
    cycles
        Their cycles in seconds, or None for a signal without a timing plan.
    stretches
        The `start` and `end` of each longest part that `read_utdf` takes. Parts may overlap.
    one_way
        Whether some of it carries traffic only in the order of `nodes`.
    uncoordinated
        Those of `nodes` that run free, so that their cycles and offsets are nominal.
    """

    name: str
    nodes: tuple[int, ...]
    names: tuple[str, ...]
    cycles: tuple[float | None, ...]
    stretches: tuple[tuple[int, int], ...] = field(default=(), compare=False)
    one_way: bool = False
    uncoordinated: tuple[int, ...] = field(default=(), compare=False)

    def __repr__(self) -> str:
        parts = ", ".join(f"from node {start} to {end}" for start, end in self.stretches)
        usable = f", imports {parts}" if parts else ""
        return f"<Street {self.name!r}: {counted(len(self.nodes), 'signal')}{usable}>"


def utdf_streets(
    path: StrPath,
    *,
    encoding: str | None = None,
    units: str | None = None,
    sheet: str | None = None,
) -> list[Street]:
    """List the streets of a UTDF file with their signals, longest first.

    Parameters
    ----------
    path
        A combined UTDF 8 file, as Synchro exports it, or a workbook that holds one.
    encoding
        Its encoding, where it is neither Unicode nor cp1252.
    units
        "ft" for feet and mph or "m" for metres and km/h, where the file does not say.
    sheet
        The name of a workbook's sheet, where several hold a network.
    """
    roads = Roads(Utdf(as_path("path", path), encoding, units, sheet))
    streets = [_street(roads, route) for route in roads.streets()]
    return sorted(streets, key=lambda street: (-len(street.nodes), street.name))


def _street(roads: Roads, route: list[int]) -> Street:
    nodes = tuple(node for node in route if node in roads.signals)
    return Street(
        name=roads.name(route),
        nodes=nodes,
        names=tuple(roads.cross_street(node, route) for node in nodes),
        cycles=tuple(map(roads.cycle, nodes)),
        stretches=tuple(stretches(roads, route)),
        one_way=not roads.two_way(roads.between_signals(route)),
        uncoordinated=tuple(filter(roads.runs_free, nodes)),
    )


def read_utdf(
    path: StrPath,
    start: int,
    end: int,
    *,
    encoding: str | None = None,
    units: str | None = None,
    sheet: str | None = None,
) -> Corridor:
    """Import the signals between two nodes of a UTDF file, read as a fixed-time plan.

    Parameters
    ----------
    path, encoding, units, sheet
        As for `utdf_streets`.
    start, end
        Node numbers. Forward is from `start` to `end`, by the route with the fewest turns.
    """
    start, end = whole("start", start, 0, 10**9), whole("end", end, 0, 10**9)
    roads = Roads(Utdf(as_path("path", path), encoding, units, sheet))
    source = f"{roads.file.path}, nodes {start} to {end}"
    route = roads.route(start, end)
    try:
        corridor = corridor_along(roads, route, source)
    except ValueError as refusal:
        if usable := as_flags(stretches(roads, route)):
            raise ValueError(f"{refusal}. What does import: {usable}") from None
        raise
    for doubt in _doubts(roads, route):
        warn(f"{source}: {doubt}")
    return corridor


def as_flags(parts: Iterable[tuple[int, int]]) -> str:
    """Stretches as the command takes them."""
    return ", or ".join(f"--from {start} --to {end}" for start, end in parts)


def _doubts(roads: Roads, route: list[int]) -> Iterator[str]:
    """What the corridor leaves out of a route, or takes on trust."""
    inner = roads.between_signals(route)
    links = list(pairwise(inner))
    two_way = roads.two_way(inner)
    if turns := roads.turns(route):
        yield f"the route turns at node {_listed(turns)}"
    for node in inner:
        if node in roads.signals and roads.runs_free(node):
            yield (
                f"node {node} is not coordinated: it runs free, so its cycle and offset are "
                "nominal, and a plan holds only if it is put in coordination"
            )
    if not two_way and any(roads.two_way([*link]) for link in links):
        tail, head = next(link for link in links if not roads.two_way([*link]))
        yield f"the road from node {tail} to {head} is one-way, so all reverse traffic is left out"
    driven = links + [(head, tail) for tail, head in links] * two_way
    if signed := [head for tail, head in driven if roads.gives_way(tail, head)]:
        yield f"the stop sign, yield sign or roundabout at node {_listed(signed)} is left out"


def _listed(nodes: list[int]) -> str:
    return ", ".join(map(str, dict.fromkeys(nodes)))
