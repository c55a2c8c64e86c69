"""A controller's timing plan: its phases in rings and barriers. Times are whole milliseconds."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import pairwise

from greenwave._base.checks import FINITE, Range
from greenwave._base.clock import ms
from greenwave._formats.utdf.file import Utdf
from greenwave._formats.utdf.timing import ROUNDING, phase_times

_CYCLES, _SPANS, _PLACES = Range(1, 3_600), Range(0, 3_600), Range(111, 999)
_COUNTS = Range(0, 1e6)
# The codes of `Control Type`.
PRETIMED, _RUNS_FREE, COORDINATED = 0, (1, 2), 3
# `Recall` is 2 for walkers, and 3 for the maximum green, which serves them too.
_WALKERS_RECALL = 2
# Our own choices: no green is shorter than one of the model's steps, and two conflicting greens
# with a whole phase between them stay further apart than ordinary clearances are long.
_MIN_GREEN, _MIN_GAP = 1_000, 10_000
# Barrier, ring and position of the eight usual phases, for a file that does not say.
_USUAL_PLACES = dict(enumerate((111, 112, 211, 212, 121, 122, 221, 222), 1))


@dataclass(frozen=True)
class Stated:
    """A phase's MinGreen, MinSplit, Walk and DontWalk, where the file has them."""

    min_green: int | None = None
    min_split: int | None = None
    walk: int | None = None
    dont_walk: int | None = None


@dataclass(frozen=True)
class PhaseTiming:
    """`start` is on the common clock. `min_green` is the shortest green that it may be given.

    `mean_green` and `recall` are only for writing: a new ActGreen, and a new code for Recall.
    """

    number: int
    barrier: int
    ring: int
    start: int
    green: int
    yellow: int
    all_red: int
    min_green: int = 0  # Old pickles lack it, and are hashed as they load.
    mean_green: int | None = None
    recall: int | None = None
    stated: Stated = field(default=Stated(), compare=False)

    @property
    def split(self) -> int:
        return self.green + self.yellow + self.all_red


# For each barrier in order, its rings; for each ring, its phases in order.
Barriers = list[list[list[PhaseTiming]]]

# By `Referenced To`: which of the reference phases counts, and how long after its start.
_REFERENCES: dict[int, tuple[Callable[[list[int]], int], Callable[[PhaseTiming], int]]] = {
    0: (max, lambda phase: 0),
    3: (min, lambda phase: 0),
    1: (min, lambda phase: phase.green),
    2: (min, lambda phase: phase.split),
}
_AN_END = 2


@dataclass(frozen=True)
class Timeplan:
    """The plan of the controller at `node`. Its first barrier opens at `origin`.

    A plan whose times do not fit its rings and barriers is not `in_rings`.
    """

    node: int
    cycle: int
    offset: int
    origin: int
    phases: tuple[PhaseTiming, ...]
    in_rings: bool
    referenced_to: int | None
    reference: tuple[int, ...]
    locked: bool
    actuated: bool
    runs_free: bool
    master: bool

    def since_origin(self, phase: PhaseTiming) -> int:
        return (phase.start - self.origin) % self.cycle

    @property
    def barriers(self) -> Barriers:
        """The phases in the order in which they run."""
        timed = sorted(self.phases, key=self.since_origin)
        return [
            [
                [each for each in timed if (each.barrier, each.ring) == (barrier, ring)]
                for ring in sorted({each.ring for each in timed if each.barrier == barrier})
            ]
            for barrier in dict.fromkeys(each.barrier for each in timed)
        ]

    def retimed(self, cycle: int, origin: int, times: dict[int, tuple[int, int]]) -> "Timeplan":
        """The plan in which each phase has a new time after `origin`, and a new green."""
        phases = tuple(
            replace(
                each, start=(origin + times[each.number][0]) % cycle, green=times[each.number][1]
            )
            for each in self.phases
        )
        plan = replace(self, cycle=cycle, origin=origin % cycle, phases=phases)
        return self if plan == self else replace(plan, offset=self._offset_of(plan))

    def _offset_of(self, plan: "Timeplan") -> int:
        """The offset of a retimed plan, by the reference that this one has.

        Where the file names no known reference, it is the first that explains this plan's offset.
        If none does, the offset keeps its distance from the reference phase.
        """
        rules = [self.referenced_to] if self.referenced_to in _REFERENCES else list(_REFERENCES)
        choices = [(rule, self.reference) for rule in rules]
        if _AN_END in rules:
            choices += [(_AN_END, (number,)) for number in self.reference]
        fitting = [each for each in choices if self._moment(*each) == self.offset % self.cycle]
        if fitting or self.referenced_to in _REFERENCES:
            return plan._moment(*(fitting or choices)[0])
        distance = (self.offset - self._moment(*choices[0])) % self.cycle
        return (plan._moment(*choices[0]) + distance) % plan.cycle

    def _moment(self, rule: int, numbers: tuple[int, ...]) -> int:
        pick, after = _REFERENCES[rule]
        phases = [each for each in self.phases if each.number in numbers]
        moment = pick([self.since_origin(each) + after(each) for each in phases])
        return (self.origin + moment) % self.cycle


def read_plan(file: Utdf, node: int, pretimed: bool = False) -> Timeplan | None:
    """The plan that the file keeps under a node; None if it times no phase.

    With `pretimed`, it is read as if its Control Type were 0.
    """

    def setting(record: str) -> int | None:
        value = file.optional("timeplans", record, node, "DATA", FINITE)
        return None if value is None else round(value)

    columns = {
        each
        for name in ("Start", "LocalStart", "End", "Yield")
        for each in file.cells("phases", name, node)
    }
    numbers = sorted(int(each[1:]) for each in columns if each[0] == "D")
    if not numbers:
        return None
    cycle = ms(file.number("timeplans", "Cycle Length", node, "DATA", _CYCLES))
    control = PRETIMED if pretimed else setting("Control Type") or PRETIMED
    phases = tuple(filter(None, (_phase(file, node, at, cycle, control) for at in numbers)))
    if not phases:
        return None
    if control == PRETIMED:
        phases = _with_gaps_kept(phases)
    timed, named = [each.number for each in phases], divmod(setting("Reference Phase") or 206, 100)
    plan = Timeplan(
        node,
        cycle,
        ms(file.optional("timeplans", "Offset", node, "DATA", Range(-1e6, 1e6)) or 0),
        phases[0].start,
        phases,
        False,
        setting("Referenced To"),
        tuple(each for each in named if each in timed) or (timed[0],),
        bool(setting("Lock Timings")),
        control != PRETIMED,
        control in _RUNS_FREE,
        bool(setting("Master")),
    )
    firsts = sorted(phases, key=lambda each: _place(file, node, each.number))
    tried = (replace(plan, origin=each.start, in_rings=True) for each in firsts)
    return next(filter(_fits_rings, tried), plan)


def _place(file: Utdf, node: int, number: int) -> tuple[int, int, int]:
    """A phase's barrier, position and ring."""
    place = file.optional("phases", "BRP", node, f"D{number}", _PLACES)
    barrier, rest = divmod(round(place or _USUAL_PLACES.get(number, 100 * number + 11)), 100)
    return barrier, rest % 10, rest // 10


def _phase(file: Utdf, node: int, number: int, cycle: int, control: int) -> PhaseTiming | None:
    def span(record: str) -> int | None:
        seconds = file.optional("phases", record, node, f"D{number}", _SPANS)
        return None if seconds is None else ms(seconds)

    if (times := phase_times(file, node, number, cycle)) is None:
        return None
    split, clearance = (times.green + times.clearance) % cycle, times.clearance
    all_red = span("AllRed") or 0
    yellow = max(clearance - all_red, 0) if (given := span("Yellow")) is None else given
    green = (split or cycle) - yellow - all_red
    if green < 0 or abs(clearance - yellow - all_red) > ROUNDING:
        raise ValueError(
            f"{file.path}: [Phases] Start, Yield and End of node {node} do not agree in column "
            f"D{number}: in a cycle of {cycle / 1000:g} s, Yield must come after Start, and "
            "Yellow and AllRed before End"
        )
    min_split, walkers = span("MinSplit"), (span("Walk") or 0) + (span("DontWalk") or 0)
    minima = [_MIN_GREEN, span("MinGreen") or 0, (min_split or 0) - yellow - all_red]
    if min_split is None or control == PRETIMED or _serves_walkers(file, node, number):
        minima.append(walkers)
    min_green = min(max(minima), green)
    barrier, _, ring = _place(file, node, number)
    stated = Stated(*map(span, ("MinGreen", "MinSplit", "Walk", "DontWalk")))
    timing = PhaseTiming(number, barrier, ring, times.start, green, yellow, all_red, min_green)
    return replace(timing, stated=stated)


def _serves_walkers(file: Utdf, node: int, number: int) -> bool:
    """Whether an actuated phase shows its walk, on calls or on recall. A pretimed one does."""
    calls, recall = (
        file.optional("phases", record, node, f"D{number}", _COUNTS) or 0
        for record in ("PedCalls", "Recall")
    )
    return calls > 0 or recall >= _WALKERS_RECALL


def _with_gaps_kept(phases: tuple[PhaseTiming, ...]) -> tuple[PhaseTiming, ...]:
    """Pretimed phases, with minima that keep apart the greens before and after each."""
    before = min(each.yellow + each.all_red for each in phases)
    needed = (_MIN_GAP - before - each.yellow - each.all_red for each in phases)
    return tuple(
        replace(each, min_green=max(each.min_green, min(green, each.green)))
        for each, green in zip(phases, needed, strict=True)
    )


def _fits_rings(plan: Timeplan) -> bool:
    """Whether each phase ends before the next in its ring, and before its barrier."""

    def span(phases: list[PhaseTiming]) -> tuple[int, int]:
        starts = list(map(plan.since_origin, phases))
        return min(starts), max(at + each.split for at, each in zip(starts, phases, strict=True))

    def in_turn(spans: list[tuple[int, int]]) -> bool:
        return all(a[1] <= b[0] for a, b in pairwise([*spans, (plan.cycle, plan.cycle)]))

    barriers = plan.barriers
    return in_turn([span([each for ring in rings for each in ring]) for rings in barriers]) and all(
        in_turn([span([each]) for each in ring]) for rings in barriers for ring in rings
    )
