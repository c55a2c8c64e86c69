"""Controllers as the core takes them: with numbers for lanes and for states."""

from collections.abc import Callable
from dataclasses import replace
from types import SimpleNamespace

from greenwave._formats.sumo.letters import SIGNAL_LETTERS, State
from greenwave.network._controllers import Controller, Phase, Timing
from greenwave.network._controllers.actuation import Control, Detector, Loop, Rings, Stages

# Gives the number of the lane with this id.
LaneNumber = Callable[[str], int]


def for_core(
    controller: Controller,
    lane: LaneNumber,
    freedom: str = "kept",
    min_green: int | None = None,
    step: int | None = None,
) -> SimpleNamespace:
    """A controller of which a search may change what `freedom` says."""
    return _changed(
        controller,
        phases=[_phase(each, min_green) for each in controller.phases],
        control=controller.control and _control(controller.control, lane),
        freedom=freedom,
        step=step,
        sequences=[],
    )


def untimed(controller: Controller) -> Controller:
    """A value that is equal under all of a controller's timings."""
    zeros = [0] * len(controller.phases)
    return replace(controller.retimed(Timing(0, zeros, True, zeros, zeros)), origin=None)


def _changed(record: object, **changes: object) -> SimpleNamespace:
    return SimpleNamespace(**(vars(record) | changes))


def _phase(phase: Phase, min_green: int | None) -> SimpleNamespace:
    return _changed(
        phase,
        states=_states(phase.states),
        min_green=phase.shortest_green(min_green),
        clearance=[_changed(each, states=_states(each.states)) for each in phase.clearance],
    )


def _control(control: Control, lane: LaneNumber) -> SimpleNamespace:
    def placed(each: Detector | Loop) -> SimpleNamespace:
        return _changed(each, zone=_changed(each.zone, lane=lane(each.zone.lane)))

    if isinstance(control, Stages):
        return _changed(control, loops=list(map(placed, control.loops)))
    idle = {"idle": _states(control.idle)} if isinstance(control, Rings) else {}
    return _changed(control, detectors=list(map(placed, control.detectors)), **idle)


def _states(letters: str) -> list[State]:
    return [SIGNAL_LETTERS[letter] for letter in letters]
