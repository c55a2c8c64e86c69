"""A timing plan as spans of time in rings: greens, yellows, all-reds and rests."""

from dataclasses import dataclass
from itertools import accumulate, pairwise

from greenwave._formats.utdf.plans import PhaseTiming, Timeplan

GREEN, YELLOW, RED = range(3)


@dataclass(frozen=True)
class Span:
    """It begins `start` ms after the plan's origin. It `shows` a stage of one phase, or of none.

    If the plan is not in rings, it shows one of each phase that is running.
    """

    barrier: int
    ring: int
    start: int
    duration: int
    shows: tuple[tuple[PhaseTiming, int], ...]

    @property
    def green(self) -> PhaseTiming | None:
        return next((phase for phase, stage in self.shows if stage == GREEN), None)

    def beside(self, other: "Span") -> bool:
        """Whether some timing could run the two at once."""
        return self is other or (self.barrier == other.barrier and self.ring != other.ring)

    def overlaps(self, other: "Span") -> bool:
        return (
            self.start < other.start + other.duration and other.start < self.start + self.duration
        )


def spans(plan: Timeplan) -> list[Span]:
    """Every span, by barrier and then by ring, each ring's in order."""
    if not plan.in_rings:
        return _one_ring(plan)
    found, barriers = [], plan.barriers
    for barrier, (opens, closes) in enumerate(pairwise([*_openings(plan), plan.cycle])):
        for ring, phases in enumerate(barriers[barrier]):
            now = opens
            for phase in phases:
                found.append(Span(barrier, ring, now, plan.since_origin(phase) - now, ()))
                now = plan.since_origin(phase)
                for stage, duration in enumerate((phase.green, phase.yellow, phase.all_red)):
                    found.append(Span(barrier, ring, now, duration, ((phase, stage),)))
                    now += duration
            found.append(Span(barrier, ring, now, closes - now, ()))
    return [each for each in found if each.duration]


def successors(plan: Timeplan, phase: PhaseTiming) -> list[int]:
    """The phases that begin as one ends, under any timing: next in its ring, or past a barrier."""
    end = (plan.since_origin(phase) + phase.split) % plan.cycle
    anywhere = not plan.in_rings or end in _openings(plan)
    return [
        each.number
        for each in plan.phases
        if each.green and plan.since_origin(each) == end and (anywhere or each.ring == phase.ring)
    ]


def _openings(plan: Timeplan) -> list[int]:
    return [min(plan.since_origin(ring[0]) for ring in rings) for rings in plan.barriers]


def _one_ring(plan: Timeplan) -> list[Span]:
    """The cycle, cut wherever any phase changes."""
    stages = [
        (phase, stage, start, end - start)
        for phase in plan.phases
        for stage, (start, end) in enumerate(
            pairwise(
                accumulate([plan.since_origin(phase), phase.green, phase.yellow, phase.all_red])
            )
        )
    ]
    switches = {
        time % plan.cycle for *_, start, length in stages for time in (start, start + length)
    }
    return [
        Span(
            0,
            0,
            now,
            then - now,
            tuple(
                (phase, stage)
                for phase, stage, start, length in stages
                if (now - start) % plan.cycle < length
            ),
        )
        for now, then in pairwise(sorted({0, *switches, plan.cycle}))
    ]
