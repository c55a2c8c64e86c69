"""The plans that a search may try, and the way between those and the core's timings."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from types import SimpleNamespace

from greenwave.network._controllers import Controller, SignalPlan, Timing
from greenwave.network._model.controllers import LaneNumber, for_core
from greenwave.network._search.bounds import Bounds


@dataclass(frozen=True)
class Space:
    """`start` is the given plan, under the control that the search is for.

    `sequences` has, for each signal, the orders of its phases among which the search may choose. In
    the core, a phase has the same number in all of them: its number in `start`.
    """

    start: SignalPlan
    bounds: Bounds
    sequences: Sequence[Sequence[Controller]]

    def signals(self, lane: LaneNumber) -> list[SimpleNamespace]:
        """The controllers as the core takes them."""
        found, bounds = [], self.bounds
        for start, freedom, orders in zip(self.start, bounds.freedoms, self.sequences, strict=True):
            own, *others = (
                for_core(_numbered_as(start, each), lane, freedom, bounds.min_green, bounds.step)
                for each in (start, *orders)
            )
            own.sequences = others
            found.append(own)
        return found

    def timings(self, plan: SignalPlan) -> list[Timing]:
        """A signal that failed the safety check has its given control again, and starts afresh."""
        found = []
        for each, start, orders in zip(plan, self.start, self.sequences, strict=True):
            same = each if bool(each.control) == bool(start.control) else start
            sequence = list(map(_order, orders)).index(_order(same)) if orders else 0
            found.append(_numbered_as(start, same).timing._replace(sequence=sequence))
        return found

    def plan(self, timings: Sequence[Timing]) -> SignalPlan:
        found = []
        for timing, start, orders in zip(timings, self.start, self.sequences, strict=True):
            chosen = orders[timing.sequence] if orders else start
            found.append(_numbered_as(chosen, _numbered_as(start, chosen).retimed(timing)))
        return tuple(found)


def _order(controller: Controller) -> list[str]:
    return [each.name for each in controller.phases]


def _numbered_as(model: Controller, controller: Controller) -> Controller:
    """The same controller, in which each phase has the number that it has in `model`."""
    names, wanted = _order(controller), _order(model)
    if names == wanted:
        return controller
    barriers = tuple(
        tuple(tuple(wanted.index(names[at]) for at in ring) for ring in rings)
        for rings in controller.barriers
    )
    phases = tuple(controller.phases[names.index(name)] for name in wanted)
    return replace(controller, phases=phases, barriers=barriers)
