"""Results under a UTDF file's own names."""

from bisect import bisect_left
from typing import TYPE_CHECKING, Any

from greenwave._base.checks import complaint
from greenwave.network._evaluation import Evaluation, Loss, frame
from greenwave.network._plan import Plan
from greenwave.network._sources.utdf.source import UtdfSource

if TYPE_CHECKING:
    from pandas import DataFrame

Rows = list[dict[str, Any]]

# The most seconds of delay at a signal for each of the letters A to E.
_LEVELS = (10, 20, 35, 55, 80)


def by_movement(result: Evaluation) -> "DataFrame":
    """For a UTDF file, a row for each `node` with a signal and each `movement` with traffic there.

    It has the `street` that the movement comes from, the file's `volume`, and the `vehicles`,
    `delay`, `stops` and level of service, `los`, as simulated.
    """
    return frame(movement_rows(_evaluation(result)), ["node", "movement"])


def by_signal(result: Evaluation) -> "DataFrame":
    """For a UTDF file, a row for each `node` with a signal: its `name`, and as `by_movement`."""
    return frame(signal_rows(_evaluation(result)), ["node"])


def by_phase(result: Evaluation) -> "DataFrame":
    """For a UTDF file, a row for each controller's `node` and `phase`, in seconds.

    It has the `cycle` and the `offset`, and the phase's `start`, `split` and `green`.
    """
    source = source_of(_evaluation(result))
    rows = [
        {"node": plan.node, "phase": each.number}
        | {name: getattr(plan, name) / 1000 for name in ("cycle", "offset")}
        | {name: getattr(each, name) / 1000 for name in ("start", "split", "green")}
        for plan in source.plans(result._plan)
        for each in plan.phases
    ]
    return frame(rows, ["node", "phase"])


def level_of_service(delay: float) -> str:
    """The letter of a delay at a signal, as it is shown: to a tenth of a second."""
    return "ABCDEF"[bisect_left(_LEVELS, round(delay, 1))]


def movement_rows(result: Evaluation) -> Rows:
    source = source_of(result)
    area, movements = source.area, source.built.layout.movements
    losses = result._losses(lambda end: movements[end.start.edge, end.end.edge])
    return [
        {
            "node": node,
            "movement": each.name,
            "street": area.links[each.before, node].name,
            "volume": each.volume,
            **_figures(losses[each]),
        }
        for node in area.signals
        for each in area.movements[node]
        if each in losses
    ]


def signal_rows(result: Evaluation) -> Rows:
    area, losses = source_of(result).area, result._losses(lambda end: int(end.junction))
    return [
        {
            "node": node,
            "name": area.title(node),
            "volume": sum(each.volume for each in area.movements[node]),
            **_figures(losses[node]),
        }
        for node in area.signals
        if node in losses
    ]


def timing_rows(results: list[Evaluation]) -> Rows:
    """A row for each controller in the order of its nodes, with a `timings` for each result."""
    source = source_of(results[0])
    both = zip(*(source.plans(each._plan) for each in results), strict=True)
    plans = {each[0].node: each for each in both}
    kept = dict.fromkeys(source.locked, "locked") | dict.fromkeys(source.free, "runs free")
    return [
        {
            "node": node,
            "nodes": [each for each, owner in source.area.signals.items() if owner == node],
            "kept": kept.get(node),
            "timings": [
                {
                    "cycle": plan.cycle / 1000,
                    "offset": plan.offset / 1000,
                    "splits": {each.number: each.split / 1000 for each in plan.phases},
                }
                for plan in plans[node]
            ],
        }
        for node in dict.fromkeys(source.area.signals.values())
    ]


def source_of(result: Evaluation) -> UtdfSource:
    if not isinstance(source := result.scenario._source, UtdfSource):
        raise ValueError(f"this needs a UTDF file, and {result.scenario.path} is a SUMO scenario")
    return source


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


def _figures(loss: Loss) -> dict[str, Any]:
    return {
        "vehicles": loss.vehicles,
        "delay": loss.time_lost,
        "stops": loss.stops,
        "los": level_of_service(loss.time_lost),
    }
