"""What is done to each plan that a search finds, before it is measured.

The figures that are reported are then those of the plan as it is written.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from greenwave.network._controllers import Controller, SignalPlan
from greenwave.network._sources.source import Source


def placed_by_masters(
    source: Source, plan: SignalPlan, moves: Sequence[bool], cost: Callable[[SignalPlan], float]
) -> SignalPlan:
    """The plan, shifted in time so that each master has its given offset again.

    The other signals that may move are shifted with a master, which keeps their coordination with
    it. If some must stay where they are, the rest may stay with those instead. Where that leaves a
    choice, the plan with the lowest `cost` is taken.
    """
    offsets = zip(plan, moves, source.offsets(source.given), source.offsets(plan), strict=True)
    own = {
        each.name: round(math.remainder(was - now, each.cycle))
        for each, movable, was, now in offsets
        if movable and each.name in source.masters
    }
    if not any(own.values()):
        return plan
    pinned = any(not (movable or each.runs_free) for each, movable in zip(plan, moves, strict=True))
    choices = dict.fromkeys(
        tuple(
            _later(each, own.get(each.name, shift)) if movable else each
            for each, movable in zip(plan, moves, strict=True)
        )
        for shift in [*own.values(), *[0] * pinned]
    )
    return min(choices, key=cost) if len(choices) > 1 else next(iter(choices))


def with_round_offsets(
    source: Source, plan: SignalPlan, moves: Sequence[bool], step: int
) -> SignalPlan:
    """The plan in which the file states each offset as a multiple of `step`, but a master's."""
    return tuple(
        replace(each, offset=(each.offset - round(math.remainder(offset, step))) % each.cycle)
        if movable and each.name not in source.masters
        else each
        for each, movable, offset in zip(plan, moves, source.offsets(plan), strict=True)
    )


def made_safe(source: Source, plan: SignalPlan) -> tuple[SignalPlan, dict[str, str]]:
    """The plan with the given timing at each signal that fails the safety check, and the faults."""
    faults = source.faults(source.plan_file(plan))
    pairs = zip(plan, source.given, strict=True)
    return tuple(given if each.name in faults else each for each, given in pairs), faults


def _later(controller: Controller, shift: int) -> Controller:
    if controller.runs_free:
        return controller
    return replace(controller, offset=(controller.offset + shift) % controller.cycle)
