"""What a table says of the street as a whole: names, places, speeds, and which roads there are."""

from dataclasses import dataclass
from itertools import accumulate

from greenwave._base.checks import Range
from greenwave._formats.table.numbers import spell
from greenwave.network._new.columns import MAIN, MOVEMENTS
from greenwave.network._new.street import heading
from greenwave.network._new.table import BLOCKS, Table

SPEEDS = Range(15 / 3.6, 120 / 3.6)
_POSITIONS, _COUNTS, _NODES = Range(-1e8, 1e8), Range(0, 10_000), Range(1, 90_000)


@dataclass(frozen=True)
class Site:
    """One row's place in the street.

    `blocks` are the lengths to the signals beside it, and `speeds` those of the main street, by
    the way of the traffic that arrives. `counts` has the movements that exist, and `exits` the
    headings in which traffic can leave.
    """

    row: int
    node: int
    name: str
    position: float
    blocks: dict[str, float]
    speeds: dict[str, float]
    counts: dict[str, int]
    exits: set[str]


def read_sites(table: Table) -> list[Site]:
    rows, last = range(len(table)), len(table) - 1
    names, nodes, positions = _names(table), _nodes(table), _positions(table)
    # No block leads to the first signal, so its speed may be left to the second's.
    first = 0 if table.filled(0, "speed") else min(1, last)
    speeds = [table.number(row or first, "speed", SPEEDS) for row in rows]
    counts = [_counts(table, row) for row in rows]
    arriving = [{name[:2] for name, count in each.items() if count} for each in counts]
    leaving = [{heading(name) for name, count in each.items() if count} for each in counts]
    # Between two signals, a direction has a road if either end counts traffic on it.
    for way, step in (("EB", 1), ("WB", -1)):
        for row in rows[::step][:-1]:
            if way in leaving[row] | arriving[row + step]:
                leaving[row].add(way)
                arriving[row + step].add(way)
    sites = []
    for row in rows:
        if row and "EB" not in arriving[row] and "WB" not in leaving[row]:
            raise table.error(row, None, "no count runs between this signal and the one before")
        beside = {"EB": row - 1, "WB": row + 1}
        sites.append(
            Site(
                row,
                nodes[row],
                names[row],
                positions[row] - positions[0],
                {
                    it: abs(positions[at] - positions[row])
                    for it, at in beside.items()
                    if at in rows
                },
                {"EB": speeds[row], "WB": speeds[min(row + 1, last)]},
                _existing(table, row, counts[row], arriving[row], leaving[row]),
                leaving[row],
            )
        )
    return sites


def _existing(
    table: Table, row: int, counts: dict[str, int], arriving: set[str], leaving: set[str]
) -> dict[str, int]:
    """A count of 0 is a movement only if there are roads for it."""
    found = {it: n for it, n in counts.items() if it[:2] in arriving and heading(it) in leaving}
    for way in MAIN:
        is_dead_end = not any(name.startswith(way) for name in found)
        if way in arriving and f"{way}T" not in found and (way in leaving or is_dead_end):
            problem = f"traffic arrives {way}, so {way}T needs a count above 0, or a turn does"
            if way in leaving:
                problem = f"the street goes on through this signal, so {way}T needs a count"
            raise table.error(row, f"{way}T", problem)
    if arriving.isdisjoint(MAIN):
        problem = "no traffic arrives along the street, whose counts are EBL to WBR"
        raise table.error(row, None, problem)
    return found


def _counts(table: Table, row: int) -> dict[str, int]:
    counts = {it: table.number(row, it, _COUNTS) for it in MOVEMENTS if table.filled(row, it)}
    if not any(map(round, counts.values())):
        raise table.error(row, None, "this signal has no counts")
    if broken := [f"{name} {spell(count)}" for name, count in counts.items() if count % 1]:
        table.doubt(row, None, f"counts are rounded to whole vehicles: {', '.join(broken)}")
    return {name: round(count) for name, count in counts.items()}


def _names(table: Table) -> list[str]:
    names = [table.text(row, "name") or f"Signal {row + 1}" for row in range(len(table))]
    keys = [name.casefold() for name in names]
    for row, name in enumerate(names):
        if row and keys[row - 1] == keys[row]:
            problem = (
                f"{name[:40]!r} is in the row before too. A signal has one row, with one hour's "
                "counts; give other hours to evaluate and optimize, with --counts"
            )
            raise table.error(row, "name", problem)
        if keys.index(keys[row]) < row:
            table.doubt(row, "name", f"{name[:40]!r} comes again, and is taken for another signal")
    return names


def _nodes(table: Table) -> list[int]:
    if not any(table.filled(row, "intid") for row in range(len(table))):
        return list(range(1, len(table) + 1))
    nodes = [table.whole(row, "intid", _NODES) for row in range(len(table))]
    for row, node in enumerate(nodes):
        if nodes.index(node) < row:
            raise table.error(row, "intid", f"an earlier signal is number {node} too")
    return nodes


def _positions(table: Table) -> list[float]:
    rows = range(1, len(table))
    if not rows:
        return [0.0]
    if not table.has("position"):
        if table.filled(0, "distance") and table.number(0, "distance", _POSITIONS):
            problem = "a distance is from the signal before, so the first row's is not used"
            if not table.filled(rows[-1], "distance"):
                raise table.error(0, "distance", f"{problem}, and the last row needs one")
            table.doubt(0, "distance", problem)
        return [*accumulate((table.number(row, "distance", BLOCKS) for row in rows), initial=0.0)]
    positions = [table.number(row, "position", _POSITIONS) for row in range(len(table))]
    for row in rows:
        block = positions[row] - positions[row - 1]
        here, before = table.text(row, "position"), table.text(row - 1, "position")
        if not BLOCKS.holds(round(block, 6)):
            rule = "signals must be 30 m to 20 km apart" if block > 0 else "positions must rise"
            problem = f"{here} follows {before}, but {rule}, from west to east"
            raise table.error(row, "position", problem)
        if table.filled(row, "distance") and abs(table.number(row, "distance", BLOCKS) - block) > 1:
            problem = f"it disagrees with the positions {before} and {here}"
            raise table.error(row, "distance", problem)
    return positions
