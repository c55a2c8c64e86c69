"""The phases of one of SUMO's programs with their settings, as a timing sheet lists them."""

from collections import defaultdict

from greenwave._base.clock import ms
from greenwave._formats.sumo.letters import SIGNAL_LETTERS, State
from greenwave._formats.sumo.net import Net
from greenwave.network._controllers import Controller, Phase
from greenwave.network._controllers.actuation import Nema, Stages
from greenwave.network._inventory import Intersection, Label, PhaseSetup, Setup, Timing

# A signal's movements, each as its node and its name, with the links that it has.
Links = dict[tuple[Label, str], list[int]]


def movements_by_link(net: Net, intersections: list[Intersection]) -> dict[str, Links]:
    links = defaultdict(list)
    for each in net.connections:
        if each.signal:
            links[each.signal[0], each.start.edge, each.end.edge].append(each.signal[1])
    found: dict[str, Links] = defaultdict(dict)
    for place in intersections:
        signal = str(place.controller)
        for movement in place.movements:
            found[signal][place.node, movement.name] = links[signal, *movement.edges]
    return found


def setup(controller: Controller, timing: Timing, links: Links) -> Setup:
    """A phase that both rings of a NEMA program hold is listed for each."""
    splits, starts = {each.phase: each for each in timing.splits}, controller.starts
    phases = []
    for barrier, rings in enumerate(controller.barriers, 1):
        for ring, numbers in enumerate(rings, 1):
            for at in numbers:
                if (phase := controller.phases[at]).name:
                    split, yellow = splits[int(phase.name)], _yellow(phase)
                    phases.append(
                        PhaseSetup(
                            split.phase,
                            barrier,
                            ring,
                            starts[at],
                            _served(phase, links, State.GO),
                            _served(phase, links, State.GIVE_WAY),
                            yellow,
                            split.split - split.green - yellow,
                            _min_green(controller, phase),
                            actuation=phase.actuation,
                        )
                    )
    cycle = controller.cycle
    zero = None if controller.runs_free else (timing.offset - controller.offset) % cycle
    return Setup(tuple(phases), _reference(controller), zero, cycle)


def _min_green(controller: Controller, phase: Phase) -> int | None:
    """Under fixed time it is the minDur that the program states, if any."""
    if phase.actuation:
        return phase.actuation.min_green
    stated = controller.origin.phases[int(phase.name)].min_duration if controller.origin else None
    return None if stated is None else ms(stated)


def _yellow(phase: Phase) -> int:
    return sum(each.duration for each in phase.clearance if "y" in each.states.lower())


def _served(phase: Phase, links: Links, state: State) -> tuple[tuple[Label, str], ...]:
    """The movements for which `state` is the most that any of their lanes is allowed."""
    return tuple(
        movement
        for movement, own in links.items()
        if max((SIGNAL_LETTERS[phase.states[at]] for at in own), default=None) == state
    )


def _reference(controller: Controller) -> str:
    control = controller.control
    if isinstance(control, Nema):
        point = "end of the clearance" if control.type_170 else "start of green"
        return f"the {point} of the first coordinated phase"
    if not isinstance(control, Stages):
        return "the start of the program's first interval"
    if control.on_clock:
        return "the zero of the cycle in which the program's earliestEnd and latestEnd count"
    return "the end of the longest actuated green"
