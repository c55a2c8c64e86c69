"""The course of one retiming: the searches, and the runs of SUMO between them.

    run the given plan in SUMO; take its routes, and calibrate the model against it
    search in the model
    run the best plan in SUMO; take those routes, and calibrate against both plans' runs
    search on from the finalists
    at one or two signals, let SUMO pick the finalists from many plans near the best
    run the new finalists in SUMO, and answer with the best if it beats the given plan

Without SUMO the model routes the trips itself, and its own figures decide. They also decide if SUMO
fails once the search has begun, so that the search is not lost.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from statistics import mode
from types import SimpleNamespace

import numpy as np

from greenwave.network._caveats import harm_to_walkers
from greenwave.network._controllers import SignalPlan, Timing
from greenwave.network._evaluate import DRAWS
from greenwave.network._evaluation import Evaluation, measure, with_sumo_figures
from greenwave.network._finalists import made_safe, placed_by_masters, with_round_offsets
from greenwave.network._model import Model
from greenwave.network._movements import failing_movements
from greenwave.network._plan import Plan
from greenwave.network._scenario import Scenario
from greenwave.network._search.budget import budget_alone, budget_with_sumo
from greenwave.network._search.calibrate import calibrated
from greenwave.network._search.space import Space
from greenwave.network._sumo.race import raced
from greenwave.network._sumo.trials import (
    Trial,
    Trials,
    walker_time_lost,
    with_their_routes,
)

# All the figures below are our own choice. None comes from SUMO or from a paper.

# The share of the model's budget that is spent before the second calibration.
_FIRST_SEARCH = 0.62
# A plan must save this share of the time lost, and more than the standard error of its saving.
_MIN_SAVING = 0.005
# Few draws may agree by chance, so it must also save this share over the number of draws.
_MIN_SAVING_ON_ONE_DRAW = 0.04
# Without SUMO, the best plan is compared with the given one on this many fresh draws.
_COMPARISON_DRAWS = 24
_COMPARISON_STREAM, _PLACING_STREAM = 2, 5


@dataclass(frozen=True)
class Retiming:
    scenario: Scenario
    space: Space
    effort: float
    seed: int
    threads: int
    show: Callable[[int], object]
    # The signals that failed the safety check in any finalist, each with the reason.
    faults: dict[str, str] = field(default_factory=dict)
    # The plans of the search's ladder of cycles.
    rungs: list[SignalPlan] = field(default_factory=list)

    @property
    def given(self) -> SignalPlan:
        return self.scenario._source.given

    @property
    def imposed(self) -> bool:
        """Whether actuated signals are to go on fixed time, even at a loss."""
        pairs = zip(self.given, self.space.start, strict=True)
        return any(old.control and not new.control for old, new in pairs)

    def alone(self, model: Model) -> Plan:
        work = budget_alone(model, self.space, self._cost(model), self.effort)
        found = self._search(model, [], work * _FIRST_SEARCH, (0, 62))
        routed = replace(model, routes=self.scenario._unrouted.routes).rerouted(
            found[0], self.threads
        )
        best = self._search(routed, found, work * (1 - _FIRST_SEARCH), (62, 99))[0]
        return self._unconfirmed(self._measure(model, self.given), self._measure(routed, best))

    def with_sumo(self, model: Model, tried: Trials) -> Plan:
        budget = budget_with_sumo(model, self.space, self._cost(model), self.effort)
        draws, work = budget.draws, budget.work
        # Where on the progress bar each search begins and ends.
        first, second = ((3, 18), (21, 35)) if budget.entrants else ((8, 55), (62, 90))
        [given] = tried.of([self.given], draws)
        self.show(first[0])
        seen = [(self.given, given)]
        fitted = calibrated(model, seen, self.threads)
        found = finalists = self._search(fitted, [], work * _FIRST_SEARCH, first)
        try:
            seen += zip(found, tried.of(found[:1], draws), strict=False)
            fitted = calibrated(model, seen, self.threads)
            finalists = self._search(
                fitted, found, work * (1 - _FIRST_SEARCH), second, budget.entrants
            )
            if budget.entrants:
                # On other draws than those that are reported, which would flatter the winner.
                entrants, show = finalists[: budget.entrants], self._within((second[1], 90))
                finalists = raced(entrants, tried, draws, show)
            finalists = [*finalists[: budget.finalists], found[0]]
            results = dict(zip(finalists, tried.of(finalists, draws), strict=True))
        except OSError as error:
            before, after = (
                with_sumo_figures(self._measure(fitted, plan), [])
                for plan in (self.given, finalists[0])
            )
            return replace(self._unconfirmed(before, after), _sumo_failure=str(error))

        def confirmed(plan: SignalPlan, runs: Sequence[Trial]) -> Evaluation:
            return with_sumo_figures(self._measure(with_their_routes(fitted, runs), plan), runs)

        before, best = confirmed(self.given, given), _winner(results, given)
        if best is None and self.imposed:
            best = min(results, key=lambda plan: float(_lost(results[plan]).mean()))
            return Plan(before, confirmed(best, results[best]), draws, _is_no_better=True)
        return Plan(before, confirmed(best, results[best]) if best else before, draws)

    def by_cycle(self, model: Model) -> tuple[tuple[float, float], ...]:
        """Each cycle of the ladder with the least time lost under it, if there were several.

        A plan's cycle is the longest of its retimed signals that keep step.
        """
        found: dict[float, float] = {}
        for plan in self.rungs:
            pairs = zip(plan, self.space.bounds.freedoms, strict=True)
            cycles = [it.cycle for it, freedom in pairs if freedom == "all" and not it.runs_free]
            if cycles:
                cycle = (max if self.space.bounds.common_cycle else mode)(cycles) / 1000
                found[cycle] = min(self._measure(model, plan).time_lost, found.get(cycle, np.inf))
        # A cycle was made even for the sake of half cycles, and stands for its odd neighbour too.
        unit = max(self.space.bounds.step or 0, 1_000) / 1000
        best = [
            (cycle, lost)
            for cycle, lost in sorted(found.items())
            if lost <= min(found.get(cycle + step, np.inf) for step in (-unit, unit))
        ]
        return tuple(best) if len(best) > 1 else ()

    def _unconfirmed(self, before: Evaluation, after: Evaluation) -> Plan:
        """The new plan if it beats the given one in the model, on fresh draws."""
        key = [_COMPARISON_STREAM, self.seed]
        old, new = (
            each._model.run(each._plan, key, _COMPARISON_DRAWS, self.threads)["lost"].sum(axis=1)
            for each in (before, after)
        )
        if _beats(new, old):
            return Plan(before, after, 0)
        return Plan(before, after if self.imposed else before, 0, _is_no_better=True)

    def _cost(self, model: Model) -> float:
        """The work of one run."""
        return float(model.run(self.given, [_COMPARISON_STREAM], 2, self.threads)["work"].mean())

    def _within(self, span: tuple[int, int]) -> Callable[[float], object]:
        """Moves the progress bar to a share of `span`."""
        return lambda share: self.show(span[0] + int((span[1] - span[0]) * min(share, 1)))

    def _search(
        self,
        model: Model,
        starts: list[SignalPlan],
        work: float,
        span: tuple[int, int],
        nearby: int = 0,
    ) -> list[SignalPlan]:
        """A few good and safe plans, the best first. The progress bar moves over `span`.

        Up to `nearby` more follow them, which are near the best.
        """
        space, show = self.space, self._within(span)
        found = model.core(space.signals(model.roads.lane_number)).search(
            space.timings(space.start),
            list(map(space.timings, starts)),
            self._limits(model),
            nearby,
            int(work),
            self.seed,
            self.threads,
            lambda done: show(done / work),
        )
        plans, rungs, near = (
            [space.plan([Timing(*it) for it in plan]) for plan in each] for each in found
        )
        self.rungs.extend(rungs)
        return [self._as_written(model, plan) for plan in plans + near]

    def _limits(self, model: Model) -> SimpleNamespace:
        """What a search must keep to, as the core takes it."""
        bounds, numbers = self.space.bounds, model.roads.numbers
        failing = (
            failing_movements(self._measure(model, self.given)) if bounds.guards_failing else []
        )
        return SimpleNamespace(
            cycles=bounds.cycles,
            common_cycle=bounds.common_cycle,
            failing=[(numbers[start], numbers[end]) for start, end in failing],
        )

    def _as_written(self, model: Model, plan: SignalPlan) -> SignalPlan:
        def cost(choice: SignalPlan) -> float:
            key = [_PLACING_STREAM, self.seed]
            return float(model.run(choice, key, DRAWS, self.threads)["lost"].sum())

        source, moves = (
            self.scenario._source,
            [each != "kept" for each in self.space.bounds.freedoms],
        )
        plan = placed_by_masters(source, plan, moves, cost)
        if step := self.space.bounds.step:
            plan = with_round_offsets(source, plan, moves, step)
        plan, faults = made_safe(source, plan)
        self.faults.update(faults)
        return plan

    def _measure(self, model: Model, plan: SignalPlan) -> Evaluation:
        return measure(self.scenario, model, plan, DRAWS, self.seed, self.threads)


def _winner(results: dict[SignalPlan, list[Trial]], given: list[Trial]) -> SignalPlan | None:
    """The best finalist that beats the given plan in SUMO. Those that spare walkers come first."""

    def rank(plan: SignalPlan) -> tuple[bool, float]:
        harm = harm_to_walkers(walker_time_lost(given), walker_time_lost(results[plan]))
        return bool(harm), float(_lost(results[plan]).mean())

    better = [plan for plan, runs in results.items() if _beats(_lost(runs), _lost(given))]
    return min(better, key=rank, default=None)


def _lost(runs: Sequence[Trial]) -> np.ndarray:
    return np.array([run.time_lost for run in runs])


def _beats(after: np.ndarray, before: np.ndarray) -> bool:
    """Whether a plan is better than another, by their losses on the same draws."""
    saved = before - after
    error = saved.std(ddof=1) / len(saved) ** 0.5
    share = max(_MIN_SAVING, _MIN_SAVING_ON_ONE_DRAW / len(saved))
    return bool(saved.mean() > max(error, share * before.mean()))
