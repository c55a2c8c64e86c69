"""Better cycles, splits and offsets for a network.

    run the given plan in SUMO; take its routes, and calibrate the model against it
    search in the model
    run the best plan in SUMO; take those routes, and calibrate against both plans' runs
    search on from the finalists
    run the new finalists in SUMO, and answer with the best if it beats the given plan

Without SUMO the model routes the trips itself, and its own figures decide. They also decide if SUMO
fails once the search has begun, so that the search is not lost.
"""

from collections.abc import Callable, Iterable, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field, replace

import numpy as np

from greenwave._base.checks import Range, real, warn
from greenwave._base.machine import checked_threads
from greenwave._base.progress import checked_progress, progress_bar
from greenwave._formats.sumo.run import HOW_TO_INSTALL
from greenwave.network._caveats import harm_to_walkers
from greenwave.network._controllers import Controller, SignalPlan, Timing
from greenwave.network._evaluate import DRAWS, checked_control, checked_seed, checked_spread
from greenwave.network._evaluation import Evaluation, measure, with_sumo_figures
from greenwave.network._finalists import made_safe, placed_by_masters
from greenwave.network._model import SPREAD, Model
from greenwave.network._notes import listed, shortened
from greenwave.network._plan import Plan
from greenwave.network._scenario import Scenario, checked
from greenwave.network._search.bounds import CYCLE, Bounds, bounds, kept_names
from greenwave.network._search.calibrate import calibrated
from greenwave.network._sumo.trials import (
    Trial,
    Trials,
    find_sumo,
    trials,
    walker_time_lost,
    with_their_routes,
)

# Work is counted in seconds driven by vehicles, so that the machine does not change the result.
# All the figures below are our own choice. None comes from SUMO or from a paper.

# The model's budget at an effort of 1, which keeps a search to a few minutes on two cores. A small
# network stops sooner, after so many runs for each signal.
_MODEL_WORK, _RUNS_A_SIGNAL = 3e9, 2_500
# An estimate of the work of setting up one run of the model, for each vehicle.
_SETUP_WORK = 12
# SUMO's budget at an effort of 1, and an estimate of the work of starting it once.
_SUMO_WORK, _SUMO_START_WORK = 12e6, 60e3
# An estimate of how many times longer SUMO takes than the model for the same work.
_SUMO_SLOWDOWN = 60
# SUMO's budget is shared among this many plans. Each gets at least two draws, which a standard
# error needs, and at most eight.
_SUMO_PLANS, _SUMO_DRAWS = 5, (2, 8)
# The share of the model's budget that is spent before the second calibration.
_FIRST_SEARCH = 0.62
# A plan must save this share of the time lost, and more than the standard error of its saving.
_MIN_SAVING = 0.005
# Without SUMO, the best plan is compared with the given one on this many fresh draws.
_COMPARISON_DRAWS = 24
_COMPARISON_STREAM, _PLACING_STREAM = 2, 5


def optimize(
    scenario: Scenario,
    *,
    control: str | None = None,
    keep: str | Iterable[str] = (),
    only: str | None = None,
    cycle: tuple[float, float] = CYCLE,
    min_green: float | None = None,
    spread: float = SPREAD,
    effort: float = 1.0,
    sumo: bool | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: bool | None = None,
) -> Plan:
    """Search for the cycles, splits and offsets under which all traffic loses the least time.

    Phases, their order and their clearances are kept. So is the given plan, if nothing beats it.
    If SUMO fails once the search has begun, the best plan so far comes unconfirmed, with a warning.

    Parameters
    ----------
    scenario, spread
        As for `evaluate`.
    control
        With "fixed", the plan is the best fixed-time one, even if the given actuation beats it.
        With "actuated", fixed-time signals are offered actuation. By default each signal keeps its
        kind of control.
    keep
        The ids of signals to leave alone.
    only
        With "offsets", cycles and splits are left alone.
    cycle
        The shortest cycle and the longest, in seconds.
    min_green
        The shortest green, in place of 5 s. A phase's own ``minDur`` holds too.
    effort
        Scales the work, and with it the time taken.
    sumo
        Whether to calibrate the model against SUMO, and let SUMO choose among the finalists. By
        default it is used if it is installed.
    seed
        Picks the traffic and the course of the search. One seed gives one plan.
    threads
        How many threads to use; by default, one a core. It does not affect the plan.
    progress
        Whether to show a progress bar; by default, only on a terminal or in a notebook.
    """
    checked(scenario)._source.check_retiming()
    start = _start(scenario, checked_control(control), keep, only)
    limits = bounds(start, keep, only, cycle, min_green)
    spread, effort = checked_spread(spread), real("effort", effort, Range(0, 1_000, above=True))
    seed, threads, progress = (
        checked_seed(seed),
        checked_threads(threads),
        checked_progress(progress),
    )
    tool = find_sumo(sumo)
    if sumo is None and tool is None:
        warn(f"SUMO was not found, so the plan is unconfirmed: {HOW_TO_INSTALL}")
    model = replace(scenario._model, spread=spread)
    with (
        progress_bar(progress, 0, 100, "%") as show,
        trials(tool, model, scenario._source, seed, threads) if tool else nullcontext() as tried,
    ):
        job = _Job(scenario, start, limits, effort, seed, threads, show)
        plan = job.with_sumo(model, tried) if tried else job.alone(model)
        show(100)
    for each, unchanged in zip(plan.after._plan, job.given, strict=True):
        if each.name in job.faults and each == unchanged:
            warn(
                f"signal {shortened(each.name)} keeps its given timing, since a new one failed the "
                f"safety check: {job.faults[each.name]}"
            )
    if plan._sumo_failure:
        warn(f"the best plan so far is unconfirmed, since SUMO's runs failed: {plan._sumo_failure}")
    if plan._harm_to_walkers:
        warn(plan._harm_to_walkers)
    if not plan._is_changed and (min_green is not None or tuple(cycle) != CYCLE):
        given = zip(scenario._source.given, limits.freedoms, strict=True)
        if names := [each.name for each, free in given if free == "all" and limits.breaks(each)]:
            warn(
                "nothing within the bounds beats the given plan, "
                f"which is outside them at {listed(names)}"
            )
    return plan


def _start(scenario: Scenario, control: str | None, keep: object, only: object) -> SignalPlan:
    """The given plan under a control. A signal that is left alone keeps its own."""
    given = scenario._source.given
    if control is None:
        return given
    if only is not None:
        raise ValueError("control cannot change when only the offsets do")
    kept, converted = kept_names(keep, given), scenario._source.under(given, control)
    return tuple(
        old
        if old.name in kept or old.kept or new.kept
        else replace(new, runs_free=new.runs_free and bool(new.control))
        for old, new in zip(given, converted, strict=True)
    )


@dataclass(frozen=True)
class _Job:
    scenario: Scenario
    # The given plan, under the control that the search is for.
    start: SignalPlan
    bounds: Bounds
    effort: float
    seed: int
    threads: int
    show: Callable[[int], object]
    # The signals that failed the safety check in any finalist, each with the reason.
    faults: dict[str, str] = field(default_factory=dict)

    @property
    def given(self) -> SignalPlan:
        return self.scenario._source.given

    @property
    def imposed(self) -> bool:
        """Whether actuated signals are to go on fixed time, even at a loss."""
        pairs = zip(self.given, self.start, strict=True)
        return any(old.control and not new.control for old, new in pairs)

    def alone(self, model: Model) -> Plan:
        work = self._work(self._cost(model))
        found = self._search(model, [], work * _FIRST_SEARCH, (0, 62))
        routed = replace(self.scenario._unrouted, spread=model.spread).rerouted(
            found[0], self.threads
        )
        best = self._search(routed, found, work * (1 - _FIRST_SEARCH), (62, 99))[0]
        return self._unconfirmed(self._measure(model, self.given), self._measure(routed, best))

    def with_sumo(self, model: Model, tried: Trials) -> Plan:
        draws, max_finalists, work = self._budget(model)
        [given] = tried.of([self.given], draws)
        self.show(5)
        seen = [(self.given, given)]
        fitted = calibrated(model, seen, self.threads)
        found = finalists = self._search(fitted, [], work * _FIRST_SEARCH, (8, 55))
        try:
            seen += zip(found, tried.of(found[:1], draws), strict=False)
            fitted = calibrated(model, seen, self.threads)
            finalists = self._search(fitted, found, work * (1 - _FIRST_SEARCH), (62, 90))
            finalists = [*finalists[:max_finalists], found[0]]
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

    def _budget(self, model: Model) -> tuple[int, int, float]:
        """SUMO's draws for each plan, how many new finalists it runs, and the search's work."""
        cost = self._cost(model)
        # SUMO's work grows with the number of its steps in a second.
        in_sumo = cost / min(model.scenario.step, 1)
        runs = self.effort * _SUMO_WORK / (in_sumo + _SUMO_START_WORK)
        draws = int(np.clip(runs / _SUMO_PLANS, *_SUMO_DRAWS))
        # What SUMO needs beyond its share is taken from the search.
        work = self._work(cost, max(3 * draws - runs, 0) * in_sumo * _SUMO_SLOWDOWN)
        return draws, max(int(runs / draws) - 2, 1), work

    def _cost(self, model: Model) -> float:
        """The work of one run."""
        return float(model.run(self.given, [_COMPARISON_STREAM], 2, self.threads)["work"].mean())

    def _work(self, cost: float, taken: float = 0) -> float:
        """The work for the search, if a run costs `cost` and `taken` is needed elsewhere."""
        moving = sum(freedom != "kept" for freedom in self.bounds.freedoms)
        cost += _SETUP_WORK * self.scenario.vehicles
        allowed = max(self.effort * _MODEL_WORK - taken, self.effort * _MODEL_WORK / 2)
        return min(allowed, self.effort * _RUNS_A_SIGNAL * (moving + 1) * cost)

    def _search(
        self, model: Model, starts: list[SignalPlan], work: float, span: tuple[int, int]
    ) -> list[SignalPlan]:
        """A few good and safe plans, the best first. The progress bar moves over `span`."""
        core = model.core(self.start, self.bounds.freedoms, self.bounds.min_green)
        found = core.search(
            [each.timing for each in self.start],
            [list(map(_timing, plan, self.start)) for plan in starts],
            self.bounds.cycles,
            int(work),
            self.seed,
            self.threads,
            lambda done: self.show(span[0] + int((span[1] - span[0]) * min(done / work, 1))),
        )
        plans = (
            tuple(
                each.retimed(Timing(*timed)) for each, timed in zip(self.start, plan, strict=True)
            )
            for plan in found
        )
        return [self._as_written(model, plan) for plan in plans]

    def _as_written(self, model: Model, plan: SignalPlan) -> SignalPlan:
        def cost(choice: SignalPlan) -> float:
            key = [_PLACING_STREAM, self.seed]
            return float(model.run(choice, key, DRAWS, self.threads)["lost"].sum())

        source, moves = self.scenario._source, [each != "kept" for each in self.bounds.freedoms]
        plan, faults = made_safe(source, placed_by_masters(source, plan, moves, cost))
        self.faults.update(faults)
        return plan

    def _measure(self, model: Model, plan: SignalPlan) -> Evaluation:
        return measure(self.scenario, model, plan, DRAWS, self.seed, self.threads)


def _timing(found: Controller, start: Controller) -> Timing:
    """A signal that failed the safety check has its given control again, so it starts afresh."""
    return (found if bool(found.control) == bool(start.control) else start).timing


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
    return bool(saved.mean() > max(error, _MIN_SAVING * before.mean()))
