"""The corridor along a route of a UTDF file, and the stretches of a route that make one."""

from collections.abc import Iterator
from itertools import pairwise

from greenwave._base.checks import FINITE
from greenwave._base.clock import ms
from greenwave._formats.table.cells import Cell
from greenwave._formats.table.sheet import Sheet
from greenwave._formats.utdf.roads import Roads
from greenwave.corridor._columns import KNOWN, MAX_GREENS, green_stems
from greenwave.corridor._corridor import Corridor, from_sheet
from greenwave.corridor._greens import greens, route_phases

_MAX_REPEATS = 4


def corridor_along(roads: Roads, route: list[int], source: str) -> Corridor:
    """It is one-way unless every block between its signals is two-way."""
    signals = [at for at, node in enumerate(route) if node in roads.signals]
    if len(signals) < 2:
        raise ValueError(f"{source}: a corridor needs two signals, and this has {len(signals)}")
    cycle = _common_cycle(roads, [route[at] for at in signals], source)
    two_way = roads.two_way(roads.between_signals(route))
    rows = [_timing(roads, route, at, cycle, two_way) for at in signals]
    _add_blocks(roads, route, signals, rows, two_way)

    order = ["name", "position", "speed", "speed_reverse", "cycle", "offset"]
    for index in range(MAX_GREENS):
        order += [*green_stems(index, "forward"), *green_stems(index, "reverse")]
    known = {KNOWN[name][0]: name for row in rows for name in row if name in KNOWN}
    header = [*(known[stem] for stem in [*order, "controller"] if stem in known), "node"]
    cells = [[row.get(name, "") for name in header] for row in rows]
    return from_sheet(Sheet(source, 1, header, list(enumerate(cells, 1))))


def stretches(roads: Roads, route: list[int]) -> Iterator[tuple[int, int]]:
    """The end signals of each longest part of a route that imports. Parts may overlap."""
    signals = [at for at, node in enumerate(route) if node in roads.signals]
    nodes = [route[at] for at in signals]
    # A stretch may begin or end at these, but cannot pass them.
    impassable = [index for index, at in enumerate(signals) if not _passable(roads, route, at)]
    covered = 0
    for first in range(len(nodes) - 1):
        furthest = next((index for index in impassable if index > first), len(nodes) - 1)
        for last in range(furthest, max(first, covered), -1):
            if _imports(roads, nodes[first : last + 1]):
                yield nodes[first], nodes[last]
                covered = last
                break


def _passable(roads: Roads, route: list[int], at: int) -> bool:
    try:
        cycle = _common_cycle(roads, [route[at]], "")
        _timing(roads, route, at, cycle, two_way=False)
    except ValueError:
        return False
    return True


def _imports(roads: Roads, nodes: list[int]) -> bool:
    """Whether an import from the first of these signals to the last gives just them."""
    try:
        _common_cycle(roads, nodes, "")
        route = roads.route(nodes[0], nodes[-1])
        corridor_along(roads, route, "")
    except ValueError:
        return False
    return [node for node in route if node in roads.signals] == nodes


def _common_cycle(roads: Roads, nodes: list[int], source: str) -> int:
    """The longest cycle, which each of the others must divide."""
    cycles: dict[int, list[str]] = {}
    for node in nodes:
        if not (cycle := ms(roads.cycle(node) or 0)):
            raise ValueError(f"{source}: the signal at node {node} has no timing plan")
        cycles.setdefault(cycle, []).append(str(node))
    longest = max(cycles)
    if any(longest % cycle or longest > _MAX_REPEATS * cycle for cycle in cycles):
        listed = "; ".join(
            f"{time / 1000:g} s at node {', '.join(at)}" for time, at in cycles.items()
        )
        raise ValueError(
            f"{source}: offsets need one common cycle, and these signals have {listed}"
        )
    return longest


def _timing(roads: Roads, route: list[int], at: int, cycle: int, two_way: bool) -> dict[str, Cell]:
    node, plan = route[at], roads.plans[route[at]]
    before, after = route[at - 1] if at else None, route[at + 1] if at + 1 < len(route) else None
    # Greens lie on the common clock, so they are in their places even without an offset.
    offset = ms(roads.file.optional("timeplans", "Offset", plan, "DATA", FINITE) or 0)
    row: dict[str, Cell] = {
        "name": roads.cross_street(node, route),
        "cycle_s": cycle / 1000,
        "offset_s": offset / 1000,
        "node": str(node),
    }
    if sum(roads.plans.get(each) == plan for each in roads.signals.intersection(route)) > 1:
        row["controller"] = str(plan)
    ways = {"forward": (before, after)}
    if two_way:  # the route's own ends may yet be one-way
        tail, head = (
            each if each is not None and roads.two_way([node, each]) else None
            for each in (after, before)
        )
        ways["reverse"] = tail, head
    for direction, (tail, head) in ways.items():
        spans = greens(roads, node, route_phases(roads.file, tail, node, head), cycle)
        if len(spans) > MAX_GREENS:
            raise ValueError(f"node {node} has more than {MAX_GREENS} greens a cycle")
        longest_first = sorted(
            spans, key=lambda span: (span[0] - span[1], (span[0] - offset) % cycle)
        )
        for index, (start, end) in enumerate(longest_first):
            begins, lasts = green_stems(index, direction)
            row[f"{begins}_s"] = (start - offset) % cycle / 1000 if end - start < cycle else 0.0
            row[f"{lasts}_s"] = (end - start) / 1000
    return row


def _add_blocks(
    roads: Roads, route: list[int], signals: list[int], rows: list[dict[str, Cell]], two_way: bool
) -> None:
    """Add positions and speeds. A block takes the speed that keeps its time, in each direction."""
    length, speed = ("m", "kmh") if roads.file.metric else ("ft", "mph")

    def distance(nodes: list[int]) -> float:
        return sum(roads.link("Distance", *link) for link in pairwise(nodes))

    def mean_speed(nodes: list[int], far: float) -> float:
        time = sum(roads.link("Distance", *link) / roads.speed(*link) for link in pairwise(nodes))
        return round(far / time, 3)

    # Where the route starts at a signal, the approach to it takes the speed of the first block.
    approach = route[: signals[0] + 1] if signals[0] else route[: signals[1] + 1]
    position = 0.0
    rows[0][f"position_{length}"] = position
    rows[0][f"speed_{speed}"] = mean_speed(approach, distance(approach))
    for row, (a, b) in zip(rows[1:], pairwise(signals), strict=True):
        block = route[a : b + 1]
        far = distance(block)
        position += far
        there = mean_speed(block, far)
        row |= {f"position_{length}": round(position, 3), f"speed_{speed}": there}
        if two_way and (back := mean_speed(block[::-1], far)) != there:
            row[f"speed_reverse_{speed}"] = back
