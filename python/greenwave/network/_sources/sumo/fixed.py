"""SUMO's fixed-time programs as controllers, and those controllers as programs again."""

from bisect import bisect_right
from dataclasses import replace
from itertools import accumulate

from greenwave._base.clock import ms
from greenwave._formats.sumo import programs
from greenwave._formats.sumo.programs import Program
from greenwave.network._controllers import DEFAULT_MIN_GREEN, Controller, Interval, Phase, as_phases
from greenwave.network._sources.sumo.minima import Minimum, minima
from greenwave.network._sources.sumo.parameters import Setting, limits


def read(setting: Setting, was_actuated: bool = False) -> Controller:
    """Any program at its durations. One whose phases do not run in the file's order is kept.

    An ``actuated`` program in which traffic decides nothing runs at its minima.
    """
    program = setting.program
    order = _order(program)
    cycle, actuated = [program.phases[at] for at in order], was_actuated or program.kind != "static"
    never_extended = program.kind == "actuated" and not was_actuated
    if never_extended:
        cycle = [replace(each, duration=limits(each)[0] or each.duration) for each in cycle]
    elif actuated:  # It runs each phase for its minDur, even if the duration is less.
        cycle = [replace(each, duration=max(each.duration, limits(each)[0])) for each in cycle]
    links = setting.scenario.net.signal_links.get(program.signal, {})
    phases = as_phases(map(_phase, order, cycle, minima(cycle, actuated, links)))
    kept = order != list(range(len(program.phases))) or any(
        len(phase.following) > 1 for phase in program.phases
    )
    offset = ms(program.offset)
    if never_extended and not kept:
        begin = ms(setting.scenario.begin)
        offset = begin - sum(ms(each.duration) for each in cycle[: _first(program, begin)])
    offset %= sum(phase.split for phase in phases)
    return Controller(program.signal, phases, ((tuple(range(len(phases))),),), offset, kept)


def written(controller: Controller, given: Program | None) -> Program:
    """The limits of each phase are handed on, so that the plan can be retimed in its turn."""
    intervals = [interval for phase in controller.phases for interval in phase.intervals]
    if not given or [each.states for each in intervals] != [each.state for each in given.phases]:
        return controller.program("")
    phases = []
    for phase, interval in zip(given.phases, intervals, strict=True):
        duration, longest = interval.duration / 1000, phase.max_duration
        if longest is not None and duration != phase.duration:
            longest = max(longest, duration)
        phases.append(
            programs.Phase(duration, phase.state, phase.min_duration, longest, phase.name)
        )
    return Program(controller.name, "", controller.offset / 1000, tuple(phases))


def _phase(number: int, phase: programs.Phase, minimum: Minimum) -> Phase | Interval:
    """One of SUMO's phases is a green of ours, or an interval of a clearance."""
    duration = ms(phase.duration)
    if minimum.clearance:
        return Interval(duration, phase.state)
    if phase.min_duration is not None and phase.min_duration == phase.max_duration:
        return Phase(str(number), duration, phase.state)
    default = min(DEFAULT_MIN_GREEN, duration) if phase.min_duration is None else 0
    return Phase(str(number), duration, phase.state, (), False, minimum.time, default)


def _first(program: Program, begin: int) -> int:
    """The phase in which a run begins. Under actuation it is then timed from its start."""
    ends = list(accumulate(ms(each.duration) for each in program.phases))
    return bisect_right(ends, (begin - ms(program.offset)) % ends[-1])


def _order(program: Program) -> list[int]:
    """The phases of a cycle, if each is followed by the first that it names."""
    order, at = [], 0
    while at not in order:
        order.append(at)
        at = (program.phases[at].following or (at + 1,))[0] % len(program.phases)
    return order[order.index(at) :]
