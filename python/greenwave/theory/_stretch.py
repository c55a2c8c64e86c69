"""The shape of the two-way efficiency over a stretch of offsets.

One lane's efficiency is the least of a level and two saws. One saw has a tooth for each length of
trip, and the teeth pile up at the green wave. The other has a tooth for each count of green lights
behind, and they pile up at unison. Where a stretch lies within one tooth of each, the efficiency
is the least of a few curves. Where it spans many teeth, a curve above and a curve below stand in.
"""

from itertools import combinations, pairwise, product
from operator import itemgetter

from greenwave.theory._curves import Curve, Line, crossings, level_points
from greenwave.theory._formulas import Ratio, back_to_green, back_to_red, forward, lone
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
        self.over = [Curve.level(self.top)]
        self.under = self.over.copy()
        self.jumps: list[Number] = []
        middle, change = lane.sign * middle, lane.sign * width
        if density and self._may_bind_from_behind(1):
            self._add_lights_behind(Saw(ops, middle, change, split))
        self._add_trips(Saw(ops, r_c % 1 - middle, -change, split))

    def lines_above(self) -> set[Line]:
        """The few lines over the efficiency that are likely to be tight."""
        lines = [line for curve in self.over for line in curve.lines_above()]
        return {min(lines), min(lines, key=itemgetter(1, 0)), (self.top, self.top)}

    def _add_trips(self, saw: Saw) -> None:
        street, density = self._street, self._density
        r_c, split, red = street.r_c, street.split, 1 - street.split
        for leg, further in pairwise([*saw.greens, saw.stop]) if density else ():
            if not street.is_sheer(density, leg[0], further[0]):
                start, end = saw.at_ends(leg)
                self._add(
                    forward(start, r_c, density, split), forward(end, r_c, density, split), density
                )
        blocks, stride = saw.stop[0], saw.stride[0]
        if blocks * r_c >= self.top * (blocks * r_c + red):
            return
        if saw.corner is None:
            start, end = saw.at_ends(saw.stop)
            self._add(lone(start, r_c), lone(end, r_c))
            return

        # At the foot of a tooth the delay per block is a fixed share of the stride's step.
        # Elsewhere it is less, by a part that shrinks as trips lengthen and the flow grows.
        green, (step, last_step) = self._green_for_all(stride), saw.steps()

        def waiting(share: Number) -> Curve:
            return Curve(r_c, 0, r_c + share * step, share * (last_step - step))

        self.under.append(waiting(red / green))
        if blocks > _MANY_TEETH * stride and 2 * blocks**2 * street.ops.tolerance > green:
            self.over.append(self.under[-1])  # the teeth are too fine for floats to tell apart
            return
        passed = (blocks - stride) * r_c
        flow = min(density * passed / (passed + red), green)
        below = green * blocks - flow * stride
        if 0 < below < blocks - stride:
            self.over.append(waiting((blocks - stride - below) / (stride * below)))
        self.jumps.append(saw.corner)

    def _add_lights_behind(self, saw: Saw) -> None:
        r_c, split, density = self._street.r_c, self._street.split, self._density
        for leg in saw.greens:
            if self._may_bind_from_behind(leg[0]):
                ratios = (back_to_green(move, r_c, density, split) for move in saw.at_ends(leg))
                self._add(next(ratios), next(ratios), density)
        blocks, stride = saw.stop[0], saw.stride[0]
        if not self._may_bind_from_behind(blocks):
            return
        green = self._green_for_all(stride)
        spare = blocks - stride - green * blocks  # if there is any, no red is stepped over
        jumped = (1 - density) * blocks * r_c
        if density == 1 and (saw.corner is None or spare > 0):
            self._add((jumped, 1), (jumped, 1), density)
        elif saw.corner is None:
            start, end = saw.at_ends(saw.stop)
            self._add(back_to_red(start, r_c, density), back_to_red(end, r_c, density), density)
        else:
            if spare > 0:  # the wait at the red light is at least step * spare / (green * stride)
                first, last = ((jumped * green * stride, step * spare) for step in saw.steps())
                self.over.append(Curve.between(first, last, density))
            self.under.append(Curve.level(jumped / ((1 - split) * density)))
            self.jumps.append(saw.corner)

    def _may_bind_from_behind(self, blocks: int) -> bool:
        """Whether a jump back over this many blocks, or more, can set a bound under the top."""
        street, density = self._street, self._density
        return bool((1 - density) * blocks * street.r_c < self.top * density * (1 - street.split))

    def _green_for_all(self, stride: int) -> Number:
        """Where the teeth pile up, the share of the cycle in which no light is met red."""
        split = self._street.split
        return max(split - (stride - 1) * (1 - split), split * self._street.ops.tolerance)

    def _add(self, start: Ratio, end: Ratio, divisor: Number = 1) -> None:
        curve = Curve.between(start, end, divisor)
        first, last = curve.at(0), curve.at(1)
        if first < self.top or last < self.top:
            self.over.append(curve)
            self.under.append(curve)
            self.top = min(self.top, max(first, last))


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
