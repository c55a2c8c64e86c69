"""The shape of the two-way efficiency over a stretch of offsets.

One lane's efficiency is the least of a level and two saws. One saw has a tooth for each length of
trip, and the teeth pile up at the green wave. The other has a tooth for each count of green lights
behind, and they pile up at unison. Where a stretch lies within one tooth of each, the efficiency
is the least of a few curves. Where it spans many teeth, a curve above and a curve below stand in.
"""

import math
from dataclasses import dataclass
from itertools import combinations, pairwise, product

from greenwave.theory import _formulas as formulas
from greenwave.theory._curves import Curve, Line, crossings, level_points
from greenwave.theory._numbers import Arithmetic, Number


@dataclass(frozen=True)
class Objective:
    """Everything but the offset."""

    ops: Arithmetic
    r_c: Number
    density: Number
    lanes: list[tuple[int, Number]]
    """The sign and weight of each direction that counts: 1 is east, and -1 west."""

    def efficiency(self, r_delta: Number, side: int = 0) -> Number:
        """The two-way efficiency. A `side` of 1 gives its limit from above, and -1 from below."""
        return sum(weight * self._lane(sign * r_delta, sign == side) for sign, weight in self.lanes)

    def is_sheer(self, lights: int) -> bool:
        """Whether efficiency jumps as trips outgrow `lights`, or climbs too fast to resolve."""
        climb = 2 * self.density * self.r_c / (lights * (2 * (lights + 1) * self.r_c + 1))
        return bool(climb <= 4 * self.ops.tolerance)

    def cut(self, low: Number, high: Number, shift: Number = 0) -> list[Number]:
        """The ends, and between them each offset that is `shift` from the start or end of a saw."""
        half, wave = self.ops.number(1) / 2, self.r_c % 1
        points = [low]
        starts = {
            (x + move - low) % half + low for x in (0, wave, -wave) for move in {shift, -shift}
        }
        for point in sorted(x + turns * half for x in starts for turns in range(2)):
            if min(point - points[-1], high - point) > self.ops.tolerance:
                points.append(point)
        return [*points, high]

    def _lane(self, r_delta: Number, from_above: bool) -> Number:
        ops, r_c, density = self.ops, self.r_c, self.density
        if from_above:
            slip = formulas.slip_of(ops, r_delta, r_c)
            lights = formulas.steps_to_red(ops, slip)
            if _steps_just_under(ops, slip) > lights and self.is_sheer(lights):
                driving, trip = formulas.lone(slip, lights + 1, r_c)
                flow = formulas.flow_from_behind(ops, r_delta, r_c, density)
                return ops.least(driving / trip, flow, density)
        return formulas.lane_efficiency(ops, r_delta, r_c, density)


def _steps_just_under(ops: Arithmetic, phase: Number) -> int:
    steps = 1 / (2 * phase)
    return int(ops.floor(steps + formulas.allowance(ops, steps))) + 1


class _Saw:
    """The teeth that a phase passes through, as it moves by `change` about its `middle`."""

    def __init__(self, ops: Arithmetic, middle: Number, change: Number) -> None:
        self.middle, self.sign = middle % 1, 1 if change > 0 else -1
        self.ends = (self.middle - change / 2, self.middle + change / 2)
        least = min(self.ends)
        self.first = _steps_just_under(ops, max(self.ends))
        self.last = formulas.steps_to_red(ops, least) if least > ops.tolerance else math.inf
        self._number = ops.number

    def jump(self) -> Number:
        """How far the offset at a central jump is from the middle of the stretch."""
        steps = min(max(round(1 / (2 * self.middle)), self.first), self.last - 1)
        return self.sign * (1 / self._number(2 * steps) - self.middle)


class _Way:
    """One direction over a stretch: its efficiency lies between min(under) and min(over)."""

    def __init__(self, street: Objective, middle: Number, change: Number) -> None:
        ops, r_c, density = street.ops, street.r_c, street.density
        self.top = 1 / (2 * density) if 2 * density > 1 else ops.number(1)
        self.over, self.under = [Curve.level(self.top)], [Curve.level(self.top)]
        self.jumps: list[Number] = []
        self._add_trips(street, _Saw(ops, r_c % 1 - middle, -change))
        if density:
            self._add_lights_behind(street, _Saw(ops, middle, change))

    def lines_above(self) -> set[Line]:
        """The few lines over the efficiency that are likely to be tight."""
        lines = [line for curve in self.over for line in curve.lines_above()]
        return {min(lines), min(lines, key=lambda line: line[::-1]), (self.top, self.top)}

    def _add_trips(self, street: Objective, saw: _Saw) -> None:
        r_c, density, blocks = street.r_c, street.density, saw.first - 1
        lowest = 2 * blocks * r_c / (2 * blocks * r_c + 1)
        if lowest >= self.top:
            return
        if saw.last <= saw.first:
            self._add(Curve.between(*(formulas.lone(x, saw.first, r_c) for x in saw.ends)))
            if blocks and not street.is_sheer(blocks):
                start, end = (formulas.forward(x, blocks, r_c, density) for x in saw.ends)
                self._add(Curve.between(start, end, density))
            return

        def waiting(share: Number) -> Curve:
            return Curve.between(*((r_c, r_c + share * max(slip, 0)) for slip in saw.ends))

        if 4 * saw.first**2 * street.ops.tolerance > 1:  # teeth too fine for floats to tell apart
            self._add(waiting(1))
            return
        # At the foot of a tooth the delay per block equals the slip. Elsewhere it is less, by a
        # share of the slip that shrinks as trips lengthen and as the flow nears 1/2.
        flow = density * lowest
        self.over.append(waiting(1 - 2 * (1 - 2 * flow) / (saw.first - 2 * flow)))
        stays_under_top = self.top == 1 or (
            saw.last < math.inf and 2 * saw.last * r_c / (2 * saw.last * r_c + 1) <= self.top
        )
        self.under.append(waiting(1) if stays_under_top else Curve.level(lowest))
        self.jumps.append(saw.jump())

    def _add_lights_behind(self, street: Objective, saw: _Saw) -> None:
        r_c, density, blocks = street.r_c, street.density, saw.first
        least_flow = 2 * (blocks - 1) * (1 - density) * r_c
        if least_flow >= self.top * density:
            return
        if saw.last <= saw.first:
            for bound, back in (
                (formulas.back_to_green, blocks - 1),
                (formulas.back_to_red, blocks),
            ):
                start, end = (bound(lag, back, r_c, density) for lag in saw.ends)
                self._add(Curve.between(start, end, density))
            return
        if blocks > 2:  # the wait at the red light behind is at least lag * (blocks - 2)
            start, end = (((1 - density) * blocks * r_c, x * (blocks - 2)) for x in saw.ends)
            self.over.append(Curve.between(start, end, density))
        self.under.append(Curve.level(least_flow / density))
        self.jumps.append(saw.jump())

    def _add(self, curve: Curve) -> None:
        if curve.at(0) < self.top or curve.at(1) < self.top:
            self.over.append(curve)
            self.under.append(curve)


class Stretch:
    """The offsets strictly between `low` and `high`, within one gap of `Objective.cut`."""

    def __init__(self, street: Objective, low: Number, high: Number) -> None:
        self.low, self.high = low, high
        self._half = street.ops.number(1) / 2
        middle, width = (low + high) / 2, high - low
        self._weights = [weight for _, weight in street.lanes]
        self._lanes = [_Way(street, sign * middle, sign * width) for sign, _ in street.lanes]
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
