"""The check of a retimed UTDF file against the given one. Times are whole milliseconds.

An actuated phase may be skipped, or end at its MinGreen. What keeps it safe then is its own yellow,
all-red and walkers' times, so those must stay. The splits are checked as if each phase ran in full.
"""

from collections.abc import Iterable, Iterator, Mapping
from itertools import permutations, product
from typing import NamedTuple

from greenwave._base.checks import Range
from greenwave._base.clock import ms
from greenwave._formats.utdf.file import Utdf
from greenwave.network._safety.rules import MIN_GAP, at_least

# A movement's node and its column under [Lanes].
Column = tuple[int, str]

_LIMITS = ("Yellow", "AllRed", "MinGreen", "MinSplit", "Walk", "DontWalk")
_NUMBERS = Range(-1e6, 1e6)
# `Recall` is 2 for walkers, and 3 for the maximum green, which serves them too.
_WALKERS_RECALL = 2
_RUNS_FREE = (1_000, 2_000)
# The barrier and the ring of the eight usual phases, for a file with no BRP.
_USUAL = dict(enumerate((11, 11, 21, 21, 12, 12, 22, 22), 1))
_COMPASS = ("EB", "NE", "NB", "NW", "WB", "SW", "SB", "SE")
_OPPOSITE = {way: _COMPASS[at - 4] for at, way in enumerate(_COMPASS)}


class _Phase(NamedTuple):
    """Its green lasts from `start` for `green`, and its `split` from the same moment."""

    start: int
    green: int
    split: int


def check_utdf(
    written: Utdf, given: Utdf, conflicts: Mapping[int, set[tuple[Column, Column]]]
) -> dict[str, str]:
    """The faults of the controllers in `conflicts`, which holds the movements that meet at each."""
    faults, changed = {}, {node for _, node, _ in _timing_cells(given) ^ _timing_cells(written)}
    for node, meeting in conflicts.items():
        if node not in changed:
            continue
        old, new = _Controller(given, node), _Controller(written, node)
        if fault := next(_faults(old, new, meeting), None):
            faults[str(node)] = fault
    return faults


def yellow_traps(file: Utdf, controller: int, nodes: Iterable[int]) -> list[Column]:
    """The left turns at some nodes that their controller can catch in a yellow trap."""
    timed = _Controller(file, controller)
    return [each for each in _lefts(nodes) if timed.is_trapped(each)]


def _lefts(nodes: Iterable[int]) -> list[Column]:
    return list(product(sorted(nodes), (way + turn for way in _OPPOSITE for turn in ("L", "U"))))


def _timing_cells(file: Utdf) -> set[tuple[str, int, tuple[str, str]]]:
    records = [*file.records("timeplans"), *file.records("phases")]
    return {(each.name, each.node, cell) for each in records for cell in each.cells.items()}


class _Controller:
    """The cells of one controller. Each number is in thousandths, whether it is a time or not."""

    def __init__(self, file: Utdf, node: int) -> None:
        self._file, self._node = file, node
        self.cycle = self.setting("Cycle Length") or 1
        records = ("Start", "LocalStart")
        columns = {each for name in records for each in file.cells("phases", name, node)}
        numbers = sorted(int(each[1:]) for each in columns if each[1:].isdecimal())
        self.phases = {each: phase for each in numbers if (phase := self._phase(each))}

    def setting(self, record: str) -> int | None:
        value = self._file.optional("timeplans", record, self._node, "DATA", _NUMBERS)
        return None if value is None else ms(value)

    def cell(self, record: str, phase: int) -> int | None:
        value = self._file.optional("phases", record, self._node, f"D{phase}", _NUMBERS)
        return None if value is None else ms(value)

    def clearance(self, phase: int) -> int | None:
        yellow = self.cell("Yellow", phase)
        return None if yellow is None else yellow + (self.cell("AllRed", phase) or 0)

    def min_green(self, phase: int) -> int:
        """The longest of the minima that the file states for a phase's green."""
        timed, min_split = self.phases[phase], self.cell("MinSplit", phase)
        return max(
            self.cell("MinGreen", phase) or 0,
            (min_split or 0) - (self.clearance(phase) or timed.split - timed.green),
            self.crossing_time(phase) * (self.serves_walkers(phase) or min_split is None),
        )

    def crossing_time(self, phase: int) -> int:
        return (self.cell("Walk", phase) or 0) + (self.cell("DontWalk", phase) or 0)

    def serves_walkers(self, phase: int) -> bool:
        """Whether a phase's walk shows, in each cycle or on calls."""
        calls, recall = (self.cell(record, phase) or 0 for record in ("PedCalls", "Recall"))
        return calls > 0 or recall >= 1000 * _WALKERS_RECALL or not self.setting("Control Type")

    def ring(self, phase: int) -> tuple[int, int]:
        """A phase's barrier and its ring."""
        place = (self.cell("BRP", phase) or 0) // 10_000
        return divmod(place or _USUAL.get(phase, 10 * phase + 1), 10)

    def protecting(self, column: Column) -> set[int]:
        """The phases that give a movement a protected green."""
        cells = (
            self._file.optional("lanes", f"Phase{at}", *column, _NUMBERS) for at in range(1, 5)
        )
        return {round(each) for each in cells if each} & self.phases.keys()

    def serving(self, column: Column) -> set[int]:
        """The phases that give a movement any green."""
        records = [f"{kind}{at}" for kind in ("Phase", "PermPhase") for at in range(1, 5)]
        cells = (self._file.optional("lanes", each, *column, _NUMBERS) for each in records)
        return {round(each) for each in cells if each} & self.phases.keys()

    def is_trapped(self, left: Column) -> bool:
        """Whether a permitted turn's green can end while the oncoming through traffic goes on."""
        own, oncoming = self.serving(left), self.serving((left[0], f"{_OPPOSITE[left[1][:2]]}T"))
        for phase in own - self.protecting(left):
            timed = self.phases[phase]
            red = timed.start + timed.green + (self.cell("Yellow", phase) or 0)
            following, oncoming_go = self._green_at(timed.start + timed.split), self._green_at(red)
            own_go, (barrier, ring) = following | oncoming_go, self.ring(phase)
            in_ring = {each for each in following if self.ring(each) == (barrier, ring)}
            if self.setting("Control Type") and in_ring:
                # An actuated phase may gap out, and leave the other ring in any of its phases.
                others = (each for each in self.phases if self.ring(each)[0] == barrier)
                own_go, oncoming_go = in_ring, {it for it in others if self.ring(it)[1] != ring}
            if (oncoming - own) & oncoming_go and not own & own_go:
                return True
        return False

    def gap(self, one: int, other: int) -> int:
        """The time from the end of one phase's green to the start of another's."""
        first = self.phases[one]
        return (self.phases[other].start - first.start - first.green) % self.cycle

    def green_together(self, one: int, other: int) -> bool:
        a, b = self.phases[one], self.phases[other]
        return one == other or any(
            (second.start - first.start) % self.cycle < first.green and second.green > 0
            for first, second in ((a, b), (b, a))
        )

    def _green_at(self, time: int) -> set[int]:
        return {at for at, it in self.phases.items() if (time - it.start) % self.cycle < it.green}

    def _phase(self, number: int) -> _Phase | None:
        """None for a phase with no split. A time that is blank follows from the others."""

        def moment(record: str) -> int | None:
            time, local = self.cell(record, number), self.cell(f"Local{record}", number)
            return (
                local + (self.setting("Offset") or 0)
                if time is None and local is not None
                else time
            )

        start, yields, end = moment("Start") or 0, moment("Yield"), self.cell("End", number)
        clearance, max_green = self.clearance(number), self.cell("MaxGreen", number) or 0
        if yields is None:
            yields = start + max_green if end is None or clearance is None else end - clearance
        end = yields + (clearance or 0) if end is None else end
        split, green = (end - start) % self.cycle, (yields - start) % self.cycle
        if not split and (end - start == self.cycle or 2 * max_green > self.cycle):
            split, green = self.cycle, green or self.cycle
        return _Phase(start, green, split) if split else None


def _faults(
    old: _Controller, new: _Controller, meeting: set[tuple[Column, Column]]
) -> Iterator[str]:
    if old.phases.keys() != new.phases.keys():
        yield "it would have other phases"
        return
    if old.setting("Master") and old.setting("Control Type") not in _RUNS_FREE:
        moved = (new.setting("Offset") or 0) - (old.setting("Offset") or 0)
        if moved % new.cycle:
            yield "it is the Master, and its offset would move"
    for phase in old.phases:
        yield from _phase_faults(old, new, phase)
    for left in _lefts({node for pair in meeting for node, _ in pair}):
        if new.is_trapped(left) and not old.is_trapped(left):
            yield f"{left[1]} at node {left[0]} would be caught in a yellow trap"
    served = {
        (one, other)
        for pair in meeting
        for a, b in permutations(map(old.protecting, pair))
        if not any(old.green_together(one, other) for one in a for other in b)
        for one in a
        for other in b
    }
    for one, other in permutations(old.phases, 2):
        (barrier, ring), (other_barrier, other_ring) = old.ring(one), old.ring(other)
        in_turn = barrier != other_barrier or ring == other_ring
        if (in_turn or (one, other) in served) and not old.green_together(one, other):
            yield from _gap_faults(old, new, one, other)


def _phase_faults(old: _Controller, new: _Controller, phase: int) -> Iterator[str]:
    was, now = old.phases[phase], new.phases[phase]
    for record in _LIMITS:
        given, written = (each.cell(record, phase) or 0 for each in (old, new))
        yield from at_least(f"{record} of phase {phase}", written, given)
    # A file's own times may disagree in their last digit. The shorter reading is the floor.
    clearances = [was.split - was.green, old.clearance(phase) or was.split - was.green]
    yield from at_least(f"the clearance of phase {phase}", now.split - now.green, min(clearances))
    if old.crossing_time(phase) and old.serves_walkers(phase) and not new.serves_walkers(phase):
        yield f"phase {phase} would no longer serve its walkers"
    needed = min(max(old.min_green(phase), new.min_green(phase)), was.split - max(clearances))
    yield from at_least(f"the green of phase {phase}", now.green, needed)
    if (max_green := old.cell("MaxGreen", phase)) is not None:
        written = new.cell("MaxGreen", phase) or 0
        yield from at_least(f"MaxGreen of phase {phase}", written, min(needed, max_green))


def _gap_faults(old: _Controller, new: _Controller, one: int, other: int) -> Iterator[str]:
    """A gap is a clearance, unless a third phase has a whole green within it.

    That phase may be skipped, or be moved elsewhere in its ring. Then only the clearance is left.
    """
    if new.green_together(one, other):
        yield f"the conflicting phases {one} and {other} would be green together"
    was, needed = old.phases[one], old.gap(one, other)
    clearance = was.split - was.green
    if any(0 < each.green <= needed - old.gap(one, third) for third, each in old.phases.items()):
        moved = any(old.cell("BRP", each) != new.cell("BRP", each) for each in old.phases)
        skips = moved or bool(old.setting("Control Type"))
        needed = min(needed, max(clearance, 0 if skips else MIN_GAP))
    rounding = max(clearance - (old.clearance(one) or clearance), 0)
    what = f"the time from the green of phase {one} to that of phase {other}"
    yield from at_least(what, new.gap(one, other), needed - rounding)
