"""Importing a corridor from a UTDF file."""

from dataclasses import dataclass
from itertools import pairwise

from greenwave._base.checks import FINITE, warn, whole
from greenwave._base.clock import ms
from greenwave._base.files import StrPath, as_path
from greenwave._formats.table.cells import Cell
from greenwave._formats.table.sheet import Sheet
from greenwave._formats.utdf import timing
from greenwave._formats.utdf.file import Utdf
from greenwave._formats.utdf.roads import Roads
from greenwave.corridor._columns import KNOWN, MOST_GREENS, green_stems
from greenwave.corridor._corridor import Corridor, from_sheet


@dataclass(frozen=True)
class Street:
    """A two-way road in a UTDF file, followed straight on as far as it goes.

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
    """

    name: str
    nodes: tuple[int, ...]
    names: tuple[str, ...]
    cycles: tuple[float | None, ...]

    def __repr__(self) -> str:
        ends = f"from node {self.nodes[0]} to {self.nodes[-1]}"
        return f"<Street {self.name!r}: {len(self.nodes)} signals {ends}>"


def utdf_streets(path: StrPath, *, encoding: str | None = None) -> list[Street]:
    """List the two-way streets of a UTDF file with their signals, longest first.

    Parameters
    ----------
    path
        A combined UTDF 8 file, as Synchro exports it.
    encoding
        Its encoding, where it is neither Unicode nor cp1252.
    """
    roads = Roads(Utdf(as_path("path", path), encoding))
    streets = [_street(roads, route) for route in roads.streets()]
    return sorted(streets, key=lambda street: (-len(street.nodes), street.name))


def _street(roads: Roads, route: list[int]) -> Street:
    nodes = tuple(node for node in route if node in roads.signals)
    names = tuple(roads.cross_street(node, route) for node in nodes)
    return Street(roads.name(route), nodes, names, tuple(map(roads.cycle, nodes)))


def read_utdf(path: StrPath, start: int, end: int, *, encoding: str | None = None) -> Corridor:
    """Import the signals between two nodes of a UTDF file, read as a fixed-time plan.

    Parameters
    ----------
    path, encoding
        As for `utdf_streets`.
    start, end
        Node numbers. Forward is from `start` to `end`, by the two-way route with the fewest turns.
    """
    start, end = whole("start", start, 0, 10**9), whole("end", end, 0, 10**9)
    roads = Roads(Utdf(as_path("path", path), encoding))
    source = f"{roads.file.path}, nodes {start} to {end}"
    route = roads.route(start, end)
    stops = [at for at, node in enumerate(route) if node in roads.signals]
    if len(stops) < 2:
        raise ValueError(f"{source}: a corridor needs two signals, and this has {len(stops)}")
    cycle = _common_cycle(roads, [route[at] for at in stops], source)
    rows = [_timing(roads, route, at, cycle) for at in stops]
    _add_blocks(roads, route, stops, rows)

    triples = zip(route, route[1:], route[2:], strict=False)
    if turns := [str(node) for a, node, b in triples if roads.onward(a, node) != b]:
        warn(f"{source}: the route turns at node {', '.join(turns)}")
    order = ["name", "position", "speed", "speed_reverse", "cycle", "offset"]
    for index in range(MOST_GREENS):
        order += [*green_stems(index, "forward"), *green_stems(index, "reverse")]
    known = {KNOWN[name][0]: name for row in rows for name in row if name in KNOWN}
    header = [*(known[stem] for stem in [*order, "controller"] if stem in known), "node"]
    cells = [[row.get(name, "") for name in header] for row in rows]
    return from_sheet(Sheet(source, 1, header, list(enumerate(cells, 1))))


def _common_cycle(roads: Roads, nodes: list[int], source: str) -> int:
    """The longest cycle, which each of the others must divide."""
    cycles: dict[int, list[str]] = {}
    for node in nodes:
        if not (cycle := ms(roads.cycle(node) or 0)):
            raise ValueError(f"{source}: the signal at node {node} has no timing plan")
        cycles.setdefault(cycle, []).append(str(node))
    longest = max(cycles)
    if any(longest % cycle or longest > 4 * cycle for cycle in cycles):
        listed = "; ".join(
            f"{time / 1000:g} s at node {', '.join(at)}" for time, at in cycles.items()
        )
        raise ValueError(
            f"{source}: offsets need one common cycle, and these signals have {listed}"
        )
    return longest


def _timing(roads: Roads, route: list[int], at: int, cycle: int) -> dict[str, Cell]:
    node, plan = route[at], roads.plans[route[at]]
    before, after = route[at - 1] if at else None, route[at + 1] if at + 1 < len(route) else None
    offset = ms(roads.file.number("timeplans", "Offset", plan, "DATA", FINITE))
    row: dict[str, Cell] = {
        "name": roads.cross_street(node, route),
        "cycle_s": cycle / 1000,
        "offset_s": offset / 1000,
        "node": str(node),
    }
    if sum(roads.plans.get(each) == plan for each in roads.signals.intersection(route)) > 1:
        row["controller"] = str(plan)
    for direction, (tail, head) in (("forward", (before, after)), ("reverse", (after, before))):
        serving = timing.phases(roads.file, tail, node, head)
        greens = timing.greens(roads, node, serving, cycle)
        if len(greens) > MOST_GREENS:
            raise ValueError(f"node {node} has more than {MOST_GREENS} greens a cycle")
        longest_first = sorted(
            greens, key=lambda span: (span[0] - span[1], (span[0] - offset) % cycle)
        )
        for index, (start, end) in enumerate(longest_first):
            begins, lasts = green_stems(index, direction)
            row[f"{begins}_s"] = (start - offset) % cycle / 1000 if end - start < cycle else 0.0
            row[f"{lasts}_s"] = (end - start) / 1000
    return row


def _add_blocks(
    roads: Roads, route: list[int], stops: list[int], rows: list[dict[str, Cell]]
) -> None:
    """Add positions and speeds. A block of several links takes the speed that keeps its time."""
    length, speed = ("m", "kmh") if roads.file.metric else ("ft", "mph")

    def mean_speed(nodes: list[int]) -> float:
        links = [
            (roads.link("Distance", *each), roads.link("Speed", *each)) for each in pairwise(nodes)
        ]
        return round(sum(far for far, _ in links) / sum(far / fast for far, fast in links), 3)

    # Where the route starts at a signal, the approach to it takes the speed of the first block.
    approach = route[: stops[0] + 1] if stops[0] else route[: stops[1] + 1]
    position = 0.0
    rows[0] |= {f"position_{length}": position, f"speed_{speed}": mean_speed(approach)}
    for row, (a, b) in zip(rows[1:], pairwise(stops), strict=True):
        block = route[a : b + 1]
        position += sum(roads.link("Distance", *link) for link in pairwise(block))
        row |= {f"position_{length}": round(position, 3), f"speed_{speed}": mean_speed(block)}
        if mean_speed(block[::-1]) != mean_speed(block):
            row[f"speed_reverse_{speed}"] = mean_speed(block[::-1])
