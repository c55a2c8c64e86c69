"""Every way that a SUMO program can run, as intervals and the steps between them.

Each interval has the shortest time that it can last, in milliseconds. A fixed-time program is a
loop. An actuated one may branch. A NEMA controller may skip any phase, so each of its phases leads
through its own yellow and red to every phase that cannot run beside it.
"""

from dataclasses import dataclass, field
from itertools import product
from typing import NamedTuple

from greenwave._base.clock import ms
from greenwave._formats.sumo.nodes import Node, as_number

_FIXED, _NEMA = "static", "NEMA"
_TYPES = (_FIXED, "actuated", "delay_based", _NEMA)
_LOGIC = ("condition", "assignment", "function")
_LINK_MINIMUM = "linkMinDur:"


class Interval(NamedTuple):
    """`stated` is the minimum that the file gives it, or 0. `following` may come after it."""

    state: str
    shortest: int
    stated: int
    following: tuple[int, ...]


@dataclass(frozen=True)
class Sequence:
    """A program's intervals.

    Attributes
    ----------
    rings
        For a NEMA program, its phases' names and the parameters that put them in rings.
    side_by_side
        The pairs of states that its two rings may show at once.
    link_minima
        The minimum greens that an actuated program gives to single links.
    """

    intervals: list[Interval]
    rings: tuple[object, ...] = ()
    side_by_side: list[tuple[str, str]] = field(default_factory=list)
    link_minima: dict[int, int] = field(default_factory=dict)

    @property
    def states(self) -> list[str]:
        return [each.state for each in self.intervals]

    def steps(self) -> list[tuple[int, int]]:
        """The pairs of intervals that can follow each other, once the program has started."""
        reached = [0]
        for at in reached:
            reached += sorted(set(self.intervals[at].following).difference(reached))
        return [(at, then) for at in reached for then in self.intervals[at].following]


def read_sequence(program: Node) -> Sequence | None:
    """None if rules of the program's own decide how long its intervals last."""
    kind, phases = program.text("type", _FIXED), program.children("phase")
    settings = {each.text("key"): each.text("value", "") for each in program.children("param")}
    if kind not in _TYPES or not phases or (kind != _FIXED and program.children(*_LOGIC)):
        return None
    if kind == _NEMA:
        return _nema(phases, settings)
    intervals = []
    for at, phase in enumerate(phases):
        duration, minimum = ms(phase.time("duration")), ms(phase.time("minDur", -1))
        named = [int(each) for each in phase.text("next", "").split() if each.isdecimal()]
        following = tuple(each % len(phases) for each in named or [at + 1])
        if kind == _FIXED:
            shortest, following = duration, following[:1]
        else:
            shortest = _capped(phase, duration if minimum < 0 else minimum)
        stated = min(max(minimum, 0), shortest)
        intervals.append(Interval(phase.text("state"), shortest, stated, following))
    link_minima = {
        int(link): ms(as_number(value))
        for key, value in settings.items()
        if kind != _FIXED
        and (link := key.removeprefix(_LINK_MINIMUM)) != key
        and link.isdecimal()
        and 0 < as_number(value) < 1e9
    }
    return Sequence(intervals, link_minima=link_minima)


def _capped(phase: Node, minimum: int) -> int:
    """A maxDur below the minimum is taken to win."""
    maximum = ms(phase.time("maxDur", -1))
    return min(minimum, maximum) if maximum >= 0 else minimum


def _nema(phases: list[Node], settings: dict[str, str]) -> Sequence:
    """Phase `n` of the file has the intervals 3n, 3n + 1 and 3n + 2: green, yellow and red."""

    def numbers(*keys: str) -> list[str]:
        value = next((settings[key] for key in keys if settings.get(key)), "")
        return [each.strip() for each in value.split(",")]

    rings = [numbers("ring1"), numbers("ring2")]
    barriers = [numbers("barrierPhases"), numbers("barrier2Phases", "coordinatePhases")]
    names = [each.text("name", "") for each in phases]
    beside = _concurrent(rings)
    intervals = []
    for at, (phase, name) in enumerate(zip(phases, names, strict=True)):
        green = phase.text("state")
        minimum = _capped(phase, ms(phase.time("minDur", phase.time("duration"))))
        yellow, red = (ms(phase.time(each, 0)) for each in ("yellow", "red"))
        following = tuple(
            3 * then for then, other in enumerate(names) if {name, other} not in beside
        )
        intervals += [
            Interval(green, minimum, minimum, (3 * at + 1,)),
            Interval(green.replace("G", "y").replace("g", "y"), yellow, yellow, (3 * at + 2,)),
            Interval(green.replace("G", "r").replace("g", "r"), red, red, following),
        ]
    states = {name: phase.text("state") for name, phase in zip(names, phases, strict=True)}
    together = [(states[a], states[b]) for a, b in product(states, states) if {a, b} in beside]
    return Sequence(intervals, (names, rings, barriers), together)


def _concurrent(rings: list[list[str]]) -> list[set[str]]:
    """The pairs of phases in different rings, and on one side. SUMO has two places on each side."""
    first, second = (
        {name: at // 2 for at, name in enumerate(ring) if name != "0"} for ring in rings
    )
    return [
        {one, other}
        for one, other in product(first, second)
        if first[one] == second[other] and one not in second and other not in first
    ]
