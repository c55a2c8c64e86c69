"""The signals beside those that were retimed, and whether they still keep step."""

from collections.abc import Iterator, Mapping

from greenwave._base.clock import ms
from greenwave._formats.utdf.roads import Roads


def parted(roads: Roads, cycles: Mapping[int, int]) -> list[tuple[int, int, int]]:
    """Where a retimed signal no longer keeps step with a neighbour that stays as it was.

    `cycles` has the new cycle of each retimed controller. Each result is the retimed signal, its
    neighbour, and that neighbour's cycle.
    """

    def given(node: int) -> int:
        return 0 if roads.runs_free(node) else ms(roads.cycle(node) or 0)

    return [
        (node, other, given(other))
        for node, controller in sorted(roads.plans.items())
        if controller in cycles
        for other in sorted(set(_next_signals(roads, node)))
        if roads.plans[other] not in cycles
        and _keep_step(given(node), given(other))
        and not _keep_step(cycles[controller], given(other))
    ]


def _keep_step(cycle: int, other: int) -> bool:
    """Whether two cycles are the same, or one is twice the other. A free signal has 0."""
    return cycle > 0 and other in (cycle, 2 * cycle, cycle / 2)


def _next_signals(roads: Roads, node: int) -> Iterator[int]:
    """The first timed signal along each road from a node."""
    for first in roads.neighbours(node) if node in roads.arrivals else ():
        path = [node, first]
        while path[-1] not in roads.plans:
            if (onward := roads.onward(*path[-2:])) is None or onward in path:
                break
            path.append(onward)
        else:
            yield path[-1]
