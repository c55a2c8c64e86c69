"""Which phases serve a movement, and when each is green. Times are whole milliseconds.

This is the one reading of those cells. A corridor takes its greens from it as they are. A network
adds rings, barriers and limits to it, in `plans`.
"""

from collections.abc import Iterable
from typing import NamedTuple

from greenwave._base.checks import Range
from greenwave._base.clock import Span, merged, ms
from greenwave._formats.utdf.file import Utdf

# In place of a phase, it says that no signal controls a movement.
UNCONTROLLED = -1
# Files give times to a tenth of a second, so a sum of them may be out by this much.
ROUNDING = 150

_SECONDS, _PHASES = Range(-1e6, 1e6), Range(UNCONTROLLED, 99)


class Serving(NamedTuple):
    """The phases that a movement's own column names."""

    protected: frozenset[int]
    permitted: frozenset[int]


class PhaseTimes(NamedTuple):
    """A phase's green begins at `start`, on the common clock. Its clearance follows the green."""

    start: int
    green: int
    clearance: int


def serving(file: Utdf, node: int, column: str) -> Serving:
    def numbers(kind: str) -> frozenset[int]:
        cells = (file.optional("lanes", f"{kind}{at}", node, column, _PHASES) for at in range(1, 5))
        return frozenset(round(each or 0) for each in cells) - {0}

    return Serving(numbers("Phase"), numbers("PermPhase"))


def phase_times(file: Utdf, plan: int, phase: int, cycle: int) -> PhaseTimes | None:
    """None for a phase that is not in use. What other programs leave blank is worked out."""
    column = f"D{phase}"

    def time(record: str) -> int | None:
        seconds = file.optional("phases", record, plan, column, _SECONDS)
        return None if seconds is None else ms(seconds)

    def common(record: str) -> int | None:
        if (found := time(record)) is not None or (local := time(f"Local{record}")) is None:
            return found
        return local + ms(file.number("timeplans", "Offset", plan, "DATA", _SECONDS))

    start, yields, end = common("Start"), common("Yield"), time("End")
    if start is None and yields is None and end is None:
        return None
    if start is None:
        start = ms(file.number("phases", "Start", plan, column, _SECONDS))
    yellow = time("Yellow")
    stated = None if yellow is None else yellow + (time("AllRed") or 0)
    if yields is None:
        if end is not None and stated is not None:
            yields = end - stated
        elif (max_green := time("MaxGreen")) is not None:
            yields = start + max_green
        else:
            raise ValueError(
                f"{file.path}: [Phases] does not say when phase {phase} of node {plan} ends: "
                "it needs Yield, or End and Yellow, or MaxGreen"
            )
    end = yields + (stated or 0) if end is None else end
    clearance = (end - yields) % cycle
    if (end - start) % cycle:
        return PhaseTimes(start % cycle, (yields - start) % cycle, clearance)
    # A phase that ends where it starts either fills the cycle, or has no split at all.
    if end - start == cycle or (time("MaxGreen") or 0) + clearance >= cycle - ROUNDING:
        return PhaseTimes(start % cycle, cycle - clearance, clearance)
    return None


def greens(phases: Iterable[PhaseTimes], cycle: int) -> list[Span]:
    """When a movement is green, if these phases serve it.

    A green lasts through its phase's clearance if another of the phases has begun by its end.
    """
    running, spans = [each for each in phases if each.green], []
    for each in running:
        yields = each.start + each.green
        waits = ((other.start - yields) % cycle for other in running if other != each)
        held = max((wait for wait in waits if wait <= each.clearance), default=0)
        spans.append((each.start, yields + held))
    return merged(spans, cycle)
