"""The shortest greens, yellows and gaps that a sequence of intervals can show."""

import heapq
import re
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

from greenwave.network._safety.sequence import Sequence

# SUMO's letters. With "o" and "O" a signal is off, and vehicles go.
GREEN, PROTECTED, YELLOW, RED_YELLOW = "GgOo", "GO", "yY", "u"


class Run(NamedTuple):
    """Consecutive `intervals`, which last for `time` at least, between two others."""

    before: int
    intervals: tuple[int, ...]
    after: int
    time: int


def gains(was: str, letter: str) -> bool:
    """Whether a green starts as one letter follows another, or becomes protected."""
    return any(was not in kind and letter in kind for kind in (GREEN, PROTECTED))


def runs(sequence: Sequence, holds: Callable[[str], bool], stated: bool = False) -> Iterator[Run]:
    """The shortest runs of intervals whose state `holds`, for each way into one and out of it.

    With `stated`, an interval counts only for the minimum that the file states.
    """
    states = sequence.states
    for before, first in sequence.steps():
        if holds(states[first]) and not holds(states[before]):
            paths = _paths(sequence, before, first, lambda at: holds(states[at]), stated)
            yield from (run for run in paths if not holds(states[run.after]))


def gaps(sequence: Sequence, link: int, foes: set[int]) -> Iterator[tuple[int, Run]]:
    """The shortest gaps from each end of a link's green to the next start of each foe's.

    The end of a protected green counts, even if the link stays permitted.
    """
    states = sequence.states
    for before, first in sequence.steps():
        left = states[first][link]
        if not gains(left, states[before][link]):
            continue

        def unchanged(at: int, left: str = left) -> bool:
            return not gains(left, states[at][link]) and not gains(states[at][link], left)

        for run in _paths(sequence, before, first, unchanged):
            shown = [states[at] for at in (before, *run.intervals, run.after)]
            for foe in foes:
                starts = [gains(a[foe], b[foe]) for a, b in pairwise(shown)]
                if starts[-1] and not any(starts[:-1]):
                    yield foe, run


def holds_whole_green(sequence: Sequence, gap: Run, link: int) -> bool:
    """Whether a link's green, or the protected part that follows a permitted one, lies in a gap."""
    shown = [sequence.intervals[at].state[link] for at in (gap.before, *gap.intervals, gap.after)]
    green = "".join("G" if each in PROTECTED else "g" if each in GREEN else "r" for each in shown)
    return re.search("r[gG]+r|gG+[gr]", green) is not None


def _paths(
    sequence: Sequence,
    before: int,
    first: int,
    passable: Callable[[int], bool],
    stated: bool = False,
) -> Iterator[Run]:
    """The quickest way to each step that can be reached from one, over `passable` intervals."""
    queue: list[tuple[int, tuple[int, ...], int]] = [(0, (), first)]
    passed = set()
    while queue:
        time, path, at = heapq.heappop(queue)
        yield Run(before, path, at, time)
        if at not in passed and passable(at):
            passed.add(at)
            interval = sequence.intervals[at]
            time += interval.stated if stated else interval.shortest
            for then in interval.following:
                heapq.heappush(queue, (time, (*path, at), then))
