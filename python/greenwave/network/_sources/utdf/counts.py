"""Putting an hour from a count file in the place of a UTDF file's volumes.

Only cells of [Lanes] change, and the model reads them as it reads any file's. So a plan that is
written with those cells gives the same traffic when it is read again.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from greenwave._base.checks import FINITE, Range
from greenwave._base.text import counted
from greenwave._formats.counts.hour import Hour, choose_hour
from greenwave._formats.counts.rows import MAX_COUNT, CountFile, CountRow, read_counts
from greenwave._formats.counts.times import HOUR, Period
from greenwave._formats.utdf.movements import TURNS, Movement, read_movements
from greenwave._formats.utdf.rewrite import decimal_mark
from greenwave.network._inventory import CountedHour
from greenwave.network._notes import listed, shortened
from greenwave.network._sources.utdf.area import Area
from greenwave.network._sources.utdf.junction_names import JunctionNames
from greenwave.network._sources.utdf.lanes import at_stop_line

_MAX_LISTED = 30
_SATURDAY = 5


def take_counts(area: Area, path: Path, period: Period, encoding: str | None) -> CountedHour:
    """Change the cells of an area's file. The area must then be made anew."""
    counts = read_counts(path, encoding)
    rows, unmatched, beyond = _by_node(area, counts)
    hour = choose_hour(counts, rows, period)
    cells = _Cells(area)
    for node, volumes in hour.volumes.items():
        if (most := max(volumes.values())) > MAX_COUNT:
            raise ValueError(
                f"{path} gives a movement of node {node} {most:,.0f} vehicles an hour, and the "
                f"limit is {MAX_COUNT:,}. Are its rows hourly counts, less than an hour apart?"
            )
        cells.put(node, volumes, hour.factors.get(node))
    taken = [each for node in hour.volumes for each in read_movements(area.file, node)]
    if not cells.vehicles:
        raise ValueError(f"{path} counts no vehicle on a movement of this street in that hour")
    uncounted = [
        node
        for node in area.movements
        if node not in hour.volumes and (node in area.signals or area.is_counted(node))
    ]
    kept = f"keep their volumes from {area.file.path.name}"
    cases: dict[str, Sequence[object]] = {
        "junctions that match no node are left out": unmatched,
        "nodes beyond the street are left as they are": beyond,
        f"nodes that it does not count in that hour {kept}": uncounted,
        "movements that their node lacks are left out": [
            f"{name} ({counted(volume, 'vehicle')})" for name, volume in cells.unmatched.items()
        ],
        f"movements that it does not count in that hour {kept}": cells.uncounted,
        "gaps are filled from the bins beside them, at": _gaps(hour),
        "bins that lie partly in that time are taken in proportion, at nodes": hour.cut,
        "Growth is set to 100%, so that the new counts are not scaled, at nodes": cells.grown,
        "columns that name no movement are left out": counts.unread,
    }
    notes = [f"{case}: {_all(names)}" for case, names in cases.items() if names]
    return CountedHour(
        path.name,
        hour.label,
        hour.span.ends if hour.span else None,
        tuple(map(str, sorted(hour.days))),
        round(hour.factor or _factor(taken), 9),
        hour.factor is not None or hour.factors.keys() == hour.volumes.keys(),
        tuple(sorted(hour.volumes)),
        tuple(unmatched),
        tuple(cells.unmatched),
        tuple(uncounted),
        tuple(cells.uncounted),
        tuple(f"in {shortened(path.name)}, {note}" for note in (*_choices(hour), *notes)),
    )


def _by_node(
    area: Area, counts: CountFile
) -> tuple[dict[int, list[CountRow]], list[str], list[int]]:
    """The rows of the area's nodes, the junctions that match no node, and the other nodes."""
    names, nodes = JunctionNames(area.roads, area.movements), dict[tuple[str, str], int | None]()
    rows = defaultdict(list)
    for row in counts.rows:
        if (key := (row.id, row.name)) not in nodes:
            nodes[key] = names.node(row)
        if (node := nodes[key]) is not None and node in area.movements and row.counts:
            rows[node].append(row)
    unmatched = [" ".join(filter(None, key)) for key, node in nodes.items() if node is None]
    if not rows:
        own = listed(f"{node} {area.title(node)}" for node in area.signals)
        raise ValueError(
            f"{counts.path} counts no junction of this street. It has "
            f"{listed(' '.join(filter(None, key)) for key in nodes)}, and the street has {own}"
        )
    beyond = {node for node in nodes.values() if node is not None and node not in area.movements}
    return dict(sorted(rows.items())), unmatched, sorted(beyond)


class _Cells:
    """Writes counts under [Lanes], and keeps what did not match, as a node and a column."""

    def __init__(self, area: Area) -> None:
        self._area, self._file, self._mark = area, area.file, decimal_mark(area.file)
        self.vehicles, self.unmatched = 0, dict[str, int]()
        self.uncounted, self.grown = list[str](), list[int]()

    def put(self, node: int, volumes: dict[str, float], factor: float | None) -> None:
        file, columns = self._file, self._columns(node)
        self.uncounted += [
            f"{node} {each}"
            for each in columns
            if each not in volumes and self._number("Volume", node, each)
        ]
        for column, volume in volumes.items():
            volume = int(round(volume, 6) + 0.5)
            if column not in columns:
                self.unmatched |= {f"{node} {column}": volume} if volume else {}
                continue
            self.vehicles += volume
            file.put(node, "Volume", column, str(volume), after="Dest Node")
            if factor is not None:
                text = f"{factor:.2f}".replace(".", self._mark)
                file.put(node, "PHF", column, text, after="Volume")
            if self._number("Growth", node, column) not in (None, 100):
                file.put(node, "Growth", column, "100", after="Volume")
                self.grown += [node] * (node not in self.grown)
        for column, flow in lane_group_flows(self._area, node).items():
            if file.text("lanes", "Lane Group Flow", node, column):
                file.put(node, "Lane Group Flow", column, str(flow), after="Volume")

    def _number(self, record: str, node: int, column: str) -> float | None:
        return self._file.optional("lanes", record, node, column, FINITE)

    def _columns(self, node: int) -> list[str]:
        """Those that lead from one open road to another, or that have traffic as it is."""
        ups, ends = (self._file.integers("lanes", name, node) for name in ("Up Node", "Dest Node"))
        is_open = self._area.is_open
        return [
            column
            for column, up in ups.items()
            if column[2:] in TURNS and up and ends.get(column)
            if (is_open(up, node) and is_open(node, ends[column]))
            or self._number("Volume", node, column)
        ]


def lane_group_flows(area: Area, node: int) -> dict[str, int]:
    """Synchro's peak rate in each movement's lanes, with that of the turns which share them."""
    approaches: dict[int, list[Movement]] = defaultdict(list)
    for each in read_movements(area.file, node):
        approaches[each.before].append(each)
    flows = Counter[str]()
    for approach in approaches.values():
        lanes = at_stop_line(approach) if any(each.lanes for each in approach) else []
        for each in approach:
            flow = int(each.volume / each.peak_hour_factor + 0.5)
            hosts = dict.fromkeys(
                lane.group.name for lane in lanes if each in lane.movements and lane.group != each
            )
            share = area.file.optional("lanes", "Traffic in shared lane", node, each.name, Range(0))
            moved = int(flow * min(share or 0, 100) / 100 + 0.5) if each.lanes else flow
            for host in hosts:
                flows[host] += moved // len(hosts)
            flows[each.name] += flow - moved * bool(hosts)
    return dict(flows)


def _factor(movements: list[Movement]) -> float:
    """The peak hour factor of movements that all peak together."""
    rate = sum(each.volume / each.peak_hour_factor for each in movements)
    return sum(each.volume for each in movements) / rate


def _choices(hour: Hour) -> Iterator[str]:
    """What was decided for the user, who may want something else."""
    if hour.others:
        yield (
            f"the busiest hour is taken, since no period was given; it also has {_all(hour.others)}"
        )
    weekend = sorted(day for day in hour.days if day.weekday() >= _SATURDAY)
    if 0 < len(weekend) < len(hour.days):
        yield (
            f"the mean of the days includes a weekend ({_all(weekend)}); for one day, begin the "
            f"period with its date, as in '{min(hour.days - {*weekend})} pm'"
        )
    if hour.span and hour.span.minutes != HOUR:
        yield f"{hour.span} is not an hour, so the volumes are its mean rate in vehicles an hour"


def _gaps(hour: Hour) -> list[str]:
    """The movements with a gap, or just the node if all of its movements have one."""
    whole = Counter(node for node, _ in hour.filled)
    names = (
        f"node {node}" if whole[node] == len(hour.volumes[node]) else f"{node} {column}"
        for node, column in hour.filled
    )
    return list(dict.fromkeys(names))


def _all(names: Iterable[object]) -> str:
    return listed(map(str, names), _MAX_LISTED)
