"""Tables of results by intersection, movement and phase, under the scenario's own names."""

from dataclasses import fields
from typing import TYPE_CHECKING, Any

from greenwave._base.checks import complaint
from greenwave.network._controllers import Controller
from greenwave.network._controllers.usage import PhaseUsage
from greenwave.network._evaluation import Evaluation, frame
from greenwave.network._inventory import Split
from greenwave.network._movements import (
    Rows,
    inventory_of,
    level_of_service,
    movement_rows,
    signal_rows,
)
from greenwave.network._plan import Plan

if TYPE_CHECKING:
    from pandas import DataFrame

__all__ = [
    "Rows",
    "by_movement",
    "by_phase",
    "by_signal",
    "evaluations",
    "inventory_of",
    "level_of_service",
    "movement_rows",
    "one_evaluation",
    "phase_rows",
    "signal_rows",
]

_OF_LANE_GROUP = ["capacity", "v_c", "queue_95", "storage"]
_USAGE = [each.name for each in fields(PhaseUsage)]


def by_movement(result: Evaluation) -> "DataFrame":
    """A row for each `node` with a signal and each `movement` with traffic there.

    It has the `street` that the movement comes from, its `volume` an hour, and the `vehicles`,
    `delay`, `stops` and level of service, `los`, as simulated. A UTDF file gives its own counts as
    volumes. In a SUMO scenario a node is a junction, and movements are named by the compass.

    The rest is of its lane group, so movements that share a lane have the same figures. `capacity`
    is the vehicles an hour that could pass in the simulated greens and gaps. `v_c` is the flow in
    the peak quarter hour over that, and above 1 it makes the level of service F.

    `queue_95` is how far back from the stop line the queue reaches, in all but one cycle of twenty.
    `storage` is the length of its bay, or else of the road back to the signal before. Both are in
    the file's unit, which is the table's ``attrs["length_unit"]``. `overflows` says whether the
    queue outgrows its storage.
    """
    rows = movement_rows(one_evaluation(result))
    table = frame(rows, ["node", "movement"])
    table.attrs["length_unit"] = inventory_of(result).length_unit
    return table.astype(dict.fromkeys(_OF_LANE_GROUP, float)) if rows else table


def by_signal(result: Evaluation) -> "DataFrame":
    """A row for each `node` with a signal: its `name`, and `volume` to `los` of `by_movement`.

    Its `v_c` is the highest of its movements'. Its level of service goes by its delay alone.
    """
    return frame(signal_rows(one_evaluation(result)), ["node"])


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
    rows = phase_rows(one_evaluation(result))
    table = frame(rows, ["node", "phase"])
    return table.astype(dict.fromkeys(["mean_cycle", *_USAGE], float)) if rows else table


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


def evaluations(result: object) -> list[Evaluation]:
    """The argument `result`: one evaluation, or a plan's two."""
    if isinstance(result, Plan):
        return [result.before, result.after]
    if not isinstance(result, Evaluation):
        raise TypeError(complaint("result", "an Evaluation or a Plan", result))
    return [result]


def one_evaluation(result: object) -> Evaluation:
    if not isinstance(result, Evaluation):
        raise TypeError(complaint("result", "an Evaluation, such as a Plan's `after`", result))
    return result


def _usage(result: Evaluation, controller: Controller, split: Split) -> dict[str, Any]:
    """A controller lists no phase that has no green, and none of a plan that is not in rings."""
    if (usage := result._usage.get(controller.name)) is None:
        return dict.fromkeys(_USAGE)
    unlisted = PhaseUsage(split.green / 1000, 0, 0, 1) if split.green else PhaseUsage(0, 1, 0, 0)
    return vars(usage.phases.get(str(split.phase), unlisted))
