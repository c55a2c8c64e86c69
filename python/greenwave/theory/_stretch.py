"""The shape of the two-way efficiency over a stretch of offsets.

One lane's efficiency is the least of a level and two saws. One saw has a tooth for each length of
trip, and the teeth pile up at the green wave. The other has a tooth for each count of green lights
behind, and they pile up at unison. Where a stretch lies within one tooth of each, the efficiency
is the least of a few curves. Where it spans many teeth, a curve above and a curve below stand in.
"""

from itertools import combinations, pairwise, product

from greenwave.theory import _formulas as formulas
from greenwave.theory._curves import Curve, Line, crossings, level_points
from greenwave.theory._numbers import Number
from greenwave.theory._objective import Lane, Objective
from greenwave.theory._saw import Saw

_MANY_TEETH = 1000


class _Way:
    """One direction over a stretch: its efficiency lies between min(under) and min(over)."""

    def __init__(self, street: Objective, lane: Lane, middle: Number, width: Number) -> None:
        ops, r_c, split, density = street.ops, street.r_c, street.split, lane.density
        self._street, self._density = street, density
        self.top = split / density if density > split else ops.number(1)
        """A level that the efficiency never exceeds."""
        self.over, self.under = [Curve.level(self.top)], [Curve.level(self.top)]
        self.jumps: list[Number] = []
        middle, change = lane.sign * middle, lane.sign * width
        ahead = Saw(ops, r_c % 1 - middle, -change, split)
        if density:
            behind = Saw(ops, middle, change, split)
            self._add_greens(ahead, behind)
            self._add_red_behind(behind)
        self._add_trips(ahead)

    def lines_above(self) -> set[Line]:
        """The few lines over the efficiency that are likely to be tight."""
        lines = [line for curve in self.over for line in curve.lines_above()]
        return {min(lines), min(lines, key=lambda line: line[::-1]), min(lines, key=max)}

    def _add_greens(self, ahead: Saw, behind: Saw) -> None:
        street, density = self._street, self._density
        for leg, further in pairwise([*ahead.greens, ahead.stop]):
            if not street.is_sheer(density, leg.blocks, further.blocks):
                ends = ahead.at_ends(leg)
                start, end = (formulas.forward(x, street.r_c, density, street.split) for x in ends)
                self._add(Curve.between(start, end, density))
        for ends in map(behind.at_ends, behind.greens):
            start, end = (
                formulas.back_to_green(x, street.r_c, density, street.split) for x in ends
            )
            self._add(Curve.between(start, end, density))

    def _add_trips(self, saw: Saw) -> None:
        r_c, red = self._street.r_c, 1 - self._street.split
        blocks, stride = saw.stop.blocks, saw.stride.blocks
        if blocks * r_c / (blocks * r_c + red) >= self.top:
            return
        if saw.corner is None:
            self._add(Curve.between(*(formulas.lone(x, r_c) for x in saw.at_ends(saw.stop))))
            return

        def waiting(share: Number) -> Curve:
            steps = (max(move.age, 0) for move in saw.at_ends(saw.stride))
            return Curve.between(*((r_c, r_c + share * step) for step in steps))

        # At the foot of a tooth the delay per block is a fixed share of the stride's step.
        # Elsewhere it is less, by a part that shrinks as trips lengthen and the flow grows.
        green = self._green_for_all(saw)
        foot = waiting(red / green)
        if blocks > _MANY_TEETH * stride and 2 * blocks**2 * self._street.ops.tolerance > green:
            self._add(foot)  # the teeth are too fine for floats to tell apart
            return
        passed = (blocks - stride) * r_c
        flow = min(self._density * passed / (passed + red), green)
        spare = blocks - stride - (green * blocks - flow * stride)
        if spare > 0 and blocks > stride:
            self.over.append(waiting(spare / (stride * (green * blocks - flow * stride))))
        self.under.append(foot)
        self.jumps.append(saw.corner)

    def _add_red_behind(self, saw: Saw) -> None:
        r_c, red, density = self._street.r_c, 1 - self._street.split, self._density
        blocks, stride = saw.stop.blocks, saw.stride.blocks
        lowest = (1 - density) * blocks * r_c / (red * density)
        if lowest >= self.top:
            return
        green = self._green_for_all(saw)
        spare = blocks - stride - green * blocks  # if there is any, no red is stepped over
        if density == 1 and (saw.corner is None or spare > 0):
            self._add(Curve.level(lowest))
        elif saw.corner is None:
            start, end = (formulas.back_to_red(x, r_c, density) for x in saw.at_ends(saw.stop))
            self._add(Curve.between(start, end, density))
        else:
            if spare > 0:  # the wait at the red light is at least step * spare / (green * stride)
                passing = (1 - density) * blocks * r_c * green * stride
                start, end = ((passing, move.age * spare) for move in saw.at_ends(saw.stride))
                self.over.append(Curve.between(start, end, density))
            self.under.append(Curve.level(lowest))
            self.jumps.append(saw.corner)

    def _green_for_all(self, saw: Saw) -> Number:
        """Where the teeth pile up, the share of the cycle in which no light is met red."""
        split, more = self._street.split, saw.stride.blocks - 1
        return max(split - more * (1 - split), split * self._street.ops.tolerance)

    def _add(self, curve: Curve) -> None:
        start, end = curve.at(0), curve.at(1)
        if start < self.top or end < self.top:
            self.over.append(curve)
            self.under.append(curve)
            self.top = min(self.top, max(start, end))


class Stretch:
    """The offsets strictly between `low` and `high`, within one gap of `Objective.cut`."""

    def __init__(self, street: Objective, low: Number, high: Number) -> None:
        self.low, self.high = low, high
        self._half = street.ops.number(1) / 2
        middle, width = (low + high) / 2, high - low
        self._weights = [lane.weight for lane in street.lanes]
        self._lanes = [_Way(street, lane, middle, width) for lane in street.lanes]
        self.jumps = [jump for lane in self._lanes for jump in lane.jumps]
        """Some corners of teeth, measured from the middle. With none, `turns` may be called."""

    def ceiling(self) -> Number:
        """A value that the efficiency never exceeds."""
        choices = product(*(lane.lines_above() for lane in self._lanes))
        return min(max(self._mean(lines)) for lines in choices)

    def floor(self) -> Number:
        """A value that the efficiency never falls below."""
        lanes = ([curve.line_below(self._half) for curve in lane.under] for lane in self._lanes)
        return min(self._mean(tuple(tuple(map(min, *lines, lines[0])) for lines in lanes)))

    def turns(self) -> list[Number]:
        """Offsets inside, in order, between which the efficiency is monotone."""
        lanes = [_contenders(lane.over) for lane in self._lanes]
        points = {t for lane in lanes for pair in combinations(lane, 2) for t in crossings(*pair)}
        if len(lanes) == 2:
            for start, end in pairwise([0, *sorted(points), 1]):
                middle = (start + end) * self._half
                east, west = (min(lane, key=lambda curve: curve.at(middle)) for lane in lanes)
                level = level_points(east, self._weights[0], west, self._weights[1])
                points.update(t for t in level if start < t < end)
        return [self.low + t * (self.high - self.low) for t in sorted(points)]

    def _mean(self, lines: tuple[Line, ...]) -> Line:
        start = end = 0
        for weight, line in zip(self._weights, lines, strict=True):
            start, end = start + weight * line[0], end + weight * line[1]
        return start, end


def _contenders(curves: list[Curve]) -> list[Curve]:
    """Leave out the curves that lie wholly above another."""
    ends = [(curve.at(0), curve.at(1)) for curve in curves]
    limit = min(map(max, ends))
    return [curve for curve, values in zip(curves, ends, strict=True) if min(values) <= limit]
