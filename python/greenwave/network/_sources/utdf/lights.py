"""What each lane is shown under a timing plan, and the plan as a controller for the model.

A protected phase shows G and a permitted one g. A right turn on red shows s. Where a file protects
two movements that cross at once, the lesser gives way.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby, product

from greenwave._formats.sumo import programs
from greenwave._formats.sumo.letters import least_allowed, most_allowed, overlaid
from greenwave._formats.utdf import movements
from greenwave._formats.utdf.movements import Movement
from greenwave._formats.utdf.plans import PhaseTiming, Timeplan
from greenwave._formats.utdf.timing import UNCONTROLLED
from greenwave.network._controllers import DEFAULT_MIN_GREEN, Controller, Interval, Phase, as_phases
from greenwave.network._sources.utdf import rings
from greenwave.network._sources.utdf.layout import SignalLink

_PRECEDENCE = "TRLU"


@dataclass(frozen=True)
class _Service:
    """A link's letter in each of its phases, and at other times. It may have `borrowed` them."""

    greens: dict[int, str]
    otherwise: str
    borrowed: bool


class Lights:
    """One controller's `signal_links` under a plan. `foes` holds the pairs of them that conflict.

    Attributes
    ----------
    unserved
        The movements with traffic to which the plan gives no green. They stop and give way.
    demoted
        Those that the file protects, and that give way here.
    pinned
        The barriers in which only the splits keep conflicting greens apart, or prevent a yellow
        trap. Those splits stay as they are.
    """

    def __init__(
        self, plan: Timeplan, signal_links: list[SignalLink], foes: set[tuple[int, int]]
    ) -> None:
        self.plan, self.signal_links = plan, signal_links
        self.spans = rings.spans(plan)
        self._timed = {each.number for each in plan.phases if each.green} | {UNCONTROLLED}
        self._services = list(map(self._service, signal_links))
        self.unserved = {
            link.movement
            for link, service in zip(signal_links, self._services, strict=True)
            if link.movement.volume and not service.greens and service.otherwise == "s"
        }
        self.demoted: set[Movement] = set()
        self.pinned: set[int] = set()
        self._successors = {each: rings.successors(plan, each) for each in plan.phases}
        self._states = [
            [self._letter(each, span) for each in self._services] for span in self.spans
        ]
        self._part(foes)
        if not plan.actuated:
            self.pinned |= {
                first.barrier
                for pairs in self.exposed_lefts.values()
                if not any(self._outlasts(*pair) for pair in pairs)
                for first, _ in pairs
            }

    @cached_property
    def exposed_lefts(self) -> dict[Movement, list[tuple[rings.Span, rings.Span]]]:
        """The permitted left turns that some splits would catch in a yellow trap.

        Each has the yellows that end it before a barrier, with the oncoming greens of another ring.
        """
        found = defaultdict[Movement, list[tuple[rings.Span, rings.Span]]](list)
        links = list(enumerate(each.movement for each in self.signal_links))
        ends = {(span.barrier, span.ring): span.shows[0][0] for span in self.spans if span.shows}
        for (left, turn), (through, oncoming) in product(links, links):
            opposed = (oncoming.node, oncoming.after) == (turn.node, turn.before)
            if not (opposed and turn.turn in "LU" and oncoming.turn == "T" and self.plan.in_rings):
                continue
            for span, states in zip(self.spans, self._states, strict=True):
                phase, stage = span.shows[0] if span.shows else (None, None)
                if phase is None or stage != rings.YELLOW or phase == ends[span.barrier, span.ring]:
                    continue
                if states[left] == "y" and self.serving(left).get(phase.number) == "g":
                    found[turn] += [
                        (span, other)
                        for other, shown in zip(self.spans, self._states, strict=True)
                        if other.green
                        and span.beside(other)
                        and shown[through] in "Gg"
                        and shown[left] not in "Gg"
                    ]
        return {turn: pairs for turn, pairs in found.items() if pairs}

    @cached_property
    def idle(self) -> str:
        """What each link shows when no phase serves it."""
        return "".join(service.otherwise for service in self._services)

    def serving(self, link: int) -> dict[int, str]:
        """The phases that give a link a green, each with its letter."""
        return {at: it for at, it in self._services[link].greens.items() if at in self._timed}

    def controller(self, unlock: bool) -> Controller:
        """The controller on fixed time."""
        plan, phases, barriers = self.plan, list[Phase](), []
        for barrier in self._by_ring():
            numbers = []
            for ring in barrier:
                new = as_phases(map(self._phase, ring))
                numbers.append(tuple(range(len(phases), len(phases) + len(new))))
                phases += new
            barriers.append(tuple(numbers))
        kept = plan.locked and not unlock
        return Controller(
            str(plan.node), tuple(phases), tuple(barriers), plan.origin, kept, plan.runs_free
        )

    def timed_as(self, controller: Controller) -> Timeplan:
        """The plan of a controller that was made here, and has been retimed."""
        times = {
            each.number: (self.plan.since_origin(each), each.green) for each in self.plan.phases
        }
        timed = (
            (start + sum(each.duration for each in phase.intervals[:at]), interval.duration)
            for start, phase in zip(controller.starts, controller.phases, strict=True)
            for at, interval in enumerate(phase.intervals)
        )
        spans = list(zip(self.spans, timed, strict=True)) if self.plan.in_rings else []
        for span, (start, duration) in reversed(spans):
            for phase, stage in span.shows:
                times[phase.number] = start, duration if stage == rings.GREEN else 0
        return self.plan.retimed(controller.cycle, controller.offset, times)

    @cached_property
    def showcase(self) -> programs.Program:
        """A program that shows all that any timing could show at once."""
        states = (
            overlaid("".join(self._states[at]) for at in together)
            for barrier in self._by_ring()
            for together in product(*barrier)
        )
        phases = tuple(programs.Phase(1, each) for each in dict.fromkeys(states))
        return programs.Program(str(self.plan.node), "0", 0, phases)

    def _by_ring(self) -> list[list[list[int]]]:
        """The numbers of the spans, for each barrier and each of its rings."""
        return [
            [list(ring) for _, ring in groupby(barrier, lambda at: self.spans[at].ring)]
            for _, barrier in groupby(range(len(self.spans)), lambda at: self.spans[at].barrier)
        ]

    def _phase(self, number: int) -> Phase | Interval:
        """A span as a phase's green, or as an interval of a clearance."""
        span, states = self.spans[number], "".join(self._states[number])
        if not self.plan.in_rings or (green := span.green) is None:
            return Interval(span.duration, states)
        if span.barrier in self.pinned:
            return Phase(str(green.number), span.duration, states)
        default = min(DEFAULT_MIN_GREEN, green.green)
        return Phase(str(green.number), span.duration, states, (), False, green.min_green, default)

    def _service(self, link: SignalLink) -> _Service:
        """A movement with no phase goes with its lane's owner, or else with its approach."""
        own = link.movement
        approach = [
            each.movement
            for each in self.signal_links
            if each.connection.start == link.connection.start
        ]
        lenders = [
            own,
            link.group,
            *sorted(approach, key=lambda each: _PRECEDENCE.index(each.turn)),
        ]
        lender = next(
            (each for each in lenders if (each.protected | each.permitted) & self._timed), None
        )
        greens = {}
        if lender:
            greens = dict.fromkeys(lender.permitted, "g") | dict.fromkeys(lender.protected, "G")
        if greens.pop(UNCONTROLLED, None):
            otherwise = "G" if own.turn == "T" else "g"
        elif own.channel in (movements.CHANNEL_YIELDS, movements.CHANNEL_FREE):
            otherwise = "g"
        elif own.right_on_red or own.channel == movements.CHANNEL_STOPS or not lender:
            otherwise = "s"
        else:
            otherwise = "r"
        return _Service(greens, otherwise, lender is not own or otherwise == "G")

    def _letter(self, service: _Service, span: rings.Span) -> str:
        """A green lasts through its clearance if the link's next phase begins as that ends."""

        def shown(phase: PhaseTiming, stage: int) -> str:
            if not phase.green or (letter := service.greens.get(phase.number)) is None:
                return "r"
            following = [service.greens.get(each, "r") for each in self._successors[phase]]
            carried = least_allowed([letter, most_allowed(["r", *following])])
            return {rings.GREEN: letter, rings.YELLOW: "y" if carried == "r" else carried}.get(
                stage, carried
            )

        return most_allowed([service.otherwise, *(shown(*each) for each in span.shows)])

    def _part(self, foes: set[tuple[int, int]]) -> None:
        """See to it that no timing can show G to two links that conflict."""
        protected = [
            [at for at, states in enumerate(self._states) if states[link] == "G"]
            for link in range(len(self.signal_links))
        ]
        for pair in sorted(foes, key=lambda pair: sorted(map(self._standing, pair))):
            major, minor = sorted(pair, key=self._standing)
            stated = not (self._services[major].borrowed or self._services[minor].borrowed)
            for one, other in product(protected[major], protected[minor]):
                first, second = self.spans[one], self.spans[other]
                if not first.beside(second):
                    continue
                if stated and not first.overlaps(second):
                    self.pinned.add(first.barrier)
                    continue
                if self._states[one][major] != "G":
                    continue
                self._states[other][minor] = "g"
                if (
                    stated
                    and self.signal_links[major].movement != self.signal_links[minor].movement
                ):
                    self.demoted.add(self.signal_links[minor].movement)

    @staticmethod
    def _outlasts(yellow: rings.Span, green: rings.Span) -> bool:
        """Whether a green still shows as a yellow ends."""
        return green.start <= yellow.start + yellow.duration < green.start + green.duration

    def _standing(self, link: int) -> tuple[bool, int, int, int]:
        """Lower goes first. A link with no phase of its own gives way to any that has one."""
        movement = self.signal_links[link].movement
        return (
            self._services[link].borrowed,
            _PRECEDENCE.index(movement.turn),
            -movement.volume,
            link,
        )


def conflicts(
    signal_links: list[SignalLink], cross: Callable[[Movement, Movement], bool]
) -> Iterator[tuple[int, int]]:
    """The pairs of links whose movements cross, or that end in one lane."""
    for at, one in enumerate(signal_links):
        for later, other in enumerate(signal_links[at + 1 :], at + 1):
            merge = (one.connection.end, one.connection.end_lane) == (
                other.connection.end,
                other.connection.end_lane,
            )
            if merge or cross(one.movement, other.movement):
                yield at, later
