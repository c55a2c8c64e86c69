"""Choosing among many plans with few runs of SUMO, by successive halving.

Each round drops the worse half of the plans, and gives the rest twice as many new draws.
"""

from collections.abc import Callable, Sequence
from statistics import fmean

from greenwave.network._controllers import SignalPlan
from greenwave.network._sumo.trials import Trials

# The new draws for each plan in each round. Every round then takes as many runs as the first.
_ROUNDS = (2, 4, 8)
RUNS_A_PLAN = len(_ROUNDS) * _ROUNDS[0]


def raced(
    plans: Sequence[SignalPlan], tried: Trials, first_draw: int, report: Callable[[float], object]
) -> list[SignalPlan]:
    """The plans that last, the best first. `report` gets the share of the work that is done."""
    left = list(dict.fromkeys(plans))
    for rounds in range(1, len(_ROUNDS) + 1):
        results = zip(left, tried.of(left, sum(_ROUNDS[:rounds]), first_draw), strict=True)
        lost = {plan: fmean(run.time_lost for run in runs) for plan, runs in results}
        left = sorted(left, key=lost.__getitem__)[: (len(left) + 1) // 2]
        report(rounds / len(_ROUNDS))
    return left
