"""When a route's movement through a UTDF signal is green."""

from typing import NamedTuple

from greenwave._base.checks import Range
from greenwave._base.clock import Span, merged, ms
from greenwave._formats.utdf.file import Utdf
from greenwave._formats.utdf.roads import Roads

_PHASE_RECORDS = [f"{kind}{number}" for kind in ("Phase", "PermPhase") for number in range(1, 5)]
_SECONDS = Range(-1e6, 1e6)
UNCONTROLLED = -1


class PhaseTimes(NamedTuple):
    """When a phase's green begins and ends, and when its clearance ends.

    They are milliseconds on the common clock, and are to be taken modulo the cycle.
    """

    start: int
    yields: int
    end: int


def phases(file: Utdf, before: int | None, node: int, after: int | None) -> set[int]:
    """The phases that serve the movement from `before` to `after`.

    At a route's end one of them is None. The through movement is taken then, and where the street
    does not go on, the busiest turn.
    """
    ups, downs, volumes = (
        file.integers("lanes", record, node) for record in ("Up Node", "Dest Node", "Volume")
    )
    columns = [
        column
        for column, up in ups.items()
        if before in (None, up) and column in downs and after in (None, downs[column])
    ]
    columns.sort(key=lambda column: (column[2:] != "T", -volumes.get(column, 0)))
    for column in columns:
        if found := _own_phases(file, node, column) or _shared_phases(file, node, column, ups):
            return found
    movement = f"from node {before} " * (before is not None) + f"to node {after} " * (
        after is not None
    )
    raise ValueError(f"{file.path}: no phase at node {node} serves traffic {movement.strip()}")


def _own_phases(file: Utdf, node: int, column: str) -> set[int]:
    return {file.integers("lanes", record, node).get(column, 0) for record in _PHASE_RECORDS} - {0}


def _shared_phases(file: Utdf, node: int, column: str, ups: dict[str, int]) -> set[int]:
    """A movement with no lane of its own goes with the nearest lane of its approach."""
    lanes = file.integers("lanes", "Lanes", node)
    if lanes.get(column) != 0:
        return set()
    approach = [each for each, up in ups.items() if up == ups[column]]
    beside = [each for each in approach if lanes.get(each)]
    beside.sort(key=lambda each: abs(approach.index(each) - approach.index(column)))
    return _own_phases(file, node, beside[0]) if beside else set()


def phase_times(file: Utdf, plan: int, phase: int) -> PhaseTimes | None:
    """None for a phase without timing. What other programs leave blank is worked out."""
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
    clearance = None if yellow is None else yellow + (time("AllRed") or 0)
    if yields is None:
        if end is not None and clearance is not None:
            if end == start and not time("MaxGreen"):
                return None  # a phase that is not in use
            yields = end - clearance
        elif (green := time("MaxGreen")) is not None:
            yields = start + green
        else:
            raise ValueError(
                f"{file.path}: [Phases] does not say when phase {phase} of node {plan} ends: "
                "it needs Yield, or End and Yellow, or MaxGreen"
            )
    return PhaseTimes(start, yields, yields + (clearance or 0) if end is None else end)


def greens(roads: Roads, node: int, serving: set[int], cycle: int) -> list[Span]:
    """The greens of some phases on the common clock, repeated to fill the corridor's cycle.

    A green lasts through its phase's clearance if another of the phases has begun by its end.
    """
    if UNCONTROLLED in serving:
        return [(0, cycle)]
    file, own_cycle = roads.file, ms(roads.cycle(node) or 0)
    timed = (phase_times(file, roads.plans[node], phase) for phase in sorted(serving))
    running = [
        (times, length)
        for times in timed
        if times and (length := _length(times.start, times.yields, own_cycle))
    ]
    spans = []
    for times, length in running:
        clearance = (times.end - times.yields) % own_cycle
        waits = ((other.start - times.yields) % own_cycle for other, _ in running if other != times)
        length += max((wait for wait in waits if wait <= clearance), default=0)
        spans += [(at, at + length) for at in range(times.start, times.start + cycle, own_cycle)]
    if not (joined := merged(spans, cycle)):
        listed = ", ".join(map(str, sorted(serving)))
        raise ValueError(f"{file.path}: node {node} is never green: phase {listed} has no timing")
    return joined


def _length(start: int, end: int, cycle: int) -> int:
    return cycle if end - start == cycle else (end - start) % cycle
