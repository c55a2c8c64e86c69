"""A timing plan's controller under actuation: its phases' settings, and its detectors on lanes."""

from collections import defaultdict
from dataclasses import replace
from itertools import pairwise

from greenwave._formats.sumo.net import Lane, Net
from greenwave._formats.utdf import actuation as utdf
from greenwave._formats.utdf.actuation import LaneDetector
from greenwave._formats.utdf.file import Utdf
from greenwave._formats.utdf.plans import Timeplan
from greenwave.network._controllers import DEFAULT_MIN_GREEN, Controller
from greenwave.network._controllers.actuation import Actuation, Detector, Recall, Rings, Zone
from greenwave.network._sources.utdf.lights import Lights

# For a file that does not say: a presence zone of 15 m (50 ft) at the stop line, as most lanes of
# the public files have, and the passage time that SUMO takes by default.
DEFAULT_DETECTOR = LaneDetector(0, 15, True, True, 0)
DEFAULT_PASSAGE = 3_000
# The first vehicle of a queue stands over any detector that reaches between these two distances
# from the stop line, in metres.
_FIRST_VEHICLE = (1.0, 4.0)
# Times that are each rounded to a tenth of a second may disagree by this much.
_ROUNDING = 200
_RECALLS: dict[int, Recall] = {
    utdf.NO_RECALL: "none",
    utdf.MIN_RECALL: "minimum",
    utdf.WALK_RECALL: "walk",
    utdf.MAX_RECALL: "maximum",
    utdf.REST_IN_WALK: "walk",
}


def can_be_actuated(lights: Lights) -> bool:
    """Whether its rings and barriers keep conflicting greens apart, however its phases run."""
    return lights.plan.in_rings and not lights.pinned


def actuated(fixed: Controller, lights: Lights, file: Utdf, net: Net, offered: bool) -> Controller:
    """A controller that `lights` made, with the settings and the detectors in `file`.

    If actuation is only `offered`, the file's recalls are those of a pretimed signal, and mean
    nothing. Those of `offered_recalls` take their place.
    """
    plan, (detectors, heeded, locking) = lights.plan, _detectors(lights, file, net)
    times = {str(each.number): each for each in plan.phases}
    barriers = {each.number: each.barrier for each in plan.phases}
    coordinated = [at for at in plan.reference if barriers[at] == barriers[plan.reference[0]]]
    last_in_ring = {ring[-1].number for rings in plan.barriers for ring in rings}
    phases, recalls = [], offered_recalls(lights, file) if offered else {}
    for phase in fixed.phases:
        if (timing := times.get(phase.name)) is not None:
            number = timing.number
            settings = utdf.read_settings(file, plan.node, number)
            actuation = Actuation(
                max(settings.min_green or min(DEFAULT_MIN_GREEN, timing.min_green), 1_000),
                DEFAULT_PASSAGE if settings.passage is None else settings.passage,
                timing.yellow,
                timing.all_red,
                _RECALLS[recalls.get(number, settings.recall)],
                tuple(heeded[number]),
                number in locking,
                settings.walk,
                settings.walk_calls if settings.walk else 0,
                number in last_in_ring if settings.dual_entry is None else settings.dual_entry,
                number in coordinated,
                settings.inhibit_max,
            )
            phase = replace(phase, actuation=actuation)
        phases.append(phase)
    return replace(fixed, phases=tuple(phases), control=Rings(tuple(detectors), lights.idle))


def has_other_maxima(plan: Timeplan, file: Utdf) -> bool:
    """Whether a MaxGreen that bounds its phase is not the green of its split, as Synchro's are."""
    pairs = ((each, utdf.read_settings(file, plan.node, each.number)) for each in plan.phases)
    return any(
        abs(settings.max_green - phase.green) > _ROUNDING
        for phase, settings in pairs
        if settings.max_green is not None and (plan.runs_free or not settings.inhibit_max)
    )


def offered_recalls(lights: Lights, file: Utdf) -> dict[int, int]:
    """Each phase's code of Recall, for a pretimed signal that is to be actuated.

    Walkers who had a green in each cycle keep it, unless the file counts their calls. Going
    straight back to a protected left turn could catch a permitted one in a yellow trap. So after a
    barrier with both, the busiest phase of the next is on minimum recall, unless one always runs.
    """
    plan, recalls = lights.plan, {}
    for phase in plan.phases:
        settings = utdf.read_settings(file, plan.node, phase.number)
        has_walkers = settings.walk and not settings.walk_calls
        recalls[phase.number] = utdf.WALK_RECALL if has_walkers else utdf.NO_RECALL
    movements = {link.movement for link in lights.signal_links}
    permitted = {number for each in movements if each.turn in "LU" for number in each.permitted}
    for rings, following in pairwise([*plan.barriers, plan.barriers[0]]):
        own, others = ([it.number for ring in each for it in ring] for each in (rings, following))
        can_turn_back = 1 < len(rings) < len(own) and not permitted.isdisjoint(own)
        if can_turn_back and not any(recalls[at] or at in plan.reference for at in others):
            volumes = {
                at: sum(it.volume for it in movements if at in it.protected) for at in others
            }
            recalls[max(sorted(others), key=volumes.__getitem__)] = utdf.MIN_RECALL
    return recalls


def _detectors(
    lights: Lights, file: Utdf, net: Net
) -> tuple[list[Detector], dict[int, list[int]], set[int]]:
    """The detectors, the numbers of each phase's, and the phases that must lock their calls.

    A lane's detectors serve the phases that the file names for its group, or else the group's own.
    They also serve any link of that lane which would otherwise wait for ever.
    """
    links = defaultdict(list)
    for at, link in enumerate(lights.signal_links):
        links[net.lanes[f"{link.connection.start}_{link.connection.start_lane}"]].append(at)
    detectors: list[Detector] = []
    heeded, locking = defaultdict(list), set()
    for lane, own in links.items():
        group = lights.signal_links[own[0]].group
        phases = utdf.detected_phases(file, group) & {each.number for each in lights.plan.phases}
        waiting = [at for at in own if lights.idle[at] in "rs" and lights.serving(at)]
        for at in sorted(waiting, key=lambda at: lights.signal_links[at].movement is not group):
            if phases.isdisjoint(serving := lights.serving(at)):
                phases |= {each for each in serving if serving[each] == "G"} or set(serving)
        given = utdf.read_detectors(file, group) or [DEFAULT_DETECTOR]
        if not any(each.calls for each in given):
            given.append(replace(DEFAULT_DETECTOR, extends=False))
        if not any(map(_holds_first_vehicle, given)):
            # A vehicle that waits at the line is past them all, so its call must be remembered.
            locking |= {
                each for at in waiting if set(lights.serving(at)) <= phases for each in phases
            }
        for each in given if phases else ():
            for phase in phases:
                heeded[phase].append(len(detectors))
            detectors.append(
                Detector(_zone(net, lane, each), each.calls, each.extends, each.carry_over)
            )
    return detectors, heeded, locking


def _holds_first_vehicle(detector: LaneDetector) -> bool:
    near, far = _FIRST_VEHICLE
    return detector.calls and detector.setback < far and detector.setback + detector.length > near


def _zone(net: Net, lane: Lane, detector: LaneDetector) -> Zone:
    """A detector beyond the lane's start lies on the lane before, if that is part of the road."""
    setback = detector.setback
    while setback >= lane.length:
        before = [each for each in net.connections if each.end is lane]
        if len(before) != 1 or before[0].signal:
            break
        setback -= lane.length + sum(each.length for each in before[0].inside)
        lane = before[0].start
    if setback >= lane.length:
        setback = lane.length - detector.length
    setback = max(setback, 0)
    return Zone(lane.id, setback, min(detector.length, lane.length - setback))
