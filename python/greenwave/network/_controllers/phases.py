"""Phases, and the intervals that they are made of."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from greenwave.network._controllers.actuation import Actuation

# A green with no stated minimum lasts this long at least. It is netconvert's `--tls.min-dur`.
DEFAULT_MIN_GREEN = 5_000


@dataclass(frozen=True)
class Interval:
    """A span of time in which a ring shows `states`: one of SUMO's letters for each link."""

    duration: int
    states: str


@dataclass(frozen=True)
class Phase:
    """A green that shows `states`, and the clearance that follows it.

    Attributes
    ----------
    name
        What tables call it. One with no name is not listed: it holds a clearance that opens its
        ring, or a part of a plan that is not in rings.
    green
        Under actuation, it is the green of its split or, if the signal runs free, its maximum.
    fixed
        Whether the green keeps its length. The clearance always does.
    min_green
        The shortest green that a retiming may give it, under any options.
    default_min_green
        It also lasts for this long, unless the user names another shortest green.
    actuation
        Its settings, if traffic decides how long its green lasts.
    """

    name: str
    green: int
    states: str
    clearance: tuple[Interval, ...] = ()
    fixed: bool = True
    min_green: int = 0
    default_min_green: int = 0
    actuation: Actuation | None = None

    @property
    def intervals(self) -> tuple[Interval, ...]:
        return (Interval(self.green, self.states), *self.clearance)

    @property
    def clearance_time(self) -> int:
        return sum(interval.duration for interval in self.clearance)

    @property
    def split(self) -> int:
        return self.green + self.clearance_time

    def shortest_green(self, min_green: int | None) -> int:
        """The least that a retiming may give it, if the user names `min_green`."""
        if self.fixed:
            return self.green
        return max(self.min_green, self.default_min_green if min_green is None else min_green)


def as_phases(ring: Iterable[Phase | Interval]) -> tuple[Phase, ...]:
    """The phases of a ring, in which each interval joins the clearance of the green before it."""
    phases: list[Phase] = []
    for each in ring:
        if isinstance(each, Phase):
            phases.append(each)
        elif phases:
            phases[-1] = replace(phases[-1], clearance=(*phases[-1].clearance, each))
        else:
            phases.append(Phase("", each.duration, each.states))
    return tuple(phases)
