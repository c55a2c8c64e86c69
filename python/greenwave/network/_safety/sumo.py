"""The check of new SUMO programs against those that they replace.

Both are judged by the shortest times that they can run. If the two have the same states in the same
order, each time is compared with the one at the same place in the cycle. Otherwise it is compared
with the shortest of its kind.
"""

import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from itertools import combinations, product
from pathlib import Path
from xml.etree import ElementTree

from greenwave._formats.sumo.nodes import Node
from greenwave._formats.sumo.signal_links import SignalLinks
from greenwave.network._safety import times
from greenwave.network._safety.rules import MIN_GAP, MIN_WALK, WALKING_SPEED, at_least
from greenwave.network._safety.sequence import Sequence, read_sequence
from greenwave.network._safety.times import GREEN, PROTECTED, RED_YELLOW, YELLOW, Run

# Where a time lies in a program, from the most exact description to the loosest, and the time.
_Placed = tuple[list[Hashable], int]


def check_programs(
    written: bytes, given: Mapping[str, Node], links: Mapping[str, SignalLinks]
) -> dict[str, str]:
    """The faults of an additional file. `given` holds the ``<tlLogic>`` that each signal runs."""
    faults = {}
    for element in ElementTree.fromstring(written).iter("tlLogic"):
        program = Node(Path("the plan"), element)
        signal = program.text("id")
        old = read_sequence(given[signal]) if signal in given else None
        new = read_sequence(program)
        if old is None or new is None:
            faults[signal] = "its program has rules of its own, which cannot be checked"
        elif fault := next(_Comparison(old, new, links.get(signal, {})).faults(), None):
            faults[signal] = fault
    return faults


class _Comparison:
    """One signal's `old` program, and its `new` one."""

    def __init__(self, old: Sequence, new: Sequence, links: SignalLinks) -> None:
        self._old, self._new, self._links = old, new, links
        self._alike = old.states == new.states
        self._indices = range(len(old.states[0]))
        self._together = self._shown_together(old)

    def faults(self) -> Iterator[str]:
        old, new = self._old, self._new
        if {len(state) for state in new.states} != {len(self._indices)}:
            yield "its states would be for another number of links"
            return
        if new.rings and not (self._alike and new.rings == old.rings):
            yield "its phases or their rings would change"
        foes = [{b for b in self._indices if self._conflict(a, b)} for a in self._indices]
        for a, b, protected in sorted(self._shown_together(new) - self._together):
            if b in foes[a] and (all(protected) or not self._green_together(a, b)):
                yield f"the conflicting links {a} and {b} would be green together"
        if self._alike:
            for at, (was, now) in enumerate(zip(old.intervals, new.intervals, strict=True)):
                name = f"a time of phase {at // 3} in the file" if old.rings else f"phase {at}"
                yield from at_least(name, now.shortest, was.stated)
        for link in self._indices:
            yield from self._changes(link)
            yield from self._greens(link)
            yield from self._gaps(link, foes[link])
        if self._alike:
            needed = self._runs(old, lambda state: not set(state) & set(GREEN + YELLOW))
            found = self._runs(new, lambda state: not set(state) & set(GREEN + YELLOW))
            yield from _compared("an all-red", found, needed)

    def _changes(self, link: int) -> Iterator[str]:
        """The yellow that ends each of a link's greens, and the red-yellow before each."""

        def yellows(sequence: Sequence) -> Iterator[_Placed]:
            states = [state[link] for state in sequence.states]
            for run in times.runs(sequence, lambda state: state[link] in YELLOW):
                if self._alike or states[run.after] not in GREEN:
                    yield self._placed(run, run.time)
            for at, then in sequence.steps():
                if states[at] in GREEN and states[then] not in GREEN + YELLOW:
                    yield self._placed(Run(at, (), then, 0), 0)

        def red_yellows(sequence: Sequence) -> Iterator[_Placed]:
            states = [state[link] for state in sequence.states]
            yield from self._runs(sequence, lambda state: state[link] in RED_YELLOW)
            for at, then in sequence.steps():
                if states[then] in GREEN and states[at] not in GREEN + RED_YELLOW:
                    yield self._placed(Run(at, (), then, 0), 0)

        for name, measure in (("yellow", yellows), ("red-yellow", red_yellows)):
            yield from _compared(
                f"the {name} of link {link}", measure(self._new), measure(self._old)
            )

    def _greens(self, link: int) -> Iterator[str]:
        old, new = self._old, self._new
        minimum, new_minimum = (each.link_minima.get(link, 0) for each in (old, new))

        def green(state: str) -> bool:
            return state[link] in GREEN

        def protected(state: str) -> bool:
            return state[link] in PROTECTED

        found = [(place, max(time, new_minimum)) for place, time in self._runs(new, green)]
        needed = [(place, max(time, minimum)) for place, time in self._runs(old, green, True)]
        yield from _compared(f"the green of link {link}", found, needed)
        yield from _compared(
            f"the protected green of link {link}",
            self._runs(new, protected),
            self._runs(old, protected, True),
        )
        if self._time_to_cross(link):
            walks = [(place, min(time, MIN_WALK)) for place, time in self._runs(old, green)]
            yield from _compared(f"the walk of link {link}", found, walks)

    def _gaps(self, link: int, foes: set[int]) -> Iterator[str]:
        """A gap is a clearance, unless a third link has a whole green within it.

        Where a program has several ways from one green to another, the quickest sets the rule.
        """
        old, new, to_cross = self._old, self._new, self._time_to_cross(link)
        needed: dict[int, list[_Placed]] = {foe: [] for foe in foes}
        found: dict[int, list[_Placed]] = {foe: [] for foe in foes}
        for foe, gap in sorted(times.gaps(old, link, foes), key=lambda each: each[1].time):
            letters = self._letters(old, link, foe, gap)
            thirds = (
                each
                for each in self._indices
                if self._conflict(each, link, True) or self._conflict(each, foe, True)
            )
            time = gap.time
            if not self._alike and (link, foe, letters) in self._together:
                time = 0
            elif any(times.holds_whole_green(old, gap, each) for each in thirds):
                time = 0 if self._green_together(link, foe) else min(time, max(MIN_GAP, to_cross))
            needed[foe].append(self._placed(gap, time, letters))
        for foe, gap in times.gaps(new, link, foes):
            found[foe].append(self._placed(gap, gap.time, self._letters(new, link, foe, gap)))
        for foe in sorted(foes):
            what = f"the time from the green of link {link} to that of link {foe}"
            yield from _compared(what, found[foe], needed[foe], ranked=True)
        if to_cross:
            given = [
                (place, min(time, to_cross)) for place, time in self._crossings(old, link, foes)
            ]
            what = f"the time to cross at link {link}"
            yield from _compared(what, self._crossings(new, link, foes), given)

    def _crossings(self, sequence: Sequence, link: int, foes: set[int]) -> Iterator[_Placed]:
        """The times from the start of a walk until traffic that it does not run beside starts."""
        walks = list(times.runs(sequence, lambda state: state[link] in GREEN))
        apart = {foe for foe in foes if not self._green_together(link, foe)}
        for (_, gap), walk in product(times.gaps(sequence, link, apart), walks):
            if walk.intervals[-1] == gap.before:
                yield self._placed(gap, walk.time + gap.time)

    def _conflict(self, one: int, other: int, certain: bool = False) -> bool:
        """Whether two links conflict.

        One to which the network gives no foes is taken to conflict with all that never run beside
        it. That is `certain` enough to let a gap shrink only at a junction that lists no foes.
        """
        both = [self._links.get(one), self._links.get(other)]
        if both[0] and other in both[0].foes:
            return True
        if one == other or self._green_together(one, other):
            return False
        if all(both) and not all(each and each.regulated for each in both):
            return True
        return not certain and not all(each and each.regulated and each.foes for each in both)

    def _green_together(self, one: int, other: int) -> bool:
        kinds = product((False, True), repeat=2)
        return any((one, other, each) in self._together for each in kinds)

    def _time_to_cross(self, link: int) -> int:
        length = self._links[link].crossing if link in self._links else 0
        return math.ceil(1000 * length / WALKING_SPEED - 0.5)

    def _runs(
        self, sequence: Sequence, holds: Callable[[str], bool], stated: bool = False
    ) -> list[_Placed]:
        return [self._placed(run, run.time) for run in times.runs(sequence, holds, stated)]

    def _placed(self, run: Run, time: int, kind: Hashable = None) -> _Placed:
        exact: list[Hashable] = [(run.before, run.after, kind)] if self._alike else []
        return [*exact, kind, None], time

    @staticmethod
    def _letters(sequence: Sequence, link: int, foe: int, gap: Run) -> tuple[bool, bool]:
        """Whether the green before a gap is protected, and whether the one after it is."""
        before, after = (sequence.intervals[at].state for at in (gap.before, gap.after))
        return before[link] in PROTECTED, after[foe] in PROTECTED

    @staticmethod
    def _shown_together(sequence: Sequence) -> set[tuple[int, int, tuple[bool, bool]]]:
        """The pairs of links that can be green at once, with whether each is then protected."""
        shown = set()
        for states in {*((each,) for each in sequence.states), *sequence.side_by_side}:
            green = {
                (link, letter in PROTECTED)
                for state in states
                for link, letter in enumerate(state)
                if letter in GREEN
            }
            for (a, first), (b, second) in combinations(green, 2):
                shown |= {(a, b, (first, second)), (b, a, (second, first))}
        return shown


def _compared(
    what: str, found: Iterable[_Placed], needed: Iterable[_Placed], ranked: bool = False
) -> Iterator[str]:
    """Each time that was found must reach the shortest that is needed at its place.

    If the times that are needed are `ranked`, the first at each place counts instead.
    """
    floors: dict[Hashable, int] = {}
    for places, time in needed if ranked else sorted(needed, key=lambda each: each[1]):
        for place in places:
            floors.setdefault(place, time)
    for places, time in found:
        yield from at_least(what, time, next((floors[at] for at in places if at in floors), 0))
