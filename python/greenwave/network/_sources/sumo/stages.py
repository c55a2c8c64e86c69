"""SUMO's ``actuated`` programs as controllers, and those controllers as programs again."""

from dataclasses import replace
from heapq import heappop, heappush

from greenwave._base.checks import Range
from greenwave._base.clock import ms
from greenwave._formats.sumo import programs
from greenwave._formats.sumo.programs import LONGEST_CYCLE, Program
from greenwave.network._controllers import Controller, Interval, Phase, as_phases
from greenwave.network._controllers.actuation import Actuation, Stage, Stages
from greenwave.network._sources.sumo.loops import Loops
from greenwave.network._sources.sumo.parameters import Setting, limits

# SUMO's defaults for its parameters, in seconds.
_MAX_GAP, _DETECTOR_GAP, _PASSING_TIME, _INACTIVE_THRESHOLD = 3.0, 2.0, 1.9, 180.0
_PASSING_TIMES = Range(0.001, LONGEST_CYCLE)
# The maximum green with which a fixed program begins its search under actuation. It is netconvert's
# `--tls.max-dur`.
_OFFERED_MAX_GREEN = 50.0
# With a jam threshold, SUMO also heeds the loops of lanes that give way. This one is the threshold
# that its osmWebWizard sets.
_OFFERED_JAM_THRESHOLD = 30.0


def is_actuated(program: Program) -> bool:
    """Whether traffic decides anything in it: how long a green lasts, or which comes next."""
    return any(_varies(each) or len(each.following) > 1 for each in program.phases)


def read(setting: Setting) -> Controller:
    """A program that is coordinated in the way that `written` does it is read as coordinated."""
    controller, program = _as_given(setting), setting.program
    control = controller.control
    assert isinstance(control, Stages)
    if not (control.on_clock and controller.optional_coordination):
        return controller
    stages = tuple(replace(each, earliest_end=None, latest_end=None) for each in control.stages)
    phases = tuple(
        replace(each, green=stages[int(each.name)].duration) if each.actuation else each
        for each in controller.phases
    )
    free = replace(control, stages=stages, on_clock=False)
    timed = replace(controller, phases=phases, control=free, runs_free=False)
    timed = replace(timed, offset=(control.offset - _main_end(timed)) % timed.cycle)
    same = timed.cycle == control.cycle and written(timed, program).phases == program.phases
    return timed if same else controller


def written(controller: Controller, given: Program) -> Program:
    """A controller that was read from `given`, as it is now timed.

    If it is coordinated, SUMO's cycle begins as the main green ends. That green always lasts until
    then, and each other one is forced off where its split ends. No green thus spans two cycles,
    which SUMO handles badly. The cycle begins on a whole second, since SUMO ends the main green
    only in a step that begins just then.
    """
    control = controller.control
    assert isinstance(control, Stages)
    cycle, main_end = controller.cycle, 0 if controller.runs_free else _main_end(controller)
    phases = [
        replace(
            each, earliest_end=_seconds(stage.earliest_end), latest_end=_seconds(stage.latest_end)
        )
        if controller.runs_free
        else replace(
            each, duration=limits(each)[0] or each.duration, earliest_end=None, latest_end=None
        )
        for each, stage in zip(given.phases, control.stages, strict=True)
    ]
    for start, phase in zip(controller.starts, controller.phases, strict=True):
        if phase.actuation:
            at, green = int(phase.name), phase.green / 1000
            new = replace(
                phases[at], min_duration=phase.actuation.min_green / 1000, max_duration=green
            )
            if not controller.runs_free:
                end = ((start + phase.green - main_end) % cycle or cycle) / 1000
                new = replace(new, duration=green, max_duration=cycle / 1000, latest_end=end)
                new = replace(new, earliest_end=end if end == cycle / 1000 else None)
            phases[at] = new
    changes: dict[str, float | str | None] = {
        "max-gap": control.max_gap / 1000,
        "detector-gap": control.detector_gap / 1000,
        "coordinated": "true" if control.on_clock or not controller.runs_free else None,
    }
    if not controller.runs_free:
        changes["cycleTime"] = cycle / 1000
    offset = control.offset
    if not controller.runs_free:
        offset = (controller.offset + main_end) % cycle // 1000 * 1000
    return given.changed(offset / 1000, phases, changes)


def offered(fixed: Controller, given: Program) -> Program:
    """A fixed-time program as an actuated one. Each green that may be shorter is actuated."""
    phases = [replace(each, min_duration=None, max_duration=None) for each in given.phases]
    for phase in fixed.phases:
        if (shortest := phase.shortest_green(None)) < phase.green:
            at, longest = int(phase.name), max(phase.green / 1000, _OFFERED_MAX_GREEN)
            phases[at] = replace(phases[at], min_duration=shortest / 1000, max_duration=longest)
    changes: dict[str, float | str | None] = {"jam-threshold": _OFFERED_JAM_THRESHOLD}
    return replace(given.changed(given.offset, phases, changes), kind="actuated")


def _as_given(setting: Setting) -> Controller:
    program = setting.program
    phases = as_phases(_phase(program, at) for at in range(len(program.phases)))
    if not 0 < sum(each.split for each in phases) <= ms(LONGEST_CYCLE):
        raise setting.fault("needs times that add up to more than 0, and at most a day")
    numbers = {int(each.name): at for at, each in enumerate(phases) if each.actuation}
    chooses = any(len(each.following) > 1 for each in program.phases)
    following = [_following(program, at) for at in range(len(program.phases))]
    chosen = {_green_after(program, at)[0] for each in following for at in each if chooses}
    loops = Loops(setting, numbers, chosen)
    stages = tuple(
        Stage(
            _is_green(each),
            ms(each.duration),
            loops.of_stage(at),
            _choices(program, at) if chooses else ((following[at][0], ()),),
            None if each.earliest_end is None else ms(each.earliest_end),
            None if each.latest_end is None else ms(each.latest_end),
        )
        for at, each in enumerate(program.phases)
    )
    durations = sum(each.duration for each in stages)
    cycle = ms(setting.number("cycleTime", 0)) or durations
    # An offset of many days must fit the core's times.
    offset = (
        program.offset if abs(program.offset) < LONGEST_CYCLE else program.offset % (cycle / 1000)
    )
    control = Stages(
        stages,
        tuple(loops.by_lane.values()),
        ms(setting.number("max-gap", _MAX_GAP)),
        ms(setting.number("detector-gap", _DETECTOR_GAP)),
        setting.number("passing-time", _PASSING_TIME, _PASSING_TIMES),
        ms(setting.number("inactive-threshold", _INACTIVE_THRESHOLD)),
        cycle,
        ms(offset),
        setting.flag("coordinated"),
    )
    in_order = following == [((at + 1) % len(following),) for at in range(len(following))]
    return Controller(
        program.signal,
        phases,
        ((tuple(range(len(phases))),),),
        0,
        runs_free=True,
        control=control,
        optional_coordination=in_order and bool(numbers),
    )


def _is_green(phase: programs.Phase) -> bool:
    return not set(phase.state).isdisjoint("Gg") and set(phase.state).isdisjoint("yY")


def _varies(phase: programs.Phase) -> bool:
    shortest, longest = limits(phase)
    return _is_green(phase) and shortest < longest


def _phase(program: Program, number: int) -> Phase | Interval:
    phase = program.phases[number]
    shortest, longest = limits(phase)
    if not _is_green(phase):
        return Interval(ms(shortest), phase.state)
    if not _varies(phase):
        return Phase(str(number), ms(shortest), phase.state)
    # The core's cycles last for a day at most.
    longest = max(min(longest, LONGEST_CYCLE / 2 // len(program.phases)), shortest)
    return Phase(
        str(number),
        ms(longest),
        phase.state,
        fixed=False,
        min_green=max(ms(shortest), min(1_000, ms(longest))),
        actuation=Actuation(ms(shortest)),
    )


def _following(program: Program, number: int) -> tuple[int, ...]:
    count = len(program.phases)
    return tuple(at % count for at in program.phases[number].following or (number + 1,))


def _green_after(program: Program, number: int) -> tuple[int, float]:
    """The first green stage from this one on, and the seconds until it begins."""
    seconds = 0.0
    for _ in program.phases:
        if _is_green(program.phases[number]):
            return number, seconds
        seconds += program.phases[number].duration
        number = next((at for at in _following(program, number) if at != number), number)
    return 0, 0.0


def _choices(program: Program, stage: int) -> tuple[tuple[int, tuple[int, ...]], ...]:
    """Each stage that may follow one, with the greens that it leads to by the least clearance."""
    options, best = _following(program, stage), dict[int, int]()
    queue = sorted(
        (seconds, at, green) for at in options for green, seconds in [_green_after(program, at)]
    )
    while queue:
        seconds, first, green = heappop(queue)
        if green != stage and green not in best:
            best[green] = first
            for onward, more in (_green_after(program, at) for at in _following(program, green)):
                heappush(queue, (seconds + more, first, onward))
    return tuple((at, tuple(green for green in best if best[green] == at)) for at in options)


def _main_end(controller: Controller) -> int:
    """How far into the cycle the main green ends: the first of the longest actuated ones."""
    timed = zip(controller.starts, controller.phases, strict=True)
    start, main = max((each for each in timed if each[1].actuation), key=lambda each: each[1].green)
    return start + main.green


def _seconds(time: int | None) -> float | None:
    return None if time is None else time / 1000
