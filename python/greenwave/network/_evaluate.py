"""What a scenario's traffic loses under one timing."""

from collections import defaultdict
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from greenwave._base.checks import Range, complaint, real, whole
from greenwave._base.files import StrPath, as_path
from greenwave._base.machine import checked_threads
from greenwave._base.notebook import html_table
from greenwave._formats.sumo.net import Connection
from greenwave.network._controllers import SignalPlan
from greenwave.network._model import SPREAD, Model
from greenwave.network._scenario import Scenario, checked
from greenwave.network._sumo.trials import find_sumo, trials, with_their_routes

if TYPE_CHECKING:
    from pandas import DataFrame

    from greenwave.network._plan import Plan

Key = TypeVar("Key", bound=Hashable)

DRAWS = 8
_SUMO_DRAWS = 2
_STREAM = 0


@dataclass(frozen=True)
class Loss:
    """What the vehicles of one part of the network lose. All are means over the draws."""

    vehicles: float
    time_lost: float
    stops: float


@dataclass(frozen=True, eq=False)
class Evaluation:
    """The result of `evaluate`. Its figures are means over the draws of the traffic.

    Time lost is all that a vehicle takes beyond its own speed, with its wait to enter. In the
    tables, it is charged to the next signal on the vehicle's route.

    Attributes
    ----------
    scenario
        What was evaluated.
    time_lost, stops
        Seconds and stops a vehicle, over all that are due.
    unfinished
        The vehicles that had not arrived half an hour after the end.
    sumo_time_lost
        The same measure in SUMO, or None if that was not run.
    """

    scenario: Scenario
    time_lost: float
    stops: float
    unfinished: float
    sumo_time_lost: float | None
    _plan: SignalPlan = field(repr=False)
    _model: Model = field(repr=False)
    _counts: dict[str, Any] = field(repr=False)

    def __repr__(self) -> str:
        return f"<Evaluation: {self.time_lost:.1f} s lost and {self.stops:.2f} stops a vehicle>"

    def _repr_html_(self) -> str:
        rows = [list(row.values()) for row in self._signal_rows]
        return html_table(repr(self)[1:-1], [list(self._signal_rows[0]), *rows])

    @property
    def signals(self) -> "DataFrame":
        """A row for each signal: its `cycle`, and the `vehicles`, `time_lost` and `stops` there."""
        return frame(self._signal_rows, ["signal"])

    @property
    def approaches(self) -> "DataFrame":
        """A row for each signal and edge into it that has traffic.

        It has the `street`'s name, `vehicles`, `time_lost`, `stops`, and the `mean_queue` and
        `longest_queue` in vehicles.
        """
        return frame(self._approach_rows, ["signal", "edge"])

    def _losses(self, key: Callable[[Connection], Key]) -> dict[Key, Loss]:
        """The losses before signals, summed over the movements that have the same key."""
        stretches = defaultdict(list)
        for at, end in enumerate(_ends(self._model, self._plan)):
            if end is not None:
                stretches[key(end)].append(at)
        losses = {}
        for name, chosen in stretches.items():
            count, lost, stops = (
                float(self._counts[each][:, chosen].sum(axis=1).mean())
                for each in ("vehicles", "lost", "stops")
            )
            if count:
                losses[name] = Loss(count, lost / count, stops / count)
        return losses

    @cached_property
    def _signal_rows(self) -> list[dict[str, Any]]:
        losses = self._losses(lambda end: approach_of(end)[0])
        return [
            {
                "signal": each.name,
                "cycle": each.cycle / 1000,
                **vars(losses.get(each.name, Loss(0, 0, 0))),
            }
            for each in self._plan
        ]

    @cached_property
    def _approach_rows(self) -> list[dict[str, Any]]:
        groups = _groups(_ends(self._model, self._plan))[0]
        order = {name: at for at, name in enumerate(self.scenario.signals)}
        losses = sorted(
            self._losses(approach_of).items(), key=lambda row: (order[row[0][0]], row[0])
        )
        return [
            {
                "signal": signal,
                "edge": edge,
                "street": self._model.scenario.net.edges[edge].name,
                **vars(loss),
                "mean_queue": float(self._counts["mean_queue"][:, groups[signal, edge]].mean()),
                "longest_queue": float(
                    self._counts["longest_queue"][:, groups[signal, edge]].mean()
                ),
            }
            for (signal, edge), loss in losses
        ]


def evaluate(
    scenario: Scenario,
    plan: "Plan | StrPath | None" = None,
    *,
    draws: int = DRAWS,
    spread: float = SPREAD,
    sumo: bool = False,
    seed: int = 0,
    threads: int | None = None,
) -> Evaluation:
    """Measure time lost, stops and queues in the model.

    Parameters
    ----------
    scenario
        As `read` gives it.
    plan
        A `Plan`, or the file of one. By default, the scenario's own timing.
    draws
        How many samples of the traffic to take the mean of.
    spread
        Each sample moves each departure by up to this many seconds, either way.
    sumo
        Whether to run SUMO too, twice, and to take its routes for the model.
    seed
        Picks the samples.
    threads
        How many threads to use; by default, one a core. It does not affect the result.
    """
    timing = _timing_of(checked(scenario), plan)
    draws, spread, seed = (
        whole("draws", draws, 1, 10_000),
        checked_spread(spread),
        checked_seed(seed),
    )
    threads, tool = checked_threads(threads), find_sumo(sumo)
    model = scenario._unrouted if tool else scenario._model
    model = model if spread == model.spread else replace(model, spread=spread)
    if not tool:
        return measure(scenario, model, timing, draws, seed, threads)
    with trials(tool, model, scenario._source, seed, threads) as tried:
        [runs] = tried.of([timing], _SUMO_DRAWS)
    result = measure(scenario, with_their_routes(model, runs), timing, draws, seed, threads)
    return replace(result, sumo_time_lost=float(np.mean([run.time_lost for run in runs])))


def measure(
    scenario: Scenario, model: Model, timing: SignalPlan, draws: int, seed: int, threads: int
) -> Evaluation:
    """`evaluate`, past its checks."""
    counts = model.run(timing, [_STREAM, seed], draws, threads, _groups(_ends(model, timing))[1])
    lost, stops = (
        float(counts[name].sum()) / draws / scenario.vehicles for name in ("lost", "stops")
    )
    unfinished = float(np.mean(counts["on_road"] + counts["waiting"]))
    return Evaluation(scenario, lost, stops, unfinished, None, timing, model, counts)


def checked_spread(spread: object) -> float:
    return real("spread", spread, Range(0, 3_600))


def checked_seed(seed: object) -> int:
    return whole("seed", seed, 0, 2**64 - 1)


def approach_of(connection: Connection) -> tuple[str, str]:
    """The signal of a connection, and the edge that leads to it."""
    return connection.signal[0] if connection.signal else "", connection.start.edge


def frame(rows: list[dict[str, Any]], index: list[str]) -> "DataFrame":
    from pandas import DataFrame

    return DataFrame(rows, columns=None if rows else index).set_index(index)


def _timing_of(scenario: Scenario, plan: object) -> SignalPlan:
    from greenwave.network._plan import Plan

    if plan is None:
        return scenario._source.given
    if not isinstance(plan, Plan):
        if not isinstance(plan, str) and not hasattr(plan, "__fspath__"):
            raise TypeError(complaint("plan", "a Plan, or the path of one", plan))
        return scenario._source.read_plan(as_path("plan", plan))
    theirs, ours = (
        [(each.name, len(each.phases[0].states)) for each in timing]
        for timing in (plan.after._plan, scenario._source.given)
    )
    if theirs != ours:
        raise ValueError(f"the plan is for other signals than those of {scenario.path}")
    return plan.after._plan


def _ends(model: Model, timing: SignalPlan) -> list[Connection | None]:
    """For each of the core's stretches, a connection of the movement that it leads to."""
    ends = model.runner(timing).stretch_ends()
    return [None if end is None else model.roads.connections[end] for end in ends]


def _groups(ends: list[Connection | None]) -> tuple[dict[tuple[str, str] | None, int], list[int]]:
    """A number for each approach, and each stretch's."""
    numbers: dict[tuple[str, str] | None, int] = {}
    approaches = [approach_of(end) if end else None for end in ends]
    return numbers, [numbers.setdefault(each, len(numbers)) for each in approaches]
