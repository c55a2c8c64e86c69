"""Controllers as the core takes them."""

from collections.abc import Sequence
from typing import NamedTuple

from greenwave._formats.sumo.letters import SIGNAL_LETTERS, State
from greenwave.network._controllers import Controller

States = tuple[State, ...]


class _Interval(NamedTuple):
    duration: int
    states: States


class _Phase(NamedTuple):
    states: States
    min_green: int
    fixed: bool
    clearance: tuple[_Interval, ...]


class CoreController(NamedTuple):
    phases: tuple[_Phase, ...]
    barriers: Sequence[Sequence[Sequence[int]]]
    freedom: str
    runs_free: bool


def for_search(controller: Controller, freedom: str, min_green: int | None) -> CoreController:
    """A controller of which a search may change what `freedom` says."""
    phases = tuple(
        _Phase(
            _states(each.states),
            each.shortest_green(min_green),
            each.fixed,
            tuple(_Interval(part.duration, _states(part.states)) for part in each.clearance),
        )
        for each in controller.phases
    )
    return CoreController(phases, controller.barriers, freedom, controller.runs_free)


def for_running(controller: Controller) -> CoreController:
    """The same without a search's bounds, so that it is equal under all of its timings."""
    kept = for_search(controller, "kept", None)
    return kept._replace(phases=tuple(each._replace(min_green=0) for each in kept.phases))


def _states(letters: str) -> States:
    return tuple(SIGNAL_LETTERS[letter] for letter in letters)
