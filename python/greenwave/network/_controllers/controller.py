"""One signal's controller, as it is timed."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from typing import NamedTuple

from greenwave._formats.sumo import programs
from greenwave._formats.sumo.letters import overlaid
from greenwave.network._controllers.actuation import Actuation, Control, Stages
from greenwave.network._controllers.phases import Interval, Phase


class Timing(NamedTuple):
    """All that a retiming changes of one controller.

    `min_greens`, `passages` and `detector_gap` are for actuated ones. `sequence` is for a search
    that chooses among orders of the phases.
    """

    offset: int
    greens: Sequence[int]
    coordinated: bool = True
    min_greens: Sequence[int] = ()
    passages: Sequence[int] = ()
    detector_gap: int = 0
    sequence: int = 0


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
        Whether it keeps no step with the clock, so that its offset means nothing. Under fixed time
        it then has another offset in each draw.
    control
        How it is actuated, unless it runs on fixed time.
    optional_coordination
        Whether a search may choose between coordinating it and letting it run free.
    origin
        The program of SUMO's from which it was made, if any. Its new programs are made from that.
    """

    name: str
    phases: tuple[Phase, ...]
    barriers: tuple[tuple[tuple[int, ...], ...], ...]
    offset: int
    kept: bool = False
    runs_free: bool = False
    control: Control | None = None
    optional_coordination: bool = False
    origin: programs.Program | None = None

    @property
    def links(self) -> int:
        """How many letters its states have."""
        return len(self.phases[0].states)

    @property
    def timing(self) -> Timing:
        greens, control = [phase.green for phase in self.phases], self.control
        if control is None:
            return Timing(self.offset, greens, not self.runs_free)
        settings = [phase.actuation or Actuation(phase.green) for phase in self.phases]
        minima, passages = [it.min_green for it in settings], [it.passage for it in settings]
        timing = Timing(self.offset, greens, not self.runs_free, minima, passages)
        if not isinstance(control, Stages):
            return timing
        gaps = [control.max_gap] * len(greens)
        return timing._replace(passages=gaps, detector_gap=control.detector_gap)

    @property
    def kind(self) -> str:
        """Its control in a word: "fixed", or if it is actuated "coordinated" or "free"."""
        if self.control is None:
            return "fixed"
        by_own_rules = isinstance(self.control, Stages) and self.control.on_clock
        return "free" if self.runs_free and not by_own_rules else "coordinated"

    @property
    def cycle(self) -> int:
        return sum(self.phases[at].split for rings in self.barriers for at in rings[0])

    @property
    def rings(self) -> list[list[str]]:
        """The names of the phases in each ring, on each side of the barriers."""
        return [[self.phases[at].name for at in ring] for rings in self.barriers for ring in rings]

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

    def shortest_cycle(self, min_green: int | None, step: int | None = None) -> int:
        """With a `step`, each split that may change is a multiple of that."""
        splits = [each.shortest_green(min_green) + each.clearance_time for each in self.phases]
        for at, phase in enumerate(self.phases):
            splits[at] += -splits[at] % step if step and not phase.fixed else 0
        return sum(max(sum(splits[at] for at in ring) for ring in rings) for rings in self.barriers)

    def retimed(self, timing: Timing) -> "Controller":
        control, phases = self.control, []
        for at, (phase, green) in enumerate(zip(self.phases, timing.greens, strict=True)):
            if (settings := phase.actuation) and timing.min_greens:
                passage = 0 if isinstance(control, Stages) else timing.passages[at]
                settings = replace(settings, min_green=timing.min_greens[at], passage=passage)
            phases.append(replace(phase, green=green, actuation=settings))
        if isinstance(control, Stages) and timing.passages:
            control = replace(control, max_gap=timing.passages[0], detector_gap=timing.detector_gap)
        timed = replace(self, offset=timing.offset, runs_free=not timing.coordinated)
        return replace(timed, phases=tuple(phases), control=control)

    def on_fixed_time(self) -> "Controller":
        """The same controller with every phase at its full split.

        Where one ring would reach a barrier first, its last green waits for the other.
        """
        phases = [replace(phase, actuation=None) for phase in self.phases]
        for rings in self.barriers:
            lengths = [sum(phases[at].split for at in ring) for ring in rings]
            for ring, length in zip(rings, lengths, strict=True):
                last = phases[ring[-1]]
                phases[ring[-1]] = replace(last, green=last.green + max(lengths) - length)
        return replace(self, phases=tuple(phases), control=None, optional_coordination=False)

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
# The simulated mean green in seconds, by the names of a controller and of its phase.
MeanGreens = Mapping[str, Mapping[str, float]]
