"""Better cycles, splits and offsets for a network: the call, and the check of its arguments."""

from collections.abc import Iterable
from contextlib import nullcontext
from dataclasses import replace

from greenwave._base.checks import Range, real, switch, warn
from greenwave._base.machine import checked_threads
from greenwave._base.progress import checked_progress, progress_bar
from greenwave._formats.sumo.run import HOW_TO_INSTALL
from greenwave.network._controllers import Controller, SignalPlan
from greenwave.network._evaluate import checked_control, checked_seed, checked_spread
from greenwave.network._model import SPREAD
from greenwave.network._notes import listed, shortened
from greenwave.network._plan import Plan
from greenwave.network._retiming import Retiming
from greenwave.network._scenario import Scenario, checked
from greenwave.network._search.bounds import CYCLE, Bounds, bounds, checked_step, kept_names
from greenwave.network._search.space import Space
from greenwave.network._sources.source import Source
from greenwave.network._sumo.trials import (
    find_sumo,
    trials,
)


def optimize(
    scenario: Scenario,
    *,
    control: str | None = None,
    keep: str | Iterable[str] = (),
    only: str | None = None,
    cycle: tuple[float, float] = CYCLE,
    min_green: float | None = None,
    step: float | None = None,
    mixed_cycles: bool = False,
    lead_lag: bool = False,
    spread: float = SPREAD,
    effort: float = 1.0,
    sumo: bool | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: bool | None = None,
) -> Plan:
    """Search for the cycles, splits and offsets under which all traffic loses the least time.

    Phases and their clearances are kept, and so is their order unless `lead_lag` frees it. The
    given plan is kept if nothing beats it. If SUMO fails once the search has begun, the best plan
    so far comes unconfirmed, with a warning.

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
    step
        For a UTDF file: cycles, splits and offsets are multiples of this, in place of 1 s.
    mixed_cycles
        Whether each of a UTDF file's signals may have a cycle of its own, as a SUMO scenario's may.
        By default coordinated signals share one cycle, or run half of it.
    lead_lag
        For a UTDF file: whether protected left turns may lead or lag, where that makes no yellow
        trap.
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
    source, ordered = scenario._source, switch("lead_lag", lead_lag)
    if not source.states_splits and (step is not None or ordered):
        name = "lead_lag" if ordered else "step"
        raise ValueError(f"{name} is for UTDF files, and {scenario.path} is none")
    if ordered and only is not None:
        raise ValueError("lead_lag has no effect when only the offsets change")
    limits = replace(
        bounds(
            start,
            keep,
            only,
            cycle,
            min_green,
            checked_step(step) if source.states_splits else None,
        ),
        common_cycle=not switch("mixed_cycles", mixed_cycles) and source.states_splits,
        guards_failing=source.states_splits,
    )
    space = Space(
        start, limits, _sequences(source, start, limits) if ordered else [[]] * len(start)
    )
    spread, effort = checked_spread(spread), real("effort", effort, Range(0, 1_000, above=True))
    seed, threads, progress = (
        checked_seed(seed),
        checked_threads(threads),
        checked_progress(progress),
    )
    tool = find_sumo(sumo)
    if sumo is None and tool is None:
        warn(f"SUMO was not found, so the plan is unconfirmed: {HOW_TO_INSTALL}")
    model = scenario._model.with_spread(spread)
    with (
        progress_bar(progress, 0, 100, "%") as show,
        trials(tool, model, scenario._source, seed, threads) if tool else nullcontext() as tried,
    ):
        job = Retiming(scenario, space, effort, seed, threads, show)
        plan = job.with_sumo(model, tried) if tried else job.alone(model)
        plan = replace(plan, _by_cycle=job.by_cycle(plan.after._model))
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


def _sequences(source: Source, start: SignalPlan, limits: Bounds) -> list[list[Controller]]:
    pairs = zip(source.sequences(start), limits.freedoms, strict=True)
    found = [orders if freedom == "all" else [] for orders, freedom in pairs]
    if not any(found):
        warn(
            "no left turn can change between leading and lagging: that needs a protected phase "
            "beside a through phase, BRP in the file, and no yellow trap"
        )
    return found
