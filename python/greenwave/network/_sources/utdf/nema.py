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
# The length of its steps, in milliseconds.
_STEP = 1_000


def as_nema(controller: Controller, name: str) -> Program | None:
    """The program, or none if the controller's rings and barriers do not fit that type."""
    if not isinstance(control := controller.control, Rings) or not (sides := _sides(controller)):
        return None
    # SUMO holds a ring's last phase on one side to the clock, whichever the file calls coordinated.
    main = max(sides, key=lambda side: any(map(_is_coordinated, _phases(controller, side))))
    other = sides[1 - sides.index(main)]
    controller = controller if controller.runs_free else _with_room(controller, main, other)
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


def _with_room(
    controller: Controller, main: list[tuple[int, ...]], other: list[tuple[int, ...]]
) -> Controller:
    """The controller with a little time moved to any phase that SUMO would otherwise never serve.

    SUMO skips a phase whose minimum does not fit before its force-off. It rounds a green and a
    clearance up to whole steps, and ends both greens at a barrier together, so a phase may begin
    late. The time comes from the same ring on that side, or else from the coordinated phases.
    """
    phases, greens = controller.phases, [each.green for each in controller.phases]
    times = (time for it in phases for time in (it.green, it.clearance_time, _shortest_green(it)))
    rounding = _STEP * any(time % _STEP for time in (*times, controller.offset))
    needed = [_shortest_green(each) for each in phases]
    for before, side in ((main, other), (other, main)):
        clearances = [phases[ring[-1]].clearance_time for ring in before]
        for rank, at in {each for ring in side for each in enumerate(ring)}:
            needed[at] += 2 * rounding + (0 if rank else max(clearances) - min(clearances))
    lacks = max(0, *(sum(needed[at] - greens[at] for at in ring) for ring in other))
    for side, change in ((other, lacks), (main, -lacks)):
        for ring in set(side):
            spare = change + sum(greens[at] - needed[at] for at in ring)
            if spare < 0:
                return controller
            for at in ring:
                own = spare if at == ring[-1] else min(max(greens[at] - needed[at], 0), spare)
                greens[at], spare = needed[at] + own, spare - own
    roomy, last = controller.retimed(controller.timing._replace(greens=greens)), main[0][-1]
    moved = roomy.starts[last] + greens[last] - controller.starts[last] - phases[last].green
    return replace(roomy, offset=controller.offset - moved)


def _shortest_green(phase: Phase) -> int:
    assert phase.actuation
    walk = phase.actuation.walk if phase.actuation.recall == "walk" else 0
    return min(max(phase.actuation.min_green, walk), phase.green)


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
    return programs.Phase(
        _DUMMY_DURATION,
        phase.states,
        _shortest_green(phase) / 1000,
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
