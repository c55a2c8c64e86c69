"""Branch and bound for the offset whose worst efficiency within a margin is greatest.

keep stretches of offsets in a heap, by the most that each could give
take the top one, until it cannot beat the best so far
    if the margin's edges cross a tooth's corner as the offset moves through it: split it there
    otherwise: try its ends, the turns of either edge, and the points where the edges are equal
"""

import heapq
from collections import deque
from collections.abc import Iterable
from fractions import Fraction
from itertools import pairwise, product
from typing import NamedTuple

from greenwave.theory._curves import bracket
from greenwave.theory._numbers import EXACT, Number
from greenwave.theory._objective import Objective
from greenwave.theory._stretch import Stretch

# Efficiencies that differ by less than this share are a tie.
_FLOAT_TIE = 1e-13
_EXACT_TIE = Fraction(1, 10**24)

# Just above a multiple of 1/2 in r_c, or with a very short red, any number of shallow teeth can
# all but tie. Once this many stretches have been looked at, a tie widens to so many decimals.
_TIE_DECIMALS = {4000: 12, 4500: 11, 5000: 10, 5500: 9, 15_000: 8, 30_000: 7}
_LONG_SEARCH = 400


class Candidate(NamedTuple):
    """An offset, or its limit from above (side 1) or below (side -1), and what it gives."""

    r_delta: Number
    side: int
    efficiency: Number


class Search:
    """The best candidate so far. Of two that tie, the earlier stays."""

    def __init__(self, street: Objective, margin: Number) -> None:
        self.street, self.margin = street, margin
        self.best = Candidate(0, 0, -1)
        self.tie: Number = _EXACT_TIE if street.ops is EXACT else _FLOAT_TIE
        self._shifts = (-margin, margin) if margin else (margin,)
        self._pits: deque[tuple[Number, Number]] = deque(maxlen=64)  # low points met lately
        self._stretches = 0

    def offer(self, r_delta: Number, side: int = 0) -> None:
        """Keep this candidate if it beats the best."""
        to_beat = self._to_beat()
        if not self._has_pit(r_delta - self.margin, r_delta + self.margin, side):
            efficiency = self.worst(r_delta, side, to_beat)
            if efficiency > to_beat:
                self.best = Candidate(r_delta, side, efficiency)

    def explore(self, low: Number, high: Number) -> None:
        """Offer every offset from `low` to `high` that could be the best."""
        heap: list[tuple[Number, int, Number, Number, list[Stretch]]] = []

        def push(points: Iterable[Number]) -> None:
            for start, end in self._gaps(points):
                edges = [self._stretch(start + shift, end + shift) for shift in self._shifts]
                ceiling = min(edge.ceiling() for edge in edges)
                heapq.heappush(heap, (-ceiling, -self._stretches, start, end, edges))

        # Above a split of 1/2, teeth can pile up at any corner, and halving never arrives there.
        tries_corners = 2 * self.street.split > 1 and not self.margin
        corners = self.street.cut(low, high, self.margin)
        for side, corner in product((0, -1, 1), corners if tries_corners else ()):
            self.offer(corner, side)
        push(corners)
        while heap and -heap[0][0] > self._to_beat():
            *_, start, end, edges = heapq.heappop(heap)
            if self._has_pit(end - self.margin, start + self.margin):
                continue
            if jumps := [jump for edge in edges for jump in edge.jumps]:
                corner = (start + end) / 2 + min(jumps, key=abs)
                push([start, corner, end])
                if tries_corners:
                    self.offer(corner)
                # A long search needs a high mark to prune by.
                if tries_corners or self._stretches > _LONG_SEARCH:
                    self.offer(corner, -1)
                    self.offer(corner, 1)
            else:
                self._solve(start, end, edges)

    def worst(self, r_delta: Number, side: int = 0, enough: Number = -1) -> Number:
        """The least efficiency within the margin, or any value found that is at most `enough`."""
        street = self.street
        if not self.margin:
            return street.efficiency(r_delta, side)
        low, high = r_delta - self.margin, r_delta + self.margin
        minimum = min(street.efficiency(low, max(side, 0)), street.efficiency(high, min(side, 0)))
        heap: list[tuple[Number, int, Stretch]] = []

        def visit(points: Iterable[Number]) -> None:
            nonlocal minimum
            for point in points:
                if min(point - low, high - point) > street.ops.tolerance:
                    efficiency = street.efficiency(point)
                    if efficiency < minimum:
                        minimum = efficiency
                        self._pits.append((point, efficiency))

        def push(points: list[Number]) -> None:
            visit(points[1:-1])
            for start, end in self._gaps(points) if minimum > enough else ():
                stretch = self._stretch(start, end)
                heapq.heappush(heap, (stretch.floor(), -self._stretches, stretch))

        if minimum > enough:
            push(street.cut(low, high))
        while heap and minimum > enough and heap[0][0] < minimum * (1 - self.tie):
            stretch = heapq.heappop(heap)[2]
            if stretch.jumps:
                jump = (stretch.low + stretch.high) / 2 + min(stretch.jumps, key=abs)
                push([stretch.low, jump, stretch.high])
            else:
                visit(stretch.turns())
        return minimum

    def _solve(self, start: Number, end: Number, edges: list[Stretch]) -> None:
        """Offer the candidates of a stretch in which each edge stays on one tooth."""
        pairs = zip(self._shifts, edges, strict=True)
        turns = sorted(turn - shift for shift, edge in pairs for turn in edge.turns())
        points = [(start, 1), *((turn, 0) for turn in turns), (end, -1)]
        if self.margin:
            leads = [self._lower_edge_leads(*point) for point in points]
            for ((a, _), a_leads), ((b, _), b_leads) in pairwise(zip(points, leads, strict=True)):
                if a_leads != b_leads:
                    for point in bracket(self._lower_edge_leads, *((a, b) if a_leads else (b, a))):
                        self.offer(point)
        for point in points:
            self.offer(*point)
        if self.street.ops is not EXACT:  # rounding may have put a turn on a very steep flank
            for turn in turns:
                self.offer(turn - 1e-15)
                self.offer(turn + 1e-15)

    def _lower_edge_leads(self, r_delta: Number, side: int = 0) -> bool:
        lower, upper = (self.street.efficiency(r_delta + shift, side) for shift in self._shifts)
        return bool(lower > upper)

    def _has_pit(self, low: Number, high: Number, side: int = 0) -> bool:
        """Whether a point that is known to be no better than the best lies from `low` to `high`."""
        to_beat, blur = self._to_beat(), self.street.ops.tolerance / 2
        for point, efficiency in self._pits:
            depth = (point - low + blur) % 1
            if efficiency <= to_beat and depth <= high - low + 2 * blur:
                on_open_end = depth <= 2 * blur if side > 0 else side and depth >= high - low
                if not on_open_end:
                    return True
        return False

    def _to_beat(self) -> Number:
        return self.best.efficiency * (1 + self.tie)

    def _gaps(self, points: Iterable[Number]) -> list[tuple[Number, Number]]:
        return [(a, b) for a, b in pairwise(points) if b - a > 2 * self.street.ops.tolerance]

    def _stretch(self, low: Number, high: Number) -> Stretch:
        self._stretches += 1
        if self._stretches in _TIE_DECIMALS:
            self.tie = self.street.ops.number(Fraction(1, 10 ** _TIE_DECIMALS[self._stretches]))
        return Stretch(self.street, low, high)
