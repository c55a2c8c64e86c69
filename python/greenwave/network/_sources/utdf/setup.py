"""The phases of a UTDF file's controller with their settings, as a timing sheet lists them."""

from greenwave._formats.utdf.plans import PhaseTiming, Timeplan
from greenwave.network._controllers import Controller
from greenwave.network._inventory import PhaseSetup, Setup
from greenwave.network._sources.utdf.area import Area

# By `Referenced To`: the point of a reference phase, and which of two counts.
_REFERENCES = {
    0: ("the start of green", "later"),
    1: ("the start of yellow", "earlier"),
    2: ("the end of the clearance", "earlier"),
    3: ("the start of green", "earlier"),
}


def setup(area: Area, plan: Timeplan, controller: Controller) -> Setup:
    nodes = [node for node, owner in area.signals.items() if owner == plan.node]
    movements = [each for node in nodes for each in area.movements[node]]
    actuations = {each.name: each.actuation for each in controller.phases}

    def phase(timing: PhaseTiming) -> PhaseSetup:
        number, stated = timing.number, timing.stated
        actuation = actuations.get(str(number))
        return PhaseSetup(
            number,
            timing.barrier,
            timing.ring,
            plan.since_origin(timing),
            tuple((it.node, it.name) for it in movements if number in it.protected),
            tuple((it.node, it.name) for it in movements if number in it.permitted - it.protected),
            timing.yellow,
            timing.all_red,
            actuation.min_green if actuation else stated.min_green,
            stated.min_split,
            stated.walk,
            stated.dont_walk,
            actuation,
        )

    zero = (plan.offset - plan.origin) % plan.cycle
    return Setup(tuple(map(phase, plan.phases)), _reference(plan), zero, plan.cycle, plan.master)


def _reference(plan: Timeplan) -> str:
    phases = " or ".join(map(str, dict.fromkeys(plan.reference)))
    if plan.referenced_to is None:
        return f"a point of phase {phases} that the file does not name"
    if plan.referenced_to not in _REFERENCES:
        return f"the point of phase {phases} that Referenced To {plan.referenced_to} stands for"
    point, which = _REFERENCES[plan.referenced_to]
    return f"{point} of phase {phases}" + f", whichever is {which}" * (len(set(plan.reference)) > 1)
