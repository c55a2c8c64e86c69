"""Where a UTDF file's nodes and links lie. A place is a complex number of metres."""

import cmath
import math
from collections.abc import Collection

from greenwave._base.checks import Range
from greenwave._formats.utdf.movements import metres
from greenwave._formats.utdf.roads import Roads

Link = tuple[int, int]

_COMPASS = ("EB", "NE", "NB", "NW", "WB", "SW", "SB", "SE")
_COORDINATES = Range(-1e9, 1e9)
_CURVE_POINTS = 8
# A map is not used if it draws a link at less than this share of its length.
_MIN_DRAWN = 0.05
_BETWEEN_PARTS = 500


def mapped(roads: Roads, lengths: dict[Link, float]) -> dict[int, complex] | None:
    """The places that [Nodes] gives to the ends of links, if it gives all and keeps them apart."""
    places = {}
    for node in sorted({node for link in lengths for node in link}):
        x, y = (roads.file.optional("nodes", "", node, axis, _COORDINATES) for axis in "XY")
        if x is None or y is None:
            return None
        places[node] = complex(x, y) * metres(roads.file)
    drawn = (abs(places[a] - places[b]) / length for (a, b), length in lengths.items())
    return places if min(drawn) >= _MIN_DRAWN else None


def reckoned(roads: Roads, lengths: dict[Link, float]) -> dict[int, complex]:
    """Places worked out from the links' lengths and compass labels."""
    steps: dict[int, dict[int, complex]] = {}
    for (tail, head), length in lengths.items():
        arrives = tail in roads.arrivals.get(head, {})
        label = roads.arrivals[head][tail] if arrives else roads.arrivals[tail][head]
        eighths = _COMPASS.index(label[:2]) + 4 * (not arrives) if label[:2] in _COMPASS else 0
        step = cmath.rect(length, eighths * math.tau / 8)
        steps.setdefault(head, {})[tail] = -step
        steps.setdefault(tail, {}).setdefault(head, step)
    places: dict[int, complex] = {}
    for first in sorted(steps, key=lambda node: -len(steps[node])):
        if first not in places:
            east = max((place.real for place in places.values()), default=0)
            places[first], reached = complex(east + _BETWEEN_PARTS), [first]
            for node in reached:
                new = {to: places[node] + by for to, by in steps[node].items() if to not in places}
                places |= new
                reached += new
    return places


def course(roads: Roads, link: Link, places: dict[int, complex]) -> list[complex]:
    """The points of a link: a Bezier curve, if its two directions have a curve point each."""
    tail, head = link
    handles = [_curve_point(roads, head, tail), _curve_point(roads, tail, head)]
    corners = [places[tail], *(each for each in handles if each is not None), places[head]]
    if len(corners) == 2:
        return corners
    return [_bezier(corners, at / _CURVE_POINTS) for at in range(_CURVE_POINTS + 1)]


def _curve_point(roads: Roads, tail: int, head: int) -> complex | None:
    if (column := roads.arrivals.get(head, {}).get(tail)) is None:
        return None
    x, y = (
        roads.file.optional("links", f"Curve Pt {axis}", head, column, _COORDINATES)
        for axis in "XY"
    )
    return None if x is None or y is None else complex(x, y) * metres(roads.file)


def _bezier(corners: Collection[complex], share: float) -> complex:
    last = len(corners) - 1
    return sum(
        math.comb(last, at) * share**at * (1 - share) ** (last - at) * corner
        for at, corner in enumerate(corners)
    )
