"""Controllers in rings and barriers, with their timing. Times are whole milliseconds.

A yellow or an all-red is a phase like any other, of fixed length. A program of SUMO's is one ring
before one barrier.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise

from greenwave._formats.sumo import programs

# SUMO's letters for a link's state, from least to most allowed. Where rings differ, the most wins.
_STATES = "rusyYogOG"


@dataclass(frozen=True)
class Phase:
    """A span of time in which a ring shows `states`: one of SUMO's letters for each link.

    Unless it is `fixed`, it may last for any time from `least`. It also lasts for `usual`, unless
    the user names another shortest green. Tables show those that have a `name`.
    """

    duration: int
    states: str
    fixed: bool = True
    least: int = 0
    usual: int = 0
    name: str = ""

    def shortest(self, min_green: int | None) -> int:
        if self.fixed:
            return self.duration
        return max(self.least, self.usual if min_green is None else min_green)


@dataclass(frozen=True)
class Controller:
    """One signal, as it is timed. `name` is its id in the SUMO network.

    `barriers` holds, for each barrier in order, the rings that run up to it, and for each ring
    the numbers of its phases in order. The first phases begin when the clock, modulo the cycle,
    shows `offset`. A signal that is `kept` is never retimed. One that is also `runs_free` keeps no
    step with the clock, and has another offset in each draw of the traffic.
    """

    name: str
    phases: tuple[Phase, ...]
    barriers: tuple[tuple[tuple[int, ...], ...], ...]
    offset: int
    kept: bool = False
    runs_free: bool = False

    @property
    def durations(self) -> list[int]:
        return [phase.duration for phase in self.phases]

    @property
    def cycle(self) -> int:
        return sum(self.phases[at].duration for rings in self.barriers for at in rings[0])

    @property
    def starts(self) -> list[int]:
        """How far into the cycle each phase begins."""
        starts, barrier = [0] * len(self.phases), 0
        for rings in self.barriers:
            for ring in rings:
                times = list(accumulate((self.phases[at].duration for at in ring), initial=barrier))
                for at, time in zip(ring, times, strict=False):
                    starts[at] = time
            barrier = times[-1]
        return starts

    def shortest_cycle(self, min_green: int | None) -> int:
        return sum(
            max(sum(self.phases[at].shortest(min_green) for at in ring) for ring in rings)
            for rings in self.barriers
        )

    def retimed(self, offset: int, durations: Sequence[int]) -> "Controller":
        phases = zip(self.phases, durations, strict=True)
        timed = tuple(replace(phase, duration=duration) for phase, duration in phases)
        return replace(self, offset=offset, phases=timed)

    def program(self, name: str) -> programs.Program:
        """The same timing as a program for SUMO, with a phase for each span between switches."""
        spans = [
            (start, start + phase.duration, phase.states)
            for start, phase in zip(self.starts, self.phases, strict=True)
        ]
        phases = []
        for start, end in pairwise(sorted({*self.starts, self.cycle})):
            running = [states for begins, ends, states in spans if begins <= start < ends]
            states = "".join(max(each, key=_STATES.index) for each in zip(*running, strict=True))
            phases.append(programs.Phase((end - start) / 1000, states))
        return programs.Program(self.name, name, self.offset / 1000, tuple(phases))


# Every signal of a scenario, in its order.
SignalPlan = tuple[Controller, ...]
