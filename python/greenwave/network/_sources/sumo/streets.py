"""Streets in a SUMO network, which does not say which of its edges make one.

The main street is the busiest chain of signals that a car can drive straight through. Between two
named signals, the street is the quickest way. The other direction is the way back past the same
signals, if there is one.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from heapq import heapify, heappop, heappush
from itertools import accumulate, pairwise

from greenwave._base.checks import complaint
from greenwave._formats.sumo.demand import Vehicle
from greenwave._formats.sumo.net import Connection, Net
from greenwave.network._inventory import Label, StopLine, Street
from greenwave.network._notes import listed

# The turns that a car makes, from one at a street's first signal to one at its last.
_Way = list[Connection]

# Our own choices. On the way back, an edge between two of the street's junctions counts for this
# share of its time, and a way that is longer by more than this factor is another street.
_SAME_ROAD, _MAX_DETOUR = 0.1, 1.5


class Streets:
    """`signals` are the ids of those that are modelled."""

    def __init__(self, net: Net, signals: Collection[str], vehicles: Sequence[Vehicle]) -> None:
        self._net, self._vehicles = net, vehicles
        self._lanes = Counter[tuple[str, str]]()
        self._out_of: dict[str, list[Connection]] = defaultdict(list)
        self._into: dict[str, list[Connection]] = defaultdict(list)
        # The signal of each junction that has one.
        self._signals: dict[str, str] = {}
        for each in sorted(net.connections, key=lambda each: each.signal is None):
            if each.allows("passenger") and each.direction not in "tT":
                self._lanes[_edges(each)] += 1
                if self._lanes[_edges(each)] == 1:
                    self._out_of[each.start.edge].append(each)
                    self._into[each.end.edge].append(each)
                if each.signal and each.signal[0] in signals:
                    self._signals[each.junction] = each.signal[0]

    def between(self, start: object, end: object) -> Street:
        """Each end is the id of a junction with a signal, or of a signal."""
        first, last = self._junctions("start", start), self._junctions("end", end)
        if first & last:
            raise ValueError(f"a street needs two signals, and {start!r} and {end!r} are one")
        if way := self._quickest(first, last):
            return self._street(way)
        if not (way := self._quickest(last, first)):
            raise ValueError(f"no car can drive between the signals {start!r} and {end!r}")
        street = self._street(way)
        length = max(street.positions.values())
        positions = {node: length - at for node, at in reversed(street.positions.items())}
        crossing = {node: street.cross_streets[node] for node in positions}
        return Street(street.name, positions, crossing, street.directions[::-1], street.edges[::-1])

    def main(self) -> Street:
        """The routes through a chain's signals say how busy it is, or else its lanes do."""
        routes = Counter(each.edges for each in self._vehicles if each.edges)
        traffic = Counter[tuple[str, str]]()
        if 2 * routes.total() >= len(self._vehicles):
            for route, count in routes.items():
                traffic.update(dict.fromkeys(pairwise(route), count))

        def rank(way: _Way) -> tuple[bool, int, int]:
            turns = list(filter(self._has_signal, way))
            is_long = len({self._signals[each.junction] for each in turns}) > 1
            busy, wide = (sum(it[_edges(each)] for each in turns) for it in (traffic, self._lanes))
            return is_long, busy, wide

        ways = list(self._chains()) or [
            way
            for junction in self._signals
            if (way := self._quickest({junction}, self._signals.keys() - {junction}))
        ]
        if not ways:
            raise ValueError("a street needs two signals, and no road of this network joins two")
        return self._street(max(ways, key=rank))

    def _junctions(self, name: str, end: object) -> set[str]:
        if isinstance(end, bool) or not isinstance(end, str | int):
            raise TypeError(complaint(name, "the id of a signal, or of its junction", end))
        if str(end) in self._signals:
            return {str(end)}
        if found := {junction for junction, it in self._signals.items() if it == str(end)}:
            return found
        known = listed(list(dict.fromkeys(self._signals.values())))
        raise ValueError(f"there is no signal {end!r} for a street to {name} at; there are {known}")

    def _has_signal(self, turn: Connection) -> bool:
        return turn.signal is not None and turn.junction in self._signals

    def _rank(self, turn: Connection) -> tuple[bool, int]:
        return turn.direction == "s", self._lanes[_edges(turn)]

    def _chains(self) -> Iterator[_Way]:
        """From each signal straight on to the last one ahead. A bend with no choice is straight."""
        for first in (it for turns in self._out_of.values() for it in turns):
            if self._has_signal(first) and self._is_ahead(first):
                way, seen = [first], {first.junction}
                while ahead := list(filter(self._is_ahead, self._out_of.get(way[-1].end.edge, ()))):
                    if (turn := max(ahead, key=self._rank)).junction in seen:
                        break
                    way.append(turn)
                    seen.add(turn.junction)
                while not self._has_signal(way[-1]):
                    way.pop()
                if len(way) > 1:
                    yield way

    def _is_ahead(self, turn: Connection) -> bool:
        return turn.direction == "s" or len(self._out_of[turn.start.edge]) == 1

    def _quickest(self, first: set[str], last: set[str], near: Collection[str] = ()) -> _Way:
        """Dijkstra's search, from a signal's stop line to another's. It is empty if it fails."""

        def seconds(name: str) -> float:
            edge = self._net.edges[name]
            share = _SAME_ROAD if edge.start in near and edge.end in near else 1
            return share * edge.lanes[-1].length / edge.lanes[-1].speed

        def at_signal(turns: list[Connection]) -> Connection | None:
            return max(filter(self._has_signal, turns), key=self._rank, default=None)

        starts = [at_signal(it) for it in self._into.values() if it[0].junction in first]
        heap = [(seconds(it.end.edge), _edges(it), it) for it in starts if it]
        heapify(heap)
        came: dict[str, Connection] = {}
        while heap:
            time, (_, edge), turn = heappop(heap)
            if came.setdefault(edge, turn) is not turn:
                continue
            onward = self._out_of.get(edge, [])
            if self._net.edges[edge].end in last and (final := at_signal(onward)):
                way = [final, turn]
                while way[-1].junction not in first:
                    way.append(came[way[-1].start.edge])
                return way[::-1]
            for each in onward:
                if each.junction not in first:
                    heappush(heap, (time + seconds(each.end.edge), _edges(each), each))
        return []

    def _street(self, way: _Way) -> Street:
        along = list(accumulate((_length(*pair) for pair in pairwise(way)), initial=0.0))
        positions: dict[Label, float] = {}
        for turn, distance in zip(way, along, strict=True):
            if self._has_signal(turn):
                positions.setdefault(turn.junction, distance)
        names = Counter(self._net.edges[turn.end.edge].name for turn in way[:-1])
        name = next((each for each, _ in names.most_common() if each), "")
        crossing = {node: self._cross_street(str(node), names) for node in positions}
        back = self._way_back(way, positions)
        lines = self._stop_lines(way, positions), self._stop_lines(back, positions)
        return Street(name, positions, crossing, lines, (_road(way), _road(back)))

    def _way_back(self, way: _Way, nodes: Collection[Label]) -> _Way:
        """A divided road comes back through other junctions, but under the same signals."""
        own = {self._signals[str(node)] for node in nodes}
        first, last = (self._signals[way[at].junction] for at in (-1, 0))
        ends = [({way[-1].junction}, {way[0].junction})]
        if first != last:
            ends.append((self._junctions("start", first), self._junctions("end", last)))
        for pair in ends:
            back = self._quickest(*pair, near={turn.junction for turn in way})
            passed = {self._signals[turn.junction] for turn in back if self._has_signal(turn)}
            there, home = (sum(_length(*turns) for turns in pairwise(it)) for it in (way, back))
            if back and passed <= own and home <= _MAX_DETOUR * there:
                return back
        return []

    def _stop_lines(self, way: _Way, nodes: Collection[Label]) -> list[StopLine]:
        drives = (_length(before, turn) / turn.start.speed for before, turn in pairwise(way))
        of_signal = {self._signals[str(node)]: node for node in nodes}
        return [
            StopLine(
                turn.junction if turn.junction in nodes else of_signal[turn.signal[0]],
                seconds,
                *turn.signal,
                _edges(turn),
            )
            for turn, seconds in zip(way, accumulate(drives, initial=0.0), strict=False)
            if turn.signal and self._has_signal(turn)
        ]

    def _cross_street(self, junction: str, own: Collection[str]) -> str:
        names = (it.name for it in self._net.edges.values() if junction in (it.start, it.end))
        return next((name for name in names if name and name not in own), "")


def _edges(turn: Connection) -> tuple[str, str]:
    return turn.start.edge, turn.end.edge


def _length(before: Connection, turn: Connection) -> float:
    """The metres from one turn's stop line to the next's."""
    return sum(lane.length for lane in before.inside) + turn.start.length


def _road(way: _Way) -> list[str]:
    return [way[0].start.edge, *(turn.end.edge for turn in way)] if way else []
