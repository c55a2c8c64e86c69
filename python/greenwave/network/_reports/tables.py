"""Tables of results by intersection, movement and phase, under the scenario's own names."""

from bisect import bisect_left
from dataclasses import fields
from typing import TYPE_CHECKING, Any

from greenwave._base.checks import complaint
from greenwave.network._controllers import Controller
from greenwave.network._controllers.usage import PhaseUsage
from greenwave.network._evaluation import Evaluation, Loss, frame
from greenwave.network._inventory import Inventory, Split
from greenwave.network._plan import Plan

if TYPE_CHECKING:
    from pandas import DataFrame

Rows = list[dict[str, Any]]

# The Highway Capacity Manual's maximum delay at a signal, in seconds, for the levels A to E.
_LEVELS = (10, 20, 35, 55, 80)
_USAGE = [each.name for each in fields(PhaseUsage)]


def by_movement(result: Evaluation) -> "DataFrame":
    """A row for each `node` with a signal and each `movement` with traffic there.

    It has the `street` that the movement comes from, its `volume` an hour, and the `vehicles`,
    `delay`, `stops` and level of service, `los`, as simulated. A UTDF file gives its own counts as
    volumes. In a SUMO scenario a node is a junction, and movements are named by the compass.
    """
    return frame(movement_rows(_evaluation(result)), ["node", "movement"])


def by_signal(result: Evaluation) -> "DataFrame":
    """A row for each `node` with a signal: its `name`, and the figures of `by_movement`."""
    return frame(signal_rows(_evaluation(result)), ["node"])


def by_phase(result: Evaluation) -> "DataFrame":
    """A row for each controller's `node` and `phase`, in seconds.

    It has the `cycle` and the `offset`, and the phase's `start`, `split` and `green`. In a SUMO
    scenario `node` is the signal's id, and `phase` is the index of the green in its program, or in
    a NEMA program its number.

    The `control` is "fixed", or if the signal is actuated "coordinated" or "free". A free signal's
    `green` is its maximum green, its `cycle` is the longest that it can run, and its `offset` and
    `start` mean nothing.

    The rest is as simulated: the `mean_cycle`, the phase's `mean_green` in a cycle, and the shares
    of the cycles in which it is `skipped`, or ends by a `gap_out` or a `max_out`. A skipped phase
    counts as no green. A green that lasts to its force-off, or is fixed, counts as a max-out. These
    are missing for a signal that never finished a cycle.
    """
    rows = phase_rows(_evaluation(result))
    table = frame(rows, ["node", "phase"])
    return table.astype(dict.fromkeys(["mean_cycle", *_USAGE], float)) if rows else table


def level_of_service(delay: float) -> str:
    """The letter of a delay at a signal, as it is shown: to a tenth of a second."""
    return "ABCDEF"[bisect_left(_LEVELS, round(delay, 1))]


def movement_rows(result: Evaluation) -> Rows:
    losses = result._losses(lambda end: (end.start.edge, end.end.edge))
    return [
        {"node": place.node, "movement": each.name, "street": each.street}
        | _figures(result, losses[each.edges], [each.volume])
        for place in inventory_of(result).intersections
        for each in place.movements
        if each.edges in losses
    ]


def signal_rows(result: Evaluation) -> Rows:
    losses = result._losses(lambda end: end.junction)
    return [
        {"node": place.node, "name": place.name}
        | _figures(result, losses[str(place.node)], [each.volume for each in place.movements])
        for place in inventory_of(result).intersections
        if str(place.node) in losses
    ]


def phase_rows(result: Evaluation) -> Rows:
    timings = inventory_of(result).timings(result._plan)
    return [
        {"node": timing.controller, "phase": each.phase}
        | {name: getattr(timing, name) / 1000 for name in ("cycle", "offset")}
        | {name: getattr(each, name) / 1000 for name in ("start", "split", "green")}
        | {"control": controller.kind, "mean_cycle": result._mean_cycle(controller.name)}
        | _usage(result, controller, each)
        for timing, controller in zip(timings, result._plan, strict=True)
        for each in timing.splits
    ]


def inventory_of(result: Evaluation) -> Inventory:
    return result.scenario._source.inventory


def evaluations(result: object) -> list[Evaluation]:
    """The argument `result`: one evaluation, or a plan's two."""
    if isinstance(result, Plan):
        return [result.before, result.after]
    if not isinstance(result, Evaluation):
        raise TypeError(complaint("result", "an Evaluation or a Plan", result))
    return [result]


def _evaluation(result: object) -> Evaluation:
    if not isinstance(result, Evaluation):
        raise TypeError(complaint("result", "an Evaluation, such as a Plan's `after`", result))
    return result


def _usage(result: Evaluation, controller: Controller, split: Split) -> dict[str, Any]:
    """A controller lists no phase that has no green, and none of a plan that is not in rings."""
    if (usage := result._usage.get(controller.name)) is None:
        return dict.fromkeys(_USAGE)
    unlisted = PhaseUsage(split.green / 1000, 0, 0, 1) if split.green else PhaseUsage(0, 1, 0, 0)
    return vars(usage.phases.get(str(split.phase), unlisted))


def _figures(result: Evaluation, loss: Loss, counts: list[int | None]) -> dict[str, Any]:
    """Without counts, the volume is that of the vehicles which were simulated."""
    hours = max(result.scenario.end - result.scenario.begin, 1) / 3600
    return {
        "volume": round(loss.vehicles / hours) if None in counts else sum(filter(None, counts)),
        "vehicles": loss.vehicles,
        "delay": loss.time_lost,
        "stops": loss.stops,
        "los": level_of_service(loss.time_lost),
    }
