"""What a search may change, and within what bounds."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any

from greenwave._base.checks import Range, choice, complaint, real, warn
from greenwave._base.clock import ms
from greenwave.network._controllers import Controller, SignalPlan
from greenwave.network._notes import listed

CYCLE = (30.0, 150.0)
_CYCLES, _GREENS, _STEPS = Range(5, 600), Range(1, 300), Range(0.1, 10)
# A UTDF file states its times in tenths of a second.
_TENTH = 100


@dataclass(frozen=True)
class Bounds:
    """For each signal, the core's word for what may change. Times are in milliseconds.

    Attributes
    ----------
    step
        Cycles, splits and offsets are multiples of this. With none, greens are whole seconds.
    common_cycle
        Whether coordinated signals that traffic joins run one cycle, or half of it.
    guards_failing
        Whether a movement at level of service F is guarded against any further loss.
    """

    freedoms: tuple[str, ...]
    cycles: tuple[int, int]
    min_green: int | None
    step: int | None = None
    common_cycle: bool = False
    guards_failing: bool = False

    def breaks(self, controller: Controller) -> bool:
        """Whether a timing is outside the bounds."""
        short = any(each.green < each.shortest_green(self.min_green) for each in controller.phases)
        return short or not self.cycles[0] <= controller.cycle <= self.cycles[1]


def bounds(
    given: SignalPlan, keep: Any, only: Any, cycle: Any, min_green: Any, step: int | None = None
) -> Bounds:
    """Check the options of `optimize` against the signals."""
    kept = kept_names(keep, given)
    free = "all" if only is None else {"offsets": "offset"}[choice("only", only, ["offsets"])]
    # A signal that runs free has no offset to change.
    kept |= {each.name for each in given if each.kept or (only and each.runs_free)}
    freedoms = tuple("kept" if each.name in kept else free for each in given)
    if set(freedoms) == {"kept"}:
        raise ValueError("every signal is to be left alone, so there is nothing to retime")
    green = None if min_green is None else ms(real("min_green", min_green, _GREENS))
    result = Bounds(freedoms, _cycles(cycle), green, step)
    if step and result.cycles[1] // (unit := math.lcm(step, 1_000)) * unit < result.cycles[0]:
        raise ValueError(f"no cycle within the bounds is a multiple of {unit / 1000:g} s")
    if only is not None and (green is not None or result.cycles != _cycles(CYCLE)):
        raise ValueError("cycle and min_green have no effect when only the offsets change")

    retimed = [each for each, freedom in zip(given, freedoms, strict=True) if freedom == "all"]
    rigid = [each for each in retimed if all(phase.fixed for phase in each.phases)]
    if names := [each.name for each in rigid if result.breaks(each)]:
        warn(f"signals whose phases are all fixed keep a cycle outside the bounds: {listed(names)}")
    refused = []
    for each in (each for each in retimed if each not in rigid):
        if (shortest := each.shortest_cycle(green, step)) > result.cycles[1]:
            problem = (
                f"signal {each.name!r} needs a cycle of at least {shortest / 1000:g} s for its "
                "shortest greens and its clearances, "
                f"and the longest allowed is {result.cycles[1] / 1000:g} s"
            )
            if green is not None or result.cycles != _cycles(CYCLE):
                refused.append((shortest, each.name, problem))
            else:
                warn(f"{problem}: it gets the shortest that it can have")
    if refused:
        (_, _, problem), *others = sorted(refused, key=lambda each: -each[0])
        needs = ", ".join(f"{name!r} ({time / 1000:g} s)" for time, name, _ in others)
        problem += f". That is also too short for {needs}" * bool(others)
        those = "those signals" if others else "that signal"
        raise ValueError(f"{problem}: allow a longer one, or keep {those}")
    return result


def checked_step(step: Any) -> int:
    """The argument `step`, which is 1 s by default."""
    time = ms(real("step", 1 if step is None else step, _STEPS))
    if time % _TENTH or (1_000 % time and time % 1_000):
        raise ValueError(complaint("step", "0.1, 0.2, 0.5 or a whole number of seconds", step))
    return time


def kept_names(keep: Any, given: SignalPlan) -> set[str]:
    """The argument `keep`."""
    signals = [each.name for each in given]
    names = (
        [keep] if isinstance(keep, str) else list(keep) if isinstance(keep, Iterable) else [keep]
    )
    for name in names:
        if not isinstance(name, str):
            raise TypeError(complaint("keep", "the ids of signals, as text", keep))
        if name not in signals:
            near = get_close_matches(name, signals, 3) or signals
            raise ValueError(f"there is no signal {name!r} to keep; there are {listed(near)}")
    return set(names)


def _cycles(cycle: Any) -> tuple[int, int]:
    allowed = "the shortest cycle and then the longest"
    try:
        shortest, longest = cycle
    except (TypeError, ValueError):
        raise TypeError(complaint("cycle", allowed, cycle)) from None
    low, high = (ms(real("cycle", each, _CYCLES)) for each in (shortest, longest))
    if low > high:
        raise ValueError(complaint("cycle", allowed, cycle))
    return low, high
