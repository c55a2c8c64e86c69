"""When a route's movement through a UTDF signal is green."""

from greenwave._base.clock import Span, merged, ms
from greenwave._formats.utdf import timing
from greenwave._formats.utdf.file import Utdf
from greenwave._formats.utdf.roads import Roads


def route_phases(file: Utdf, before: int | None, node: int, after: int | None) -> set[int]:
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


def greens(roads: Roads, node: int, phases: set[int], cycle: int) -> list[Span]:
    """The greens of some phases on the common clock, repeated to fill the corridor's cycle."""
    if timing.UNCONTROLLED in phases:
        return [(0, cycle)]
    file, plan, own_cycle = roads.file, roads.plans[node], ms(roads.cycle(node) or 0)
    timed = (timing.phase_times(file, plan, phase, own_cycle) for phase in sorted(phases))
    spans = timing.greens(filter(None, timed), own_cycle)
    if not spans:
        listed = ", ".join(map(str, sorted(phases)))
        raise ValueError(f"{file.path}: node {node} is never green: phase {listed} has no timing")
    repeats = range(0, cycle, own_cycle)
    return merged(((start + at, end + at) for start, end in spans for at in repeats), cycle)


def _own_phases(file: Utdf, node: int, column: str) -> set[int]:
    return set().union(*timing.serving(file, node, column))


def _shared_phases(file: Utdf, node: int, column: str, ups: dict[str, int]) -> set[int]:
    """A movement with no lane of its own goes with the nearest lane of its approach."""
    lanes = file.integers("lanes", "Lanes", node)
    if lanes.get(column) != 0:
        return set()
    approach = [each for each, up in ups.items() if up == ups[column]]
    beside = [each for each in approach if lanes.get(each)]
    beside.sort(key=lambda each: abs(approach.index(each) - approach.index(column)))
    return _own_phases(file, node, beside[0]) if beside else set()
