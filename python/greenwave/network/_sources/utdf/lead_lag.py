"""The orders in which a controller's protected left turns may lead or lag.

A yellow trap is a yellow for a permitted left turn while the oncoming traffic keeps its green. The
driver takes it that they are stopping too, and turns across them.
"""

from collections.abc import Callable
from dataclasses import replace
from itertools import compress, product

from greenwave._formats.utdf.plans import PhaseTiming, Timeplan
from greenwave.network._controllers import Controller
from greenwave.network._sources.utdf.lights import Lights

# Two phases that are alone in their ring on one side of a barrier.
Pair = tuple[int, int]

# Eight phases have four such pairs. With more, the orders would be too many to list.
_MAX_PAIRS = 4


def sequences(
    controller: Controller, given: Lights, lights_of: Callable[[Timeplan], Lights]
) -> list[Controller]:
    """A controller that was made from `given` in each of its safe orders, with its own first.

    Each bit of a place in the list says whether one pair of phases has changed places.
    """

    def orders(pairs: list[Pair]) -> list[Lights]:
        choices = (each[::-1] for each in product((False, True), repeat=len(pairs)))
        return [lights_of(swapped(given.plan, list(compress(pairs, it)))) for it in choices]

    def is_safe(other: Lights) -> bool:
        same = not other.pinned and other.demoted == given.demoted
        return same and other.exposed_lefts.keys() <= given.exposed_lefts.keys()

    if given.pinned or not given.plan.in_rings or any(not each.shows for each in given.spans):
        return []
    pairs: list[Pair] = []
    for pair in _pairs(given):
        if len(pairs) < _MAX_PAIRS and all(map(is_safe, orders([*pairs, pair]))):
            pairs.append(pair)
    return [_in_order(controller, each) for each in orders(pairs)] if pairs else []


def swapped(plan: Timeplan, pairs: list[Pair]) -> Timeplan:
    """The plan in which the phases of each pair have changed places."""
    times = {each.number: (plan.since_origin(each), each.green) for each in plan.phases}
    splits = {each.number: each.split for each in plan.phases}
    for first, second in pairs:
        start = times[first][0]
        times[first] = start + splits[second], times[first][1]
        times[second] = start, times[second][1]
    return plan.retimed(plan.cycle, plan.origin, times)


def swaps(given: Lights, controller: Controller) -> list[Pair]:
    """The pairs that a controller runs in the other order than `given` does."""
    places = {each.name: at for at, each in enumerate(controller.phases)}
    pairs = _pairs(given) if given.plan.in_rings else []
    return [pair for pair in pairs if places.get(str(pair[0]), 0) > places.get(str(pair[1]), 0)]


def _pairs(lights: Lights) -> list[Pair]:
    """Those in which one phase protects a left turn and no through traffic, and the other does."""

    def turns(phase: PhaseTiming) -> set[str]:
        movements = (link.movement for link in lights.signal_links)
        return {each.turn for each in movements if phase.number in each.protected}

    def is_left_and_through(ring: list[PhaseTiming]) -> bool:
        left, through = sorted(map(turns, ring), key=lambda each: "T" in each)
        return "L" in left and "T" not in left and "T" in through

    rings = (ring for rings in lights.plan.barriers for ring in rings if len(ring) == 2)
    return [
        (ring[0].number, ring[1].number)
        for ring in rings
        if all(each.green for each in ring) and is_left_and_through(ring)
    ]


def _in_order(controller: Controller, lights: Lights) -> Controller:
    """Its phases keep their settings. Their clearances change with the phases that follow."""
    own, other = {each.name: each for each in controller.phases}, lights.controller(unlock=True)
    phases = (replace(own[each.name], clearance=each.clearance) for each in other.phases)
    return replace(controller, phases=tuple(phases), barriers=other.barriers)
