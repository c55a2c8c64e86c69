"""One signal's controller, as it is timed."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from typing import NamedTuple

from greenwave._formats.sumo import programs
from greenwave._formats.sumo.letters import overlaid
from greenwave.network._controllers.phases import Interval, Phase


class Timing(NamedTuple):
    """All that a retiming changes of one controller."""

    offset: int
    greens: Sequence[int]


@dataclass(frozen=True)
class Controller:
    """A signal's phases in rings and barriers.

    Attributes
    ----------
    name
        The signal's id in the SUMO network.
    barriers
        For each barrier in order, the rings that run up to it, and for each ring the numbers of its
        phases in order.
    offset
        The first phases begin when the clock, modulo the cycle, shows this.
    kept
        Whether it is never retimed.
    runs_free
        Whether it keeps no step with the clock. It then has another offset in each draw.
    """

    name: str
    phases: tuple[Phase, ...]
    barriers: tuple[tuple[tuple[int, ...], ...], ...]
    offset: int
    kept: bool = False
    runs_free: bool = False

    @property
    def links(self) -> int:
        """How many letters its states have."""
        return len(self.phases[0].states)

    @property
    def timing(self) -> Timing:
        return Timing(self.offset, [phase.green for phase in self.phases])

    @property
    def cycle(self) -> int:
        return sum(self.phases[at].split for rings in self.barriers for at in rings[0])

    @property
    def starts(self) -> list[int]:
        """How far into the cycle each phase begins."""
        starts, barrier = [0] * len(self.phases), 0
        for rings in self.barriers:
            for ring in rings:
                times = list(accumulate((self.phases[at].split for at in ring), initial=barrier))
                for at, time in zip(ring, times, strict=False):
                    starts[at] = time
            barrier = times[-1]
        return starts

    def shortest_cycle(self, min_green: int | None) -> int:
        splits = [each.shortest_green(min_green) + each.clearance_time for each in self.phases]
        return sum(max(sum(splits[at] for at in ring) for ring in rings) for rings in self.barriers)

    def retimed(self, timing: Timing) -> "Controller":
        phases = zip(self.phases, timing.greens, strict=True)
        timed = tuple(replace(phase, green=green) for phase, green in phases)
        return replace(self, offset=timing.offset, phases=timed)

    def program(self, name: str) -> programs.Program:
        """The same timing as a fixed-time program for SUMO, with all rings in one sequence."""
        timed, phases = list(self._timed_intervals()), []
        for start, end in pairwise(sorted({*(start for start, _ in timed), self.cycle})):
            running = (each.states for at, each in timed if at <= start < at + each.duration)
            phases.append(programs.Phase((end - start) / 1000, overlaid(running)))
        return programs.Program(self.name, name, self.offset / 1000, tuple(phases))

    def _timed_intervals(self) -> Iterator[tuple[int, Interval]]:
        """Each interval, with how far into the cycle it begins."""
        for start, phase in zip(self.starts, self.phases, strict=True):
            for interval in phase.intervals:
                yield start, interval
                start += interval.duration


# Every signal of a scenario, in its order.
SignalPlan = tuple[Controller, ...]
