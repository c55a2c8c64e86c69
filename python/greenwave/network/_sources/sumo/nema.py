"""SUMO's ``NEMA`` programs as controllers, and those controllers as programs again."""

import math
import re
from dataclasses import replace

from greenwave._base.clock import ms
from greenwave._formats.sumo import programs
from greenwave._formats.sumo.net import Lane
from greenwave._formats.sumo.programs import LONGEST_CYCLE, Program
from greenwave.network._controllers import Controller, Interval, Phase
from greenwave.network._controllers.actuation import Actuation, Detector, Nema, Recall, Zone
from greenwave.network._controllers.offsets import nema_zero
from greenwave.network._sources.sumo.parameters import METRES, Setting, limits

# SUMO's defaults: the length of a detector in metres, the cycle in seconds, and the recalls.
_DETECTOR_LENGTH, _CYCLE, _MIN_RECALL = 20.0, 60.0, "1,2,3,4,5,6,7,8"
_CYCLE_KEYS = ("total-cycle-length", "cycle-length", "cycleTime")
# The seconds that stand in for a maximum green that the file leaves open.
_UNLIMITED = 3_600


def read(setting: Setting) -> Controller:
    """A phase that both rings hold keeps its times, unless they share its whole side."""
    lanes, phases, barriers = setting.lanes(), list[Phase](), []
    for rings in _sides(setting):
        numbers = []
        for ring in rings:
            numbers.append(tuple(range(len(phases), len(phases) + len(ring))))
            shared = set(rings[0]) & set(rings[1]) if len(rings) > 1 else set()
            phases += [_phase(setting, name, lanes, name in shared) for name in ring]
        barriers.append(tuple(numbers))
    type_170 = _is_type_170(setting)
    detectors = tuple(Detector(_zone(setting, lane)) for lane in lanes)
    listed = tuple((int(_name(each) or 0), ms(each.duration)) for each in setting.program.phases)
    controller = Controller(
        setting.program.signal,
        tuple(phases),
        tuple(barriers),
        0,
        runs_free=True,
        control=Nema(detectors, type_170, tuple(int(each.name) for each in phases), listed),
        optional_coordination=True,
    )
    if controller.cycle == 0 or sum(each.split for each in phases) > ms(LONGEST_CYCLE / 2):
        raise setting.fault("needs splits that add up to more than 0, and at most 12 hours")
    if not setting.flag("coordinate-mode"):
        return controller
    if not adds_up(setting, controller):
        if not setting.flag("ignore-errors"):
            raise setting.fault(
                "is coordinated, so maxDur, yellow and red must add up to its cycle in each ring, "
                "and to the same in both rings at each barrier"
            )
        return controller
    offset = (ms(setting.program.offset) - nema_zero(controller, type_170)) % controller.cycle
    return replace(controller, offset=offset, runs_free=False)


def adds_up(setting: Setting, controller: Controller) -> bool:
    """Whether the rings meet at each barrier, and fill the program's cycle."""
    key = next(filter(setting.text, _CYCLE_KEYS), _CYCLE_KEYS[0])
    lengths = (
        {sum(controller.phases[at].split for at in ring) for ring in rings}
        for rings in controller.barriers
    )
    meet = all(len(each) == 1 for each in lengths)
    return meet and controller.cycle == ms(setting.number(key, _CYCLE))


def written(controller: Controller, given: Program) -> Program:
    """A controller that was read from `given`, as it is now timed.

    Every yellow and red is written out, since SUMO's rings do not add up with one missing.
    """
    control = controller.control
    assert isinstance(control, Nema)
    timed = {each.name: (each.green, each.actuation) for each in controller.phases}
    phases = []
    for phase in given.phases:
        green, actuation = timed.get(_name(phase), (0, None))
        if actuation:
            shortest, passage = actuation.min_green / 1000, actuation.passage / 1000
            phase = replace(
                phase, min_duration=shortest, max_duration=green / 1000, passage=passage
            )
            phase = replace(phase, yellow=actuation.yellow / 1000, red=actuation.red / 1000)
        phases.append(phase)
    changes: dict[str, float | str | None] = dict.fromkeys(_CYCLE_KEYS)
    changes[_CYCLE_KEYS[0]] = controller.cycle / 1000
    changes["coordinate-mode"] = "false" if controller.runs_free else "true"
    offset = (controller.offset + nema_zero(controller, control.type_170)) % controller.cycle
    return given.changed(0 if controller.runs_free else offset / 1000, phases, changes)


def _name(phase: programs.Phase) -> str:
    """The number that SUMO reads from the start of a phase's name, if a ring can hold it."""
    number = re.match(r"\s*\+?0*([1-9])(?![0-9])", phase.name)
    return number[1] if number else ""


def _is_type_170(setting: Setting) -> bool:
    text = setting.text("controllerType", "TS2")
    if (kind := "".join(filter(str.isalnum, text)).lower()) not in ("ts2", "type170"):
        raise setting.fault(
            f"needs TS2 or Type170 for its parameter controllerType, and has {text[:40]!r}"
        )
    return kind == "type170"


def _numbers(setting: Setting, *keys: str, default: str = "") -> list[str]:
    """The phases that a parameter lists, under the first of its names. Each digit is one."""
    given = dict(setting.program.parameters)
    text = next((given[key] for key in keys if key in given), default)
    return [each for each in text if each in "0123456789"]


def _coordinated(setting: Setting) -> list[str]:
    return _numbers(setting, "coordinatePhases", "barrier2Phases")


def _sides(setting: Setting) -> list[list[list[str]]]:
    """For each barrier, the names of the phases in each ring. Rings that are the same are one."""
    rings = [_numbers(setting, key) for key in ("ring1", "ring2")]
    ends = [_numbers(setting, "barrierPhases"), _coordinated(setting)]
    sides = [
        [[at for at in ring[first : first + 2] if at != "0"] for ring in rings] for first in (0, 2)
    ]
    closed = all(len(each) > 1 for each in ends) and all(
        sum(each[at] in ring for each in ends) == 1
        for side in sides
        for at, ring in enumerate(side)
    )
    if not closed or any(set(ring[4:]) - {"0"} for ring in rings):
        raise setting.fault(
            "needs up to four phases in each of ring1 and ring2, two on either side of the "
            "barrier. barrierPhases and barrier2Phases must each name one of each ring, on "
            "different sides"
        )
    for ring in rings:
        if twice := [at for at in ring if at != "0" and ring.count(at) > 1]:
            raise setting.fault(f"has phase {twice[0]} twice in a ring")
    return [side[:1] if side[0] == side[1] else side for side in sides]


def _phase(setting: Setting, name: str, lanes: dict[Lane, list[int]], fixed: bool) -> Phase:
    phase = next((each for each in setting.program.phases if _name(each) == name), None)
    if phase is None:
        raise setting.fault(f"has phase {name} in a ring, and no <phase> of that name")
    shortest, longest = (ms(_UNLIMITED if math.isinf(it) else it) for it in limits(phase))
    longest = max(longest, shortest)
    yellow, red = ms(phase.yellow or 0), ms(phase.red or 0)
    recall: Recall = "none"
    if name in _numbers(setting, "maxRecall"):
        recall = "maximum"
    elif name in _numbers(setting, "minRecall", default=_MIN_RECALL):
        recall = "minimum"
    protected = ("G" in (phase.state[link] for link in links) for links in lanes.values())
    actuation = Actuation(
        shortest,
        ms(phase.passage or 0),
        yellow,
        red,
        recall,
        tuple(at for at, served in enumerate(protected) if served),
        locks_calls=name in _numbers(setting, "latchingDetectors"),
        dual_entry=name in [*_numbers(setting, "barrierPhases"), *_coordinated(setting)],
        coordinated=name in _coordinated(setting),
        inhibit_max=setting.flag("fixForceOff"),
    )
    amber = "".join("y" if letter in "Gg" else letter for letter in phase.state)
    intervals = Interval(yellow, amber), Interval(red, "r" * len(phase.state))
    clearance = tuple(each for each in intervals if each.duration)
    bound = max(shortest, min(1_000, longest))
    return Phase(name, longest, phase.state, clearance, fixed, bound, actuation=actuation)


def _zone(setting: Setting, lane: Lane) -> Zone:
    """In SUMO a detector of length 0 covers its whole lane."""
    turns = [each.direction for each in setting.connections if each.start is lane]
    key = "detector-length-leftTurnLane" if turns == ["l"] else "detector-length"
    length = setting.number(key, _DETECTOR_LENGTH, METRES) or lane.length
    return setting.custom_zone(lane) or Zone(lane.id, 0, length)
