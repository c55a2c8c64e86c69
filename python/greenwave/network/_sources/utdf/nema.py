"""An actuated controller as a ``NEMA`` program, which plain SUMO runs.

That type has two rings, two barriers, two phases on each side, and one detector in a lane. It has
no walkers, and a movement that two phases serve goes through the clearance between them.
"""

from dataclasses import replace

from greenwave._formats.sumo import programs
from greenwave._formats.sumo.programs import AreaDetector, Program
from greenwave.network._controllers import Controller, Phase
from greenwave.network._controllers.actuation import Rings
from greenwave.network._controllers.offsets import nema_zero

# For each side of the barriers, the numbers of the phases in each of the two rings.
_Sides = list[list[tuple[int, ...]]]

# SUMO wants a duration, and does not use it.
_DUMMY_DURATION = 99


def as_nema(controller: Controller, name: str) -> Program | None:
    """The program, or none if the controller's rings and barriers do not fit that type."""
    if not isinstance(control := controller.control, Rings) or not (sides := _sides(controller)):
        return None
    # SUMO holds a ring's last phase on one side to the clock, whichever the file calls coordinated.
    main = max(sides, key=lambda side: any(map(_is_coordinated, _phases(controller, side))))
    other = sides[1 - sides.index(main)]
    numbers = _numbers(controller)

    def listed(phases: list[int]) -> str:
        return ",".join(numbers[at] for at in phases)

    def recalled(*kinds: str) -> str:
        return listed([at for at in numbers if _recall(controller, at) in kinds])

    parameters = {
        "total-cycle-length": f"{controller.cycle / 1000:g}",
        "coordinate-mode": str(not controller.runs_free).lower(),
        "fixForceOff": str(all(map(_has_fixed_force_off, controller.phases))).lower(),
        "barrier2Phases": listed([ring[-1] for ring in main]),
        "barrierPhases": listed([ring[-1] for ring in other]),
        "minRecall": recalled("minimum", "walk"),
        "maxRecall": recalled("maximum"),
    }
    for at, key in enumerate(("ring1", "ring2")):
        slots = ("0," * (2 - len(side[at])) + listed(list(side[at])) for side in sides)
        parameters[key] = ",".join(slots)
    detectors = _detectors(control, f"{controller.name}-{name}")
    parameters |= {each.lane: each.id for each in detectors}
    held = {ring[-1] for ring in main}
    phases = tuple(
        _with_coordination(each, at in held) for at, each in enumerate(controller.phases)
    )
    offset = controller.offset + nema_zero(replace(controller, phases=phases), type_170=False)
    return Program(
        controller.name,
        name,
        0 if controller.runs_free else offset % controller.cycle / 1000,
        tuple(_phase(controller.phases[at], number) for at, number in numbers.items()),
        "NEMA",
        parameters=tuple(parameters.items()),
        detectors=detectors,
    )


def _sides(controller: Controller) -> _Sides:
    """A side with one ring has it twice. A single ring may be cut in two anywhere."""
    barriers = [list(rings) for rings in controller.barriers]
    if all(len(rings) == 1 for rings in barriers):
        ring = tuple(at for rings in barriers for at in rings[0])
        cuts = [cut for cut in (1, 2) if 0 < len(ring) - cut <= 2]
        ends = [
            cut
            for cut in cuts
            if any(_is_coordinated(controller.phases[ring[at]]) for at in (cut - 1, -1))
        ]
        barriers = [[part] for cut in (ends or cuts)[:1] for part in (ring[:cut], ring[cut:])]
    fits = len(barriers) == 2 and all(each.actuation for each in controller.phases)
    if not fits or any(len(each) > 2 for rings in barriers for each in (rings, *rings)):
        return []
    return [[rings[0], rings[-1]] for rings in barriers]


def _phases(controller: Controller, side: list[tuple[int, ...]]) -> list[Phase]:
    return [controller.phases[at] for ring in side for at in ring]


def _numbers(controller: Controller) -> dict[int, str]:
    """SUMO's phases are numbered from 1 to 8. They keep the file's numbers if those allow."""
    names = [each.name for each in controller.phases]
    usual = set(names) <= set("12345678")
    return {at: name if usual else str(at + 1) for at, name in enumerate(names)}


def _is_coordinated(phase: Phase) -> bool:
    return bool(phase.actuation and phase.actuation.coordinated)


def _has_fixed_force_off(phase: Phase) -> bool:
    """SUMO has one setting for all phases. Those that end a side, or never gap out, decide it."""
    settings = phase.actuation
    return not settings or settings.inhibit_max or settings.coordinated or not settings.dual_entry


def _recall(controller: Controller, number: int) -> str:
    """A coordinated phase that leads in its ring never gaps out, as on maximum recall."""
    phase = controller.phases[number]
    if _is_coordinated(phase) and not controller.runs_free:
        return "maximum"
    recall = phase.actuation.recall if phase.actuation else "none"
    # SUMO lets only the lanes that a phase protects call it.
    return (
        "minimum"
        if recall == "none" and "g" in phase.states and "G" not in phase.states
        else recall
    )


def _with_coordination(phase: Phase, coordinated: bool) -> Phase:
    actuation = phase.actuation and replace(phase.actuation, coordinated=coordinated)
    return replace(phase, actuation=actuation)


def _phase(phase: Phase, number: str) -> programs.Phase:
    """Any time for which the ring rests after a phase joins that phase's red."""
    settings = phase.actuation
    assert settings
    shortest = max(settings.min_green, settings.walk if settings.recall == "walk" else 0)
    return programs.Phase(
        _DUMMY_DURATION,
        phase.states,
        min(shortest, phase.green) / 1000,
        phase.green / 1000,
        number,
        passage=max(settings.passage, 1) / 1000,
        yellow=settings.yellow / 1000,
        red=(phase.clearance_time - settings.yellow) / 1000,
    )


def _detectors(control: Rings, prefix: str) -> tuple[AreaDetector, ...]:
    """One for each lane, from its stop line to the far end of its farthest detector."""
    reaches: dict[str, float] = {}
    for zone in (each.zone for each in control.detectors):
        reaches[zone.lane] = max(reaches.get(zone.lane, 0), zone.setback + zone.length)
    return tuple(AreaDetector(f"{prefix}-{lane}", lane, reach) for lane, reach in reaches.items())
