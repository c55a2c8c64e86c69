"""The sentences that the printed results and the report share."""

from greenwave._base.text import counted
from greenwave.network._evaluation import Evaluation
from greenwave.network._inventory import CountedHour
from greenwave.network._notes import listed, shortened
from greenwave.network._plan import Plan

# A smaller share would be printed as 0%.
_MIN_LOSS = 0.0051


def counted_hour(hour: CountedHour) -> str:
    """Which hour was taken from a count file, and its peak hour factor."""
    period = hour.period.upper() if hour.period in ("am", "pm") else shortened(hour.period)
    parts = [period and f"the {period} peak hour", hour.times and "-".join(hour.times)]
    which = ", ".join(filter(None, parts)) or "one hour"
    if len(hour.days) > 1:
        which += f", from {len(hour.days)} days between {hour.days[0]} and {hour.days[-1]}"
    elif hour.days:
        which += f" on {hour.days[0]}"
    whose = "" if hour.has_own_factor else ", with the UTDF file's PHF where the counts give none"
    return (
        f"Counts from {shortened(hour.file)}: {which}. "
        f"The peak hour factor is {hour.peak_hour_factor:.2f}{whose}."
    )


def conclusion(plan: Plan) -> str:
    """What a plan gains, and whether SUMO confirmed that."""
    before, after = (
        each.time_lost if each.sumo_time_lost is None else each.sumo_time_lost
        for each in (plan.before, plan.after)
    )
    why = "SUMO's runs failed" if plan._sumo_failure else "SUMO was not run"
    unconfirmed = "" if plan.confirmed else f" This is unconfirmed: {why}."
    if not plan._is_changed:
        where = "SUMO" if plan.confirmed else "the model"
        return f"Nothing beat the given plan in {where}, so it is kept.{unconfirmed}"
    if not plan.improved:
        loss = after / before - 1 if before else 0
        found = f"{loss:.0%} more time lost" if loss >= _MIN_LOSS else "no clear gain"
        if plan.confirmed:
            return f"SUMO finds {found} on fixed time, over {plan.sumo_runs} runs of each plan."
        return f"The model predicts {found} on fixed time.{unconfirmed}"
    saving = f"{1 - after / before:.0%} less time lost"
    if plan.confirmed:
        return f"SUMO confirms {saving}, over {plan.sumo_runs} runs of each plan."
    return f"The model predicts {saving}.{unconfirmed}"


def on_fixed_time(result: Evaluation) -> list[str]:
    """A sentence, if signals that the file has actuated were run on fixed time."""
    pairs = zip(result.scenario._source.given, result._plan, strict=True)
    if not (names := [given.name for given, run in pairs if given.control and not run.control]):
        return []
    signals = counted(len(names), "actuated signal")
    return [f"These figures are with {signals} on fixed time: {listed(names)}."]
